"""What a `Tree` answers about the vertices above and below others."""

from typing import Any

import numpy as np

from heavypath.api.lazy import scales_out, scales_out_sequences
from heavypath.api.overloads import (
    COUNTS,
    ITEMS,
    SEQUENCES,
    TRUTHS,
    Counts,
    Labelled,
    Sequences,
    Truths,
)
from heavypath.api.tree.attributes import Attributes
from heavypath.base.aliases import Integers, Items, VertexSet, Vertices
from heavypath.base.arguments import RAISE, or_default
from heavypath.base.containers import INT64, INT64_MAX, Array, as_batch, plain
from heavypath.core.resolver import (
    each,
    integers,
    require_room,
    require_unambiguous,
    step_counts,
    together,
)
from heavypath.errors import InvalidValueError
from heavypath.queries import lookup
from heavypath.shape.heavy_light import NONE


class Chosen:
    """The indices of a set of vertices, which must not be taken for a batch."""

    def __init__(self, indices: Array) -> None:
        self.indices = indices


class Ancestry(Attributes):
    # Looking up

    @COUNTS.of_one
    @scales_out
    def index(self, labels: Vertices, *, default: object = RAISE) -> Counts:
        """Return the places of vertices in `tree.labels`, in O(1) each.

        Raises:
            UnknownVertexError: If a label names no vertex, unless `default` is given.
            AmbiguousLabelError: For a name that several vertices have.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.index(["d", "a", "z"], default=-1)
            array([ 3,  0, -1])
        """
        if default is RAISE:
            return integers(self._core.labels.index(labels))
        given = as_batch(labels)
        found = self._core.labels.find_all(given.reshape(-1))
        is_unknown = self._core.labels.is_unknown(found)
        require_unambiguous(self._core.labels, given, is_unknown)
        return or_default(
            plain(found.reshape(given.shape)), is_unknown.reshape(given.shape), default
        )

    @scales_out
    def find(self, column: str, item: Vertices, *, default: object = RAISE) -> Any:
        """Return the label of the vertex whose column holds an item, or a batch, in O(1) each.

        The first call for a column takes O(n). An edge's item stands for the edge's child.

        Raises:
            UnknownVertexError: If no vertex holds the item, unless `default` is given.
            AmbiguousLabelError: If several do; the message lists them.
            InvalidValueError: If there is no such column.

        Examples:
            >>> tree = Tree.from_frame({"id": [1, 2], "parent": [None, 1], "name": ["Ada", "Ben"]})
            >>> tree.find("name", "Ben"), tree.find("name", ["Ada", "Cy"], default=0)
            (2, array([1, 0]))
        """
        return lookup.find(self._core, column, item, default)

    # One vertex

    @ITEMS.of_one
    @scales_out
    def parent(self, v: Vertices, *, default: object = RAISE) -> Labelled:
        """Return the vertex just above `v`, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.
            NoSuchVertexError: For a root, unless `default` is given.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.parent(["d", "a"], default="-")
            array(['c', '-'], dtype=object)
        """
        v = self._core.labels.index(v)
        return self._core.resolver.found(
            self._core.shape.parents[v], default, "{} is a root and has no parent", v
        )

    @SEQUENCES.of_one
    @scales_out_sequences
    def children(self, v: Vertices) -> Sequences:
        """Return the k vertices just below `v`, in the order of `labels`, in O(k).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.children("a")
            array(['b', 'c'], dtype=object)
        """
        v, shape = self._core.labels.index(v), self._core.shape
        require_room(v, lambda: shape.degrees[v] - (shape.parents[v] != NONE))
        return each(lambda v: self._core.labels.take(shape.by_parent.of(v)), v)

    @COUNTS.of_one
    @scales_out
    def child_count(self, v: Vertices) -> Counts:
        """Return the number of children of `v`, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.child_count(["a", "b", "c"])
            array([2, 0, 1])
        """
        return integers(self._core.shape.child_counts[self._core.labels.index(v)])

    @TRUTHS.of_one
    @scales_out
    def is_leaf(self, v: Vertices) -> Truths:
        """Return whether `v` has no children, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.is_leaf("b"), tree.is_leaf("c")
            (True, False)
        """
        return integers(self._core.shape.child_counts[self._core.labels.index(v)]) == 0

    @COUNTS.of_one
    @scales_out
    def depth(self, v: Vertices) -> Counts:
        """Return the number of edges between `v` and its root, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.depth("d")
            2
        """
        return integers(
            self._core.shape.depths[self._core.shape.layout.position[self._core.labels.index(v)]]
        )

    @ITEMS.of_one
    @scales_out
    def root(self, v: Vertices) -> Labelled:
        """Return the root of the tree that holds `v`, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> Tree.from_parents([None, 0, None, 2]).root([1, 3])
            array([0, 2])
        """
        return self._core.labels.take(self._core.shape.root_of[self._core.labels.index(v)])

    @COUNTS.of_one
    @scales_out
    def subtree_size(self, v: Vertices) -> Counts:
        """Return the number of vertices at and below `v`, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.subtree_size("c")
            2
        """
        return integers(self._core.shape.subtree_size(self._core.labels.index(v)))

    @SEQUENCES.of_one
    @scales_out_sequences
    def descendants(self, v: Vertices) -> Sequences:
        """Return the k vertices below `v`, without `v`, in O(k).

        They come by `position`, with each heavy child first. `preorder` keeps the children's order.

        Raises:
            UnknownVertexError: If a label names no vertex.
            TooLargeError: If the answers to a batch would not fit in memory.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.descendants("a")
            array(['c', 'd', 'b'], dtype=object)
        """
        v, layout = self._core.labels.index(v), self._core.shape.layout
        vertex, start, size = (
            layout.vertex,
            integers(layout.position[v]),
            integers(self._core.shape.subtree_size(v)),
        )
        require_room(start, lambda: size - 1)
        return each(lambda lo, hi: self._core.labels.take(vertex[lo + 1 : hi]), start, start + size)

    @ITEMS.of_two
    @scales_out
    def ancestor(self, v: Vertices, k: Integers, *, default: object = RAISE) -> Labelled:
        """Return the vertex `k` edges above `v`, in O(log n).

        Raises:
            UnknownVertexError: If a label names no vertex.
            NoSuchVertexError: Unless `0 <= k <= depth(v)`, or `default` is given.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.ancestor("d", 2)
            'a'
        """
        v, k = together(v=self._core.labels.index(v), k=step_counts(k))
        fault = "{} has no ancestor {k} edges up"
        return self._core.resolver.found(self._core.shape.ancestor(v, k), default, fault, v, k=k)

    # Pairs and sets

    @TRUTHS.of_two
    @scales_out
    def is_ancestor(self, a: Vertices, v: Vertices) -> Truths:
        """Return whether `a` is `v` or lies above it, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.is_ancestor("c", ["b", "c", "d"])
            array([False,  True,  True])
        """
        return plain(self._core.shape.is_ancestor(*self._core.resolver.pair(a, v)))

    @ITEMS.of_first
    def nearest_ancestor(
        self, v: Vertices, among: VertexSet, *, default: object = RAISE
    ) -> Labelled:
        """Return the first vertex of `among` at or above `v`. A call costs O(n), so pass a batch.

        Args:
            v: A vertex, or a batch.
            among: Labels, or a boolean array that follows `labels`.
            default: The answer where none of them is at or above `v`.

        Raises:
            NoSuchVertexError: If there is none, and no `default`.
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.nearest_ancestor(["b", "c", "d"], {"a", "c"})
            array(['a', 'c', 'c'], dtype=object)
        """
        chosen = Chosen(self._core.resolver.collection(among))
        return self._nearest_ancestor(v, chosen, default=default)

    @scales_out
    def _nearest_ancestor(self, v: Any, among: Chosen, default: object = RAISE) -> Any:
        # Where every vertex is asked about, integer answers are handed down as they are.
        shape, chosen = self._core.shape, among.indices
        is_all = isinstance(v, np.ndarray) and v is vars(self._core.labels).get("values")
        if is_all and v.dtype == INT64 and type(default) is int and abs(default) <= INT64_MAX:
            return shape.inherited(chosen, v[chosen], default)
        v, fault = self._core.labels.index(v), "none of the vertices is at or above {}"
        return self._core.resolver.found(
            shape.inherited(chosen, chosen, NONE)[v], default, fault, v
        )

    @ITEMS.of_two
    @scales_out
    def lca(
        self, u: Vertices, v: Vertices, root: Vertices = None, *, default: object = RAISE
    ) -> Labelled:
        """Return the lowest common ancestor, under another `root` if given, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.lca("b", "d"), tree.lca("a", "b", root="d")
            ('a', 'a')
        """
        labels, shape, resolver = self._core.labels, self._core.shape, self._core.resolver
        if root is None:
            u, v = resolver.pair(u, v)
            if climb := shape.climb(u, v):
                return labels.take(climb.top)
            return resolver.about_pairs(labels.take(shape.lca(u, v)), default, u, v)
        u, v, root = together(u=labels.index(u), v=labels.index(v), root=labels.index(root))
        found = shape.lca(u, v) ^ shape.lca(u, root) ^ shape.lca(v, root)  # two are always equal
        farther = np.where(shape.apart(u, v), v, root)[()]
        return resolver.about_pairs(labels.take(found), default, u, farther)

    def lca_of(
        self,
        vertices: VertexSet,
        groups: Items | None = None,
        *,
        default: object = RAISE,
        return_keys: bool = False,
        skip_unknown: bool = False,
    ) -> Any:
        """Return the lowest common ancestor of a set of k vertices, in O(k).

        Args:
            vertices: Labels, or a boolean array that follows `labels`.
            groups: A key for each vertex. Then return an array with the answer for each distinct
                key, in sorted order, in O(k log k). Missing keys are one group, which comes last.
            default: The answer for a set that lies in several trees, or has no known vertex.
            return_keys: Return `(keys, answers)`.
            skip_unknown: Leave out the labels that name no vertex, and warn of their count.

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.
            NoSuchVertexError: If a set has no known vertex, unless `default` is given.
            InvalidValueError: For a nested list; several sets need `groups`.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.lca_of(["c", "d"]), tree.lca_of(["b", "d", "c"], groups=[1, 1, 2])
            ('c', array(['a', 'c'], dtype=object))
        """
        from heavypath.queries.set_ancestors import of_groups, of_set

        if groups is not None:
            return of_groups(self._core, vertices, groups, default, skip_unknown, return_keys)
        if return_keys:
            raise InvalidValueError("return_keys needs groups")
        return of_set(self._core, vertices, default, skip_unknown)
