"""What runs in the process of the user: it plans chunks and keeps an engine supplied."""
