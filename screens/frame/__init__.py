"""The frame around every screen, and the stack of screens inside it."""
