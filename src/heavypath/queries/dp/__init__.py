"""Dynamic programming with a user's functions: rerooting, and top trees under changes."""
