"""Where to put the next devices."""
