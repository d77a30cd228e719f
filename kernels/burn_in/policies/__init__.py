"""The built-in rules. A module here that defines `POLICY` is found by its name."""
