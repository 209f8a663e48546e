"""The public methods of `Tree`, in base classes by topic. Each is a docstring and one call."""
