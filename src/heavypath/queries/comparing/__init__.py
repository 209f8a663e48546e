"""Trees beside one another: equal clades, equal shapes, and what has changed."""
