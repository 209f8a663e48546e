"""The built-in folds and updates, and the arithmetic under them."""
