"""A table back with new columns: folds and shapes, worked out on Arrow's columns."""
