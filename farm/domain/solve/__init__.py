"""`farm solve`: from a user's files to a schedule."""
