"""Trees, graphs and runs of numbers, as arrays."""
