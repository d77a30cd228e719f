"""A package, so that one which a library installs under this name cannot hide it."""
