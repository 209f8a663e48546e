"""Values on the vertices or edges of a tree."""
