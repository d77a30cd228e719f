"""Speed targets, each measured as a ratio beside a peer in one run."""
