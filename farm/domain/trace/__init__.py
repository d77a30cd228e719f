"""Runs a stored replication again, and shows what happened in it."""
