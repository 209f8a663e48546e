"""Which value a key names: a vertex's, or an edge's, which stands at its child."""

from typing import Any

import numpy as np

from heavypath.core.resolver import Resolver
from heavypath.errors import NoSuchVertexError
from heavypath.labels.labels import UNKNOWN
from heavypath.shape.heavy_light import NONE

NO_EDGE_JOINS = "no edge joins {} and {}{place}"
MOVE_BELOW_ITSELF = (
    "cannot move {} below {}{place}, which is in its own subtree; move that out first"
)
NO_EDGE_ABOVE = "{}{place} is a root, so it names no edge; name an edge by its child"


def value_indices(resolver: Resolver, key: Any, on_edges: bool) -> Any:
    """Return the indices of the vertices that hold the values named by `key`.

    An edge's value is held by its child, and may also be named by a pair `(u, v)`.
    """
    labels = resolver.labels
    if not on_edges:
        return labels.index(key)
    if isinstance(key, tuple) and len(key) == 2 and labels.find(key) == UNKNOWN:
        return lower_end(resolver, *key)
    child = labels.index(key)
    require_edge_above(resolver, child)
    return child


def lower_end(resolver: Resolver, u: Any, v: Any) -> Any:
    """Return the index of the child, given the labels of an edge's ends in either order."""
    u, v = resolver.pair(u, v)
    u_is_child = resolver.shape.parent(u) == v
    if (no_edge := ~u_is_child & (resolver.shape.parent(v) != u)).any():
        raise resolver.fault(NoSuchVertexError, no_edge, NO_EDGE_JOINS, u, v)
    return np.where(u_is_child, u, v) if u_is_child.ndim else u if u_is_child else v


def require_edge_above(resolver: Resolver, child: Any, among: Any = True) -> None:
    if (is_root := (resolver.shape.parent(child) == NONE) & among).any():
        raise resolver.fault(NoSuchVertexError, is_root, NO_EDGE_ABOVE, child)
