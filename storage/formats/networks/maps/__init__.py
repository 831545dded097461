"""Map layers: their features, and the nodes where they meet."""
