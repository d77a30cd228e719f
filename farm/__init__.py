"""batchfarm."""
