"""What one step does to a changing forest, and the `Structure` that takes such steps."""
