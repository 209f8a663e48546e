"""Which way round two edges must be exchanged so that no root moves."""

from typing import Any

from heavypath.base.containers import is_batch
from heavypath.core.edge_keys import NO_EDGE_JOINS
from heavypath.errors import InvalidValueError, NoSuchVertexError, NotATreeError, worded
from heavypath.labels.labels import UNKNOWN, Labels
from heavypath.queries.dynamic.moving_shape import MovingShape
from heavypath.queries.values.operations import EXCUSED, Op

Pair = tuple[int, int]


def exchange(labels: Labels, shape: MovingShape, opened: Any, closed: Any) -> tuple[Pair, Pair]:
    """Return both edges, each with the end first that lies in the part to be cut off."""
    (u, v), (x, y) = _ends(labels, opened, "opened"), _ends(labels, closed, "closed")
    names = [repr(labels.take(end)) for end in (u, v, x, y)]
    u, v = (u, v) if shape.parent(u) == v else (v, u)
    if shape.parent(u) != v:
        raise NoSuchVertexError(worded(NO_EDGE_JOINS, *names[:2], place=""))
    is_x_off, is_y_off = (shape.ask(Op.LCA + EXCUSED, u, end)[0] == u for end in (x, y))
    if is_x_off == is_y_off:
        fault = "cuts off both {} and {}" if is_x_off else "cuts off neither {} nor {}"
        raise NotATreeError(
            f"opening {{}} - {{}} {fault}, so closing those would not join it again".format(*names),
            "close an edge that has just one end in that part",
        )
    return (u, v), (x, y) if is_x_off else (y, x)


def _ends(labels: Labels, edge: Any, what: str) -> Pair:
    ends = list(edge) if isinstance(edge, tuple) or is_batch(edge) else []
    are_pairs = (is_batch(x) or (type(x) is tuple and labels.find(x) == UNKNOWN) for x in ends)
    if len(ends) != 2 or any(are_pairs):
        raise InvalidValueError(f"{what} must be one pair of the forest's vertices, not {edge!r}")
    return labels.index(ends[0]), labels.index(ends[1])
