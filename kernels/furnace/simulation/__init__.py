"""The furnace's event loop, and all that feeds it and reads it."""
