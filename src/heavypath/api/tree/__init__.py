"""`Tree`, with its methods in base classes by topic."""
