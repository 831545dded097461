"""Composite generation-transmission adequacy: arrays in, arrays out."""
