"""What follows each menu entry, step by step."""
