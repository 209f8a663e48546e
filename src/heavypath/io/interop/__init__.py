"""The objects of other libraries."""
