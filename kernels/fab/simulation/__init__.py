"""The fab's event loop, and the state that it changes."""
