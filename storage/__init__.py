"""The Parquet lake: its layout, and writing, reading, merging and querying it."""
