"""New trees from an old one. All end in `rebuilding`, which carries the data over."""
