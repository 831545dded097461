"""The screens of an open case."""
