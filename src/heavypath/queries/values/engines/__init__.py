"""The structures that hold a tree's values, one to a file."""
