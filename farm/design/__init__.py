"""From a design file to its validated points."""
