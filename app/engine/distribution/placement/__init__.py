"""Where devices do most good."""
