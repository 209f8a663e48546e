"""Dynamic programming on trees: roll-ups, rerooting, and a static top tree."""
