"""Lower bounds on an area's cost."""
