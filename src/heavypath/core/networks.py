"""`spanning_forest`: a forest from the edges of a meshed network."""

from typing import Any, get_args

import numpy as np

from heavypath.api.tree.tree import Tree, as_tree
from heavypath.base.aliases import Edges, Items, Roots, Span
from heavypath.base.arguments import check_choice, first_true
from heavypath.base.containers import FLOAT64, INT64, Array
from heavypath.core import construction
from heavypath.core.construction import RowName, row_number
from heavypath.core.core import Core
from heavypath.core.cycles import components
from heavypath.core.resolver import root_indices
from heavypath.errors import InvalidValueError, ValueOverflowError
from heavypath.labels.alignment import aligned_to_edges, has_index
from heavypath.labels.labels import Labels
from heavypath.shape.shape import Shape
from heavypath.shape.spanning import lightest_forest, shortest_path_forest


def spanning_forest(
    edges: Edges, lengths: Items | None = None, *, by: Span = "min", roots: Roots = None
) -> tuple[Tree, Array]:
    """Return a forest with all vertices of a network, and the row numbers of the edges left out.

    It costs O(m log m) for m edges. Edges are undirected; parallel edges, loops and zero lengths
    are ordinary. Of edges that are equally good, the earliest stays.

    Args:
        edges: Pairs of labels, an array of shape (m, 2), or a networkx graph.
        lengths: One for each edge, or the name of a graph's attribute; by default 1.
        by: "min" or "max" for the least or greatest total length. "distance" keeps a shortest path
            from the nearest root to each vertex.
        roots: A vertex or a list. Each becomes the root of a tree of its own, even if edges join
            them. A part of the network without one is rooted at its first vertex.

    Raises:
        InvalidValueError: For a missing label or length, or a negative length with "distance".
        UnknownVertexError: If a root is not in any edge.

    Examples:
        >>> tree, left_out = spanning_forest([("a", "b"), ("b", "c"), ("a", "c")], [1, 2, 4])
        >>> tree.path("a", "c"), left_out
        (array(['a', 'b', 'c'], dtype=object), array([2]))
    """
    check_choice("by", by, get_args(Span))
    pairs, vertices = construction.pairs_and_vertices(edges)
    labels, ends = construction.numbered_edges(pairs, vertices, row_number)
    if isinstance(lengths, str) and construction.is_networkx(edges):
        lengths = [number for _, _, number in edges.edges(data=lengths)]
    elif has_index(lengths):
        lengths = aligned_to_edges(lengths, "lengths", labels.take(ends), edges)
    core, is_kept = spanned(labels, ends, lengths, by, root_indices(labels, roots), row_number)
    return as_tree(core), np.flatnonzero(~is_kept)


def spanned(
    labels: Labels, ends: Array, lengths: Any, by: str, roots: Array, row: RowName
) -> tuple[Core, Array]:
    """Return the forest, and which edges are in it."""
    ends = np.ascontiguousarray(ends, np.int32)
    name = construction.edge_namer(labels, ends, row)
    lengths = construction.edge_lengths(lengths, len(ends), None, name)
    search = shortest_path_forest if by == "distance" else lightest_forest
    is_kept = search(ends, costs_of(lengths, len(ends), by, name), labels.count, roots)
    kept = ends.compress(is_kept, axis=0)
    if len(kept) == labels.count - 1:
        roots = roots if len(roots) else np.array([0])
    else:
        roots = components(kept, labels.count, roots)[0]
    shape = Shape.of_forest(
        kept, labels.count, roots, lengths if lengths is None else lengths[is_kept]
    )
    return Core(labels, shape), is_kept


def costs_of(lengths: Array | None, count: int, by: str, name: RowName) -> Array:
    """Return what `by` makes least."""
    if lengths is None:
        return np.ones(count, INT64)
    if by == "max":
        return -lengths if lengths.dtype == FLOAT64 else ~lengths  # the least int64 has no negative
    if by == "distance" and (edge := first_true(lengths < 0)) is not None:
        raise InvalidValueError(
            f"the length of {name(edge)} is negative, so there are no shortest paths", index=edge
        )
    if by == "distance" and lengths.dtype == INT64 and lengths.sum(dtype=FLOAT64) >= 2.0**62:
        raise ValueOverflowError("the distances could leave int64; pass the lengths as floats")
    return lengths
