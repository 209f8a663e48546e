"""The public classes and functions. They take labels and `Tree`s, and tie the layers together."""
