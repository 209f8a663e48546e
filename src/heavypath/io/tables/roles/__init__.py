"""The readings of a table. Each `by_` module proposes some, and `choice` decides among them."""
