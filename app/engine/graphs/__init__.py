"""Trees, graphs and runs of numbers, as arrays. These are the array tricks that the engines call by name."""
