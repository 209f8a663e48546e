"""`SegmentTree`, and how its operations become a plan."""
