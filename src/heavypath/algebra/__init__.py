"""What is folded and how it is updated, apart from any structure that holds it."""
