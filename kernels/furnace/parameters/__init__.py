"""The furnace's parameters, and the files that they name."""
