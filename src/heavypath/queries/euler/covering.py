"""`covering_route`: repeat as little as makes the degrees even, then take an Euler circuit."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from heavypath.base.aliases import Edges, Items, Label
from heavypath.base.containers import FLOAT64, INT64, Array
from heavypath.queries.euler.obstacles import require_connected, vertex_with_edges
from heavypath.queries.euler.repeats import repeats_by_flow, repeats_by_matching
from heavypath.queries.euler.trails import trail_of
from heavypath.queries.graphs.multigraph import Multigraph, edge_numbers, multigraph
from heavypath.shape.distances import summable


class Route(NamedTuple):
    """A closed walk. Row `edges[i]` of the input leads from `vertices[i]` to `vertices[i + 1]`.

    Attributes:
        vertices: The labels, in the order of travel.
        edges: The numbers of the rows, in the order of travel. A row may come more than once.
        length: The sum of the lengths of all steps.

    Examples:
        >>> covering_route([(5, 6)], [3])
        Route(vertices=array([5, 6, 5]), edges=array([0, 0]), length=6)
    """

    vertices: Array
    edges: Array
    length: int | float


def covering_route(
    edges: Edges, lengths: Items | None = None, *, directed: bool = False, start: Label = None
) -> Route:
    """Return a shortest closed walk that uses every edge at least once: the Chinese postman's.

    It costs O(m) for m edges, and one minimum-weight matching, or one minimum-cost flow if the
    graph is directed. Those need the extra `routes`; a graph with an Euler circuit needs neither.
    Their solvers take bounded integers, so lengths with more than about seven digits may be
    rounded. The manual says when, and how little that can cost. `length` is always the true length
    of the walk.

    Args:
        edges: As for `has_euler_trail`, and so are `directed` and `start`.
        lengths: One for each edge, none negative; or the name of that attribute in a networkx
            graph. By default each is 1.

    Raises:
        NoEulerTrailError: If some edge cannot be reached from another.
        InvalidValueError: For a length that is negative or missing.
        MissingExtraError: If the extra is needed, and is not installed.

    Examples:
        >>> route = covering_route([("a", "b"), ("b", "c")], [1, 2])
        >>> route.vertices.tolist(), route.length
        (['a', 'b', 'c', 'b', 'a'], 6)
    """
    graph = multigraph(edges, directed=directed)
    if lengths is not None:
        lengths = edge_numbers(edges, lengths, len(graph.ends), "length", None, graph.row)
    return route_of(graph, lengths, start)


def route_of(graph: Multigraph, lengths: Array | None, start: Any) -> Route:
    rows = np.arange(len(graph.ends))
    lengths = np.ones(len(rows), INT64) if lengths is None else lengths
    summable(lengths)
    if len(rows):
        vertex_with_edges(graph, start)
        require_connected(graph)
    if graph.surplus().any():
        repeats = (repeats_by_flow if graph.directed else repeats_by_matching)(graph, lengths)
        rows = np.concatenate((rows, np.repeat(rows, repeats)))
    vertices, taken = trail_of(replace(graph, ends=graph.ends[rows]), start, closed=True)
    walked = lengths[rows].tolist()
    return Route(
        vertices, rows[taken], math.fsum(walked) if lengths.dtype == FLOAT64 else sum(walked)
    )
