"""Centroid decompositions, and the questions about distances that they answer."""
