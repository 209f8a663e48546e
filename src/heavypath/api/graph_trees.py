"""The trees of a graph: a spanning forest, bridges, blocks, dominators and merges."""

from dataclasses import replace
from typing import Any, SupportsIndex, get_args

import numpy as np

from heavypath.api.tree.tree import Tree, as_tree
from heavypath.base.aliases import Edges, Extreme, Items, Roots, Span
from heavypath.base.arguments import check_choice
from heavypath.base.containers import Array
from heavypath.core.construction import is_networkx
from heavypath.core.intake.keys import category_places, key_column
from heavypath.core.networks import spanned
from heavypath.core.resolver import listed_roots, root_indices
from heavypath.errors import InvalidValueError
from heavypath.labels.alignment import aligned_to_edges, has_index, note_other_order
from heavypath.queries.graphs.connectivity import blocks, bridges
from heavypath.queries.graphs.dominators import dominators
from heavypath.queries.graphs.merges import cartesian, merges
from heavypath.queries.graphs.multigraph import Multigraph, multigraph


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
    graph = multigraph(edges, directed=False)
    lengths, chosen = _lengths(graph, edges, lengths), root_indices(graph.labels, roots)
    core, is_kept = spanned(graph.labels, graph.ends, lengths, by, chosen, graph.row)
    return as_tree(core), np.flatnonzero(~is_kept)


def bridge_tree(
    edges: Edges, root: Roots = None, *, vertices: Items | SupportsIndex | None = None
) -> Tree:
    """Return a tree whose edges of length 1 are the graph's bridges, in O(n + m).

    A bridge is an edge whose removal cuts the graph; what it cuts off is the subtree below it. It
    keeps its ends, and its row number is in the edge column "row". The other vertices of a
    two-edge-connected part hang from the one nearest the root, at length 0. So `distance` counts
    the bridges between two vertices.

    Args:
        edges: As for `spanning_forest`. They are undirected, and a repeated one is no bridge.
        root: A vertex, or one for each of several components. Others are rooted at their first.
        vertices: As for `Tree.from_edges`.

    Raises:
        InvalidValueError: For a missing label, or two roots in one component.
        UnknownVertexError: If a root, or an end of an edge, is not among the vertices.

    Examples:
        >>> tree = bridge_tree([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
        >>> tree.lengths, tree.columns["row"].tolist()
        (array([0, 0, 0, 1]), [None, None, None, 3])
    """
    return as_tree(bridges(*_rooted_graph(edges, root, vertices)).rooted_at(root))


def block_cut_tree(
    edges: Edges, root: Roots = None, *, vertices: Items | SupportsIndex | None = None
) -> Tree:
    """Return a tree with a new vertex for each block, joined to the block's vertices, in O(n + m).

    A block is a largest part that the removal of no one vertex cuts. The graph's vertices on a path
    of the tree are those that every way between its ends must pass. The blocks come last among the
    labels, as the next integers or else as "#i", and the column "is_block" marks them. A lone
    vertex gets a block too, and a loop makes none. The arguments are those of `bridge_tree`.

    Raises:
        InvalidValueError: For a missing label, or two roots in one component.
        UnknownVertexError: If a root, or an end of an edge, is not among the vertices.

    Examples:
        >>> block_cut_tree([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")]).path("b", "d")
        array(['b', '#4', 'c', '#5', 'd'], dtype=object)
    """
    return as_tree(blocks(*_rooted_graph(edges, root, vertices)).rooted_at(root))


def dominator_tree(
    edges: Edges,
    root: Roots,
    directed: bool = True,
    *,
    vertices: Items | SupportsIndex | None = None,
) -> Tree:
    """Return a tree in which a vertex's subtree is all that needs it to be reached, in O(m log n).

    What `root` cannot reach is left out.

    Args:
        edges: As for `spanning_forest`.
        root: The vertex that all ways start at. With a list, they may start at any of those, and
            a vertex that depends on no single other is a root too.
        directed: Whether an edge leads only from its first end to its second. Those of an
            undirected networkx graph never do.
        vertices: As for `Tree.from_edges`.

    Raises:
        InvalidValueError: For a missing label, or no root.
        UnknownVertexError: If a root, or an end of an edge, is not among the vertices.

    Examples:
        >>> needs = [("app", "ui"), ("app", "db"), ("ui", "log"), ("db", "log"), ("db", "sql")]
        >>> dominator_tree(needs, "app").parent(["log", "sql"])
        array(['app', 'db'], dtype=object)
    """
    if not listed_roots(root):
        raise InvalidValueError("dominators need a root, the vertex that all ways start at")
    graph, roots = _rooted_graph(edges, root, vertices)
    has_arrows = graph.directed or not is_networkx(edges)
    return as_tree(dominators(replace(graph, directed=bool(directed) and has_arrows), roots))


def merge_tree(
    edges: Edges,
    lengths: Items,
    by: Extreme = "min",
    *,
    vertices: Items | SupportsIndex | None = None,
) -> Tree:
    """Return the order in which the edges join the graph's parts, as a binary tree, in O(m log m).

    The graph's vertices are the leaves. Each merge is a new vertex, labelled as the blocks of
    `block_cut_tree` are. Its column "height" holds the length of the edge that made it, and "row"
    that edge's row number. So the height of two vertices' `lca` is their bottleneck. The leaves lie
    at the least of 0 and the lengths, or under "max" at the greatest. An edge's length is a
    difference of heights.

    Args:
        edges: As for `spanning_forest`. They are undirected.
        lengths: One for each edge, or the name of a graph's attribute.
        by: Under "min", short edges come first, and a bottleneck is the least possible longest
            edge of a way. Under "max", it is the greatest possible shortest edge. Of equal edges,
            the earliest comes first.
        vertices: As for `Tree.from_edges`.

    Raises:
        InvalidValueError: For a missing label, or a length that is missing or infinite.

    Examples:
        >>> tree = merge_tree([("a", "b"), ("b", "c"), ("a", "c")], [1, 2, 4])
        >>> tree.columns["height"][tree.index(tree.lca("a", ["b", "c"]))]
        array([1, 2])
    """
    check_choice("by", by, get_args(Extreme))
    graph = multigraph(edges, directed=False, vertices=vertices)
    return as_tree(merges(graph, graph.lengths(_lengths(graph, edges, lengths)), by))


def cartesian_tree(values: Items, by: Extreme = "min") -> Tree:
    """Return the tree on 0..n-1 in which `lca(i, j)` is the first extreme of `values[i:j + 1]`.

    It costs O(n) for numbers, and O(n log n) for text, times and other items that can be sorted.

    Raises:
        InvalidValueError: If a value is missing, or the values cannot be compared.

    Examples:
        >>> cartesian_tree([5, 2, 7, 2, 1]).lca([0, 2], 3)
        array([1, 3])
    """
    check_choice("by", by, get_args(Extreme))
    return as_tree(cartesian(key_column(category_places(values), "values"), by))


def _rooted_graph(edges: Any, root: Any, vertices: Any) -> tuple[Multigraph, Array]:
    """Without any edge, the roots are the vertices."""
    graph = multigraph(edges, directed=False, vertices=vertices)
    if vertices is None and not graph.labels.count:
        graph = multigraph([], directed=False, vertices=list(dict.fromkeys(listed_roots(root))))
    return graph, root_indices(graph.labels, root)


def _lengths(graph: Multigraph, edges: Any, lengths: Any) -> Any:
    if isinstance(lengths, str) and is_networkx(edges):
        return [number for _, _, number in edges.edges(data=lengths)]
    if has_index(lengths):
        note_other_order(lengths, "lengths", edges, "edges")
        return aligned_to_edges(lengths, "lengths", graph.labels.take(graph.ends), edges)
    return lengths
