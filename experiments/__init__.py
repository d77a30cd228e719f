"""Bundled designs, the papers' published figures, and the comparison between them."""
