"""Structures over an array. They know nothing of trees."""
