"""`CentroidTree`: either decomposition as a tree that can be asked about."""

from typing import Any

import numpy as np

from heavypath.api.overloads import COUNTS, ITEMS, SEQUENCES, Counts, Labelled, Sequences
from heavypath.api.tree.tree import OnTree, Tree, as_tree, core_of
from heavypath.base.aliases import Vertices
from heavypath.base.arguments import RAISE
from heavypath.base.cached import cached_property
from heavypath.base.containers import Array
from heavypath.core.core import Core
from heavypath.core.resolver import each, require_room
from heavypath.labels.integers import RangeLabels
from heavypath.labels.labels import Labels
from heavypath.queries.centroid import centroid_decomposition, one_third_decomposition
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape


class _Classic:
    """Nodes are vertices."""

    def __init__(self, tree: Tree) -> None:
        core = core_of(tree)
        self._layout = core.shape.layout
        self._parents, self._levels = centroid_decomposition.decompose(self._layout)
        self.labels: Labels = core.labels
        self.height = int(self._levels.max(initial=0))

    def parents(self) -> Array:
        above = self._parents[self._layout.position]
        return np.where(above == NONE, NONE, self._layout.vertex[above])

    @cached_property
    def centroids(self) -> Array:
        return np.arange(self.labels.count)

    def vertices(self, nodes: Array) -> Array:
        return nodes


class _Binary:
    """Nodes are the edges, then the splits; the one that sets a root apart only if it is alone."""

    def __init__(self, tree: Tree) -> None:
        core = core_of(tree)
        self._shape, self._one_third = core.shape, one_third_decomposition.decompose(core.shape)
        hidden = int(np.count_nonzero(self._shape.subtree_size(self._shape.roots) > 1))
        self.labels: Labels = RangeLabels(
            len(self._shape.edges) + len(self._one_third.splits) - hidden
        )
        self.height = int(self._one_third.splits["level"].max(initial=0))

    @cached_property
    def _is_node(self) -> Array:
        splits = self._one_third.splits
        return np.asarray((splits["up"] != NONE) | (splits["mid"] == splits["hi"]))

    def parents(self) -> Array:
        splits, position, lowest = self._one_third
        numbers = np.cumsum(self._is_node) + (len(self._shape.edges) - 1)
        node_of = np.append(np.where(self._is_node, numbers, NONE), NONE)
        lowest_at = np.empty_like(lowest)
        lowest_at[position] = lowest
        above = lowest_at[self._shape.lower_ends()], splits["up"][self._is_node]
        return np.asarray(node_of[np.concatenate(above)])

    @cached_property
    def centroids(self) -> Array:
        layout = self._shape.layout
        upper_ends = layout.position[self._shape.edges].min(axis=1, initial=len(layout.size))
        of_splits = self._one_third.splits["centroid"][self._is_node]
        return np.asarray(layout.vertex[np.concatenate((upper_ends, of_splits))])

    def vertices(self, nodes: Array) -> Array:
        edges = self._shape.edges
        ends = edges[nodes[nodes < len(edges)]].ravel()
        return ends if len(ends) else self.centroids[nodes]


class CentroidTree(OnTree):
    """A centroid decomposition, built in O(n log n). It is immutable; queries take batches too.

    The classic one has a node for each vertex, named by the vertex. A node's component is the part
    of the tree that it is the centroid of; removing it leaves the components of its children. The
    height is at most log₂ n.

    With `binary=True` it is the one-third decomposition, whose nodes are connected sets of edges,
    numbered from 0. The first are its leaves: node `i` is `tree.edges[i]`. Each other node is cut
    at a centroid into two children, which share only that vertex, and have from a third to two
    thirds of its edges each. A vertex without edges is a node by itself. The height is at most
    log₁.₅ n.

    Raises:
        InvalidValueError: If `tree` is not a `Tree`.

    Examples:
        >>> line = Tree.from_parents([None, 0, 1, 2, 3, 4, 5])
        >>> centroids = CentroidTree(line)
        >>> centroids.roots, centroids.lca(0, 2), centroids.component(5)
        (array([3]), 1, array([4, 5, 6]))
        >>> halves = CentroidTree(line, binary=True)
        >>> [halves.component(node).tolist() for node in halves.children(halves.roots[0])]
        [[0, 1, 2, 3], [3, 4, 5, 6]]
    """

    def __init__(self, tree: Tree, binary: bool = False) -> None:
        self._tree, self._core, self._binary = tree, core_of(tree), bool(binary)
        self._parts = _Binary(tree) if binary else _Classic(tree)

    def __reduce__(self) -> tuple[Any, ...]:
        return CentroidTree, (self._tree, self._binary)

    def __len__(self) -> int:
        return self._parts.labels.count

    def __repr__(self) -> str:
        kind = "one-third" if self._binary else "classic"
        return f"<CentroidTree, {kind}, of {len(self):,} nodes and height {self.height}>"

    @cached_property
    def _nodes(self) -> Tree:
        parents = self._parts.parents()
        children = np.flatnonzero(parents != NONE)
        edges = np.column_stack((parents[children], children))
        shape = Shape.of_forest(edges, len(parents), np.flatnonzero(parents == NONE), None)
        return as_tree(Core(self._parts.labels, shape))

    def to_tree(self) -> Tree:
        """Return the decomposition as a `Tree` of its nodes, for any other query.

        The first call costs O(n). It never raises.

        Examples:
            >>> CentroidTree(Tree.from_parents([None, 0, 1, 2, 3, 4, 5])).to_tree().leaves
            array([0, 2, 4, 6])
        """
        return self._nodes

    @property
    def nodes(self) -> Array:
        """Every node: the vertices, or with `binary=True` the numbers from 0.

        Examples:
            >>> CentroidTree(Tree.from_parents([None, 0, 1]), binary=True).nodes
            array([0, 1, 2])
        """
        return self._parts.labels.values

    @property
    def roots(self) -> Array:
        """The top node for each tree of the forest.

        Examples:
            >>> CentroidTree(Tree.from_parents([None, 0, 1, 2, 3, 4, 5])).roots
            array([3])
        """
        return self._nodes.roots

    @property
    def height(self) -> int:
        """The greatest level of any node.

        Examples:
            >>> CentroidTree(Tree.from_parents([None, 0, 1, 2, 3, 4, 5])).height
            2
        """
        return self._parts.height

    @ITEMS.of_one
    def parent(self, v: Vertices, *, default: object = RAISE) -> Labelled:
        """Return the node just above the node `v`, in O(1).

        Raises:
            UnknownVertexError: If there is no such node.
            NoSuchVertexError: For a root, unless `default` is given.

        Examples:
            >>> CentroidTree(Tree.from_parents([None, 0, 1, 2, 3, 4, 5])).parent(0)
            1
        """
        return self._nodes.parent(v, default=default)

    @SEQUENCES.of_one
    def children(self, v: Vertices) -> Sequences:
        """Return the k nodes just below the node `v`, in O(k).

        Raises:
            UnknownVertexError: If there is no such node.

        Examples:
            >>> CentroidTree(Tree.from_parents([None, 0, 1, 2, 3, 4, 5])).children(3)
            array([1, 5])
        """
        return self._nodes.children(v)

    @COUNTS.of_one
    def level(self, v: Vertices) -> Counts:
        """Return the number of nodes above the node `v`, which is 0 for a root, in O(1).

        Raises:
            UnknownVertexError: If there is no such node.

        Examples:
            >>> CentroidTree(Tree.from_parents([None, 0, 1, 2, 3, 4, 5])).level([3, 1, 0])
            array([0, 1, 2])
        """
        return self._nodes.depth(v)

    @ITEMS.of_one
    def centroid(self, v: Vertices) -> Labelled:
        """Return the vertex at which a node is cut, in O(1). For a single edge it is the upper end.

        Raises:
            UnknownVertexError: If there is no such node.

        Examples:
            >>> halves = CentroidTree(Tree.from_parents([None, 0, 1]), binary=True)
            >>> halves.centroid(halves.roots)
            array([1])
        """
        return self._core.labels.take(self._parts.centroids[self._parts.labels.index(v)])

    @SEQUENCES.of_one
    def component(self, v: Vertices) -> Sequences:
        """Return the k vertices of a node's part of the tree, in O(k log k).

        They come in the order of `tree.labels`.

        Raises:
            UnknownVertexError: If there is no such node.
            TooLargeError: If the answers to a batch would not fit in memory.

        Examples:
            >>> CentroidTree(Tree.from_parents([None, 0, 1, 2, 3, 4, 5])).component(1)
            array([0, 1, 2])
        """
        below = core_of(self._nodes).shape.layout.vertex

        def vertices(lo: int, hi: int) -> Any:
            return self._core.labels.take(np.unique(self._parts.vertices(below[lo:hi])))

        start, stop = self._nodes.subtree_range(v)
        require_room(start, lambda: (stop - start) // (1 + self._binary))
        return each(vertices, start, stop)

    @ITEMS.of_two
    def lca(self, u: Vertices, v: Vertices, *, default: object = RAISE) -> Labelled:
        """Return the lowest node above both, in O(1). Its centroid lies on the path between them.

        Raises:
            UnknownVertexError: If there is no such node.
            DisconnectedError: If they are in different trees, unless `default` is given.

        Examples:
            >>> CentroidTree(Tree.from_parents([None, 0, 1, 2, 3, 4, 5])).lca(0, 2)
            1
        """
        return self._nodes.lca(u, v, default=default)
