"""Studies of a composite network."""
