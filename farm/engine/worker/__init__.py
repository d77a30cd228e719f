"""What runs in a worker: a chunk of replications, each kept apart from the others."""
