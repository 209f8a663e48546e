"""The shape of a tree: construction, labels, heavy-light order, ancestors and distances."""
