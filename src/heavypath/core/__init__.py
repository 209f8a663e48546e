"""`Tree`: labels, a shape and columns, and the questions about them."""
