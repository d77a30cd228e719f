"""`farm replay`: the rules on a user's own log of arrivals."""
