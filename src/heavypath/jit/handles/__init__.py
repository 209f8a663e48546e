"""Objects whose methods a user's compiled code can call. `handle` explains how."""
