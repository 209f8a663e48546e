"""`spanning_forest`: a forest from the edges of a meshed network."""

from typing import get_args

import numpy as np

from heavypath.api.tree.tree import Tree, as_tree
from heavypath.base.aliases import Edges, Items, Roots, Span
from heavypath.base.arguments import check_choice
from heavypath.base.containers import Array
from heavypath.core import construction
from heavypath.core.construction import row_number
from heavypath.core.networks import spanned
from heavypath.core.resolver import root_indices
from heavypath.labels.alignment import aligned_to_edges, has_index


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
