"""A long stream on all threads: each has a shard of the positions, in a structure of its own."""
