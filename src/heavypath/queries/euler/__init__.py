"""Walks over every edge of a multigraph: deciding, constructing, counting and covering."""
