"""`show` and `convert`: look at a tree, reshape it, and write it."""
