"""The "segment" engine: one segment tree over the heavy-first order.

A path is O(log n) ranges, a subtree is one, and a subtree under another root is at most two.
"""

from heavypath.ranges.wide_tree import WIDE_TREE
from heavypath.values.engines.engine import Engine

ENGINE = Engine("segment", WIDE_TREE)
