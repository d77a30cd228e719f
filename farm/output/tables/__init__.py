"""Tables, for a person or for a program."""
