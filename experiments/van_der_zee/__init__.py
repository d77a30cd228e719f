"""Van der Zee (2007): look-ahead control of an oven with products of different sizes."""
