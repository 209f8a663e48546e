"""A forest over the indices 0..n-1: its heavy-light order, ancestors and distances."""
