"""Structures over an array; they know nothing of trees."""
