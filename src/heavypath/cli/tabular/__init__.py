"""The commands that write the rows of a table back."""
