"""`farm reproduce`: the papers' figures beside ours."""
