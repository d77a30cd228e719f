"""The checks of a user's model: that it repeats, and that its replications differ."""
