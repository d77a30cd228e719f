"""Which point wins: `compare`, `best` and `select`."""
