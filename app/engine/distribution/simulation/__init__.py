"""Years of faults, drawn at random."""
