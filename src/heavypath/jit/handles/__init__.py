"""Objects whose methods a user's compiled code can call. `base` explains how."""
