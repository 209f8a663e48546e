"""The "segment" engine: one segment tree over the heavy-first order.

A path is O(log n) ranges, a subtree is one, and a subtree under another root is at most two.
"""

from heavypath.queries.values.engines.engine import Engine
from heavypath.structures.lazy_segment_tree import WIDE_TREE

ENGINE = Engine("segment", WIDE_TREE)
