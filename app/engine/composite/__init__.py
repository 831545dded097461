"""Composite generation-transmission adequacy: arrays in, arrays out. The method is in method-composite.md.

States are evaluated in batches. An array of a batch has a row for each state, and its layout is written as
"state × bus", "state × unit" or "state × branch".
"""
