"""The one way in which any structure takes in a user's values."""
