"""Order statistics and distinct values on paths and in subtrees."""
