"""Reliability of distribution circuits. docs/method-distribution.md gives the method."""
