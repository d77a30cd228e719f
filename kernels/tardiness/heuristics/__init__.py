"""The published heuristics."""
