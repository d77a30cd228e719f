"""What runs in the relay, the one process that talks to Ray, and the tasks that it submits."""
