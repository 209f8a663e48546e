"""Whether a walk uses every edge exactly once, and such a walk. All take linear time."""

from typing import Any, NamedTuple

import numpy as np

from heavypath.base.aliases import Edges, Items, Label
from heavypath.base.containers import INT64, Array, objects
from heavypath.errors import NoEulerTrailError
from heavypath.labels.factory import canonical
from heavypath.queries.euler import hierholzer
from heavypath.queries.euler.obstacles import first_vertex, require_connected, require_one_label
from heavypath.queries.graphs.multigraph import Multigraph, multigraph


class Trail(NamedTuple):
    """A walk. Row `edges[i]` of the input leads from `vertices[i]` to `vertices[i + 1]`.

    Attributes:
        vertices: The labels, in the order of travel.
        edges: The numbers of the rows, in the order of travel.

    Examples:
        >>> euler_trail([(5, 6), (7, 6)], start=7)
        Trail(vertices=array([7, 6, 5]), edges=array([1, 0]))
    """

    vertices: Array
    edges: Array


def has_euler_trail(
    edges: Edges, *, directed: bool = False, start: Label = None, counts: Items | None = None
) -> bool:
    """Return whether one walk can use each of m edges exactly once, in O(m).

    Parallel edges and loops are ordinary, and vertices without edges do not matter.

    Args:
        edges: Pairs of labels, an array of shape (m, 2), or a networkx graph.
        directed: Whether an edge leads only from its first end to its second. A directed networkx
            graph always is.
        start: The vertex where the walk must begin.
        counts: How many times each edge stands, from 0 to 2⁶³ - 1; or the name of that attribute
            in a networkx graph.

    Raises:
        InvalidValueError: For a row that is no pair of labels, or a negative count.
        ValueOverflowError: For a count of 2⁶³ or more.

    Examples:
        >>> has_euler_trail([("a", "b"), ("b", "c")], start="b")
        False
        >>> has_euler_trail([("a", "b"), ("b", "c")], start="b", counts=[10**18, 1])
        True
    """
    return is_walkable(multigraph(edges, directed=directed, counts=counts), start, closed=False)


def has_euler_circuit(
    edges: Edges, *, directed: bool = False, start: Label = None, counts: Items | None = None
) -> bool:
    """Return whether one closed walk can use each of m edges exactly once, in O(m).

    The arguments are those of `has_euler_trail`.

    Raises:
        InvalidValueError: For a row that is no pair of labels, or a negative count.
        ValueOverflowError: For a count of 2⁶³ or more.

    Examples:
        >>> has_euler_circuit([("a", "b"), ("b", "c"), ("c", "a")])
        True
    """
    return is_walkable(multigraph(edges, directed=directed, counts=counts), start, closed=True)


def euler_trail(edges: Edges, *, directed: bool = False, start: Label = None) -> Trail:
    """Return a walk that uses each of m edges exactly once, in O(m).

    The same input gives the same walk. The arguments are those of `has_euler_trail`. The rows of a
    networkx graph are `g.edges()`.

    Raises:
        NoEulerTrailError: If there is none; the message says why.

    Examples:
        >>> euler_trail([("a", "b"), ("b", "a"), ("b", "c")], directed=True)
        Trail(vertices=array(['b', 'a', 'b', 'c'], dtype=object), edges=array([1, 0, 2]))
    """
    return trail_of(multigraph(edges, directed=directed), start, closed=False)


def euler_circuit(edges: Edges, *, directed: bool = False, start: Label = None) -> Trail:
    """Return a closed walk that uses each of m edges exactly once, in O(m).

    The arguments are those of `euler_trail`.

    Raises:
        NoEulerTrailError: If there is none; the message says why.

    Examples:
        >>> euler_circuit([("a", "b"), ("b", "c"), ("c", "a")], directed=True).vertices
        array(['a', 'b', 'c', 'a'], dtype=object)
    """
    return trail_of(multigraph(edges, directed=directed), start, closed=True)


def is_walkable(graph: Multigraph, start: Any, *, closed: bool) -> bool:
    if not len(graph.present()):
        return True
    try:
        first_vertex(graph, start, closed=closed)
    except NoEulerTrailError:
        return False
    return graph.stray_edges() is None


def trail_of(graph: Multigraph, start: Any, *, closed: bool) -> Trail:
    if not len(graph.ends):
        require_one_label(start, "start")
        return Trail(canonical(objects([] if start is None else [start])), np.empty(0, INT64))
    first = first_vertex(graph, start, closed=closed)
    found = hierholzer.walk(graph.ends, graph.labels.count, first, directed=graph.directed)
    if found is None:
        require_connected(graph)
    assert found is not None, "in a connected graph, the degrees decide"
    return Trail(graph.labels.take(found[0]), found[1])
