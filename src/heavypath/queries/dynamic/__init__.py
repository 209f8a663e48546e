"""Forests whose edges are linked and cut."""
