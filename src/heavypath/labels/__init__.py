"""The users' names for vertices, to indices and back."""
