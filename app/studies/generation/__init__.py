"""Generation adequacy studies."""
