"""How the operations of a `SegmentTree` become a plan."""
