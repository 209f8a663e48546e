"""The "persistent" engine: a segment tree over the heavy-first order, whose copies share nodes."""

from heavypath.queries.values.engines.engine import Engine
from heavypath.structures.persistent.persistent_tree import PERSISTENT_TREE

ENGINE = Engine("persistent", PERSISTENT_TREE)
