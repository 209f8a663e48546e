"""Roll-ups: one pass over a whole tree folds every subtree, or every way down from a root."""
