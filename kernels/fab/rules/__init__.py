"""Runs the rules that are no part of the event loop: those of `furnace`, and those of users."""
