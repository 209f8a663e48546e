"""A tree's data: its construction, its reshaping, and taking in values for it."""
