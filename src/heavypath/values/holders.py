"""Which vertex holds the value that a key names."""

from typing import Any

import numpy as np

from heavypath.errors import NoSuchVertexError
from heavypath.tree.answers import Vertices
from heavypath.tree.labels import UNKNOWN
from heavypath.tree.layout import NONE

NO_EDGE_JOINS = "no edge joins {} and {}{place}"
NO_EDGE_ABOVE = "{}{place} is a root, so it names no edge; name an edge by its child"


def holders(vertices: Vertices, key: Any, on_edges: bool) -> Any:
    """Return the indices of the vertices that hold the values named by `key`.

    An edge's value is held by its child, and may also be named by a pair `(u, v)`.
    """
    labels = vertices.labels
    if not on_edges:
        return labels.index(key)
    if isinstance(key, tuple) and len(key) == 2 and labels.find(key) == UNKNOWN:
        return lower_end(vertices, *key)
    child = labels.index(key)
    require_edge_above(vertices, child)
    return child


def lower_end(vertices: Vertices, u: Any, v: Any) -> Any:
    """Return the index of the child, given the labels of an edge's ends in either order."""
    u, v = vertices.pair(u, v)
    u_is_child = vertices.shape.parent(u) == v
    if (no_edge := ~u_is_child & (vertices.shape.parent(v) != u)).any():
        raise vertices.fault(NoSuchVertexError, no_edge, NO_EDGE_JOINS, u, v)
    return np.where(u_is_child, u, v) if u_is_child.ndim else u if u_is_child else v


def require_edge_above(vertices: Vertices, child: Any, among: Any = True) -> None:
    if (is_root := (vertices.shape.parent(child) == NONE) & among).any():
        raise vertices.fault(NoSuchVertexError, is_root, NO_EDGE_ABOVE, child)
