"""Which parameters matter, and how."""
