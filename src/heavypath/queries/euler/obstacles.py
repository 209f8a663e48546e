"""Euler's conditions, each with the words for a graph that breaks it."""

from typing import Any

import numpy as np

from heavypath.base.containers import Array, is_batch
from heavypath.errors import InvalidValueError, NoEulerTrailError, UnknownVertexError, term
from heavypath.labels.labels import UNKNOWN
from heavypath.queries.graphs.multigraph import Multigraph

_LISTED = 8
_COVER = term("covering_route", "--cover")
_TO_COVER = _COVER + " finds the shortest closed walk that may repeat edges"


class _UnknownStartError(NoEulerTrailError, UnknownVertexError):
    """In a list of edges, a vertex without any cannot be told from a misspelt one."""


def first_vertex(graph: Multigraph, start: Any, *, closed: bool) -> int:
    """Return where a walk over the edges, of which there are some, begins if they are connected.

    Raises:
        NoEulerTrailError: If the degrees allow no such walk, or none from `start`.
    """
    surplus = graph.surplus()
    uneven = np.flatnonzero(surplus)
    if len(uneven) and (closed or len(uneven) > 2 or abs(surplus[uneven[0]]) > 1):
        require_connected(graph)  # then repeating edges would not help
        raise NoEulerTrailError(_unevenness(graph, surplus, uneven, closed=closed), _TO_COVER)
    v, possible = vertex_with_edges(graph, start), uneven[surplus[uneven] > 0].tolist()
    if possible and start is not None and v not in possible:
        require_connected(graph)
        why = "one more arc leaves than enters" if graph.directed else "the degree is odd"
        raise NoEulerTrailError(
            f"no Euler trail starts at {graph.name(v)}: it would have to start at "
            f"{' or '.join(map(graph.name, possible))}, where {why}",
            _TO_COVER,
        )
    return possible[0] if possible and start is None else v


def vertex_with_edges(graph: Multigraph, start: Any) -> int:
    """Return the index of `start`, or else of the first edge's first end."""
    ends = graph.ends if graph.counts is None else graph.ends[graph.present()]
    if start is None:
        return int(ends[0, 0])
    require_one_label(start, "start")
    if (v := graph.labels.find(start)) == UNKNOWN:
        raise _UnknownStartError(f"no walk can start at an {graph.labels.unknown(start)}")
    if not (ends == v).any():
        raise NoEulerTrailError(f"no walk can start at {graph.name(v)}, which has no edges")
    return v


def require_one_label(label: Any, role: str) -> None:
    if is_batch(label):
        raise InvalidValueError(f"{role} must be one label, not {label!r}")


def require_connected(graph: Multigraph) -> None:
    if (strays := graph.stray_edges()) is not None:
        first, second = map(graph.edge_name, strays)
        raise NoEulerTrailError(
            f"no walk covers all edges: {first} and {second} cannot reach each other; "
            "take each connected part by itself"
        )


def _unevenness(graph: Multigraph, surplus: Array, uneven: Array, *, closed: bool) -> str:
    def with_surplus(v: int) -> str:
        more = "out than in" if surplus[v] > 0 else "in than out"
        return f"{graph.name(v)} has {abs(surplus[v])} more {more}"

    named = map(with_surplus if graph.directed else graph.name, uneven[:_LISTED])
    listed = ", ".join(named) + ", ..." * (len(uneven) > _LISTED)
    fault = "are unbalanced" if graph.directed else "have an odd degree"
    allowed = "none" if closed else "two" + ", by one arc each" * graph.directed
    return (
        f"there is no Euler {'circuit' if closed else 'trail'}: "
        f"{len(uneven):,} vertices {fault} ({listed}), where {allowed} may"
    )
