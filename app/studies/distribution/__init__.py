"""Studies of distribution circuits."""
