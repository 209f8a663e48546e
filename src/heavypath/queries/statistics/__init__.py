"""Order statistics and distinct values on paths."""
