"""Plans several machines, or one with many jobs or with limits of its own."""
