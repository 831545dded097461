"""Rates from what really happened."""
