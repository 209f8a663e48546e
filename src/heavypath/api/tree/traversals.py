"""The orders in which a `Tree` lists its vertices: preorder, postorder, and by heavy paths."""

from typing import Any

import numpy as np

from heavypath.api.lazy import scales_out, scales_out_sequences
from heavypath.api.overloads import COUNTS, ITEMS, SEQUENCES, Counts, Labelled, Sequences
from heavypath.api.tree.ancestry import Ancestry
from heavypath.base.aliases import ValueSource, Vertices
from heavypath.base.arguments import RAISE
from heavypath.base.containers import Array
from heavypath.core.resolver import each, integers, require_room
from heavypath.shape.heavy_paths import ByKey, HeavyPaths


class Traversals(Ancestry):
    @scales_out_sequences
    def preorder(self, v: Vertices = None) -> Sequences:
        """Return `v` and the k vertices below it, each before its children, in O(k).

        Children come in their own order, which `sorted` changes. Without `v`, it lists all trees.

        Raises:
            UnknownVertexError: If a label names no vertex.
            TooLargeError: If the answers to a batch would not fit in memory.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("b", "d")])
            >>> tree.preorder()
            array(['a', 'b', 'd', 'c'], dtype=object)
        """
        return self._subtrees(v, self._core.shape.preorder, self._core.shape.tour.places)

    @scales_out_sequences
    def postorder(self, v: Vertices = None) -> Sequences:
        """Return `v` and the k vertices below it, each after its children, in O(k).

        Children come in their own order, which `sorted` changes. Without `v`, it lists all trees.

        Raises:
            UnknownVertexError: If a label names no vertex.
            TooLargeError: If the answers to a batch would not fit in memory.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("b", "d")])
            >>> tree.postorder()
            array(['d', 'b', 'c', 'a'], dtype=object)
        """
        return self._subtrees(v, *self._core.shape.postorder)

    def _subtrees(self, v: Any, order: Array, starts: Array) -> Any:
        labels = self._core.labels
        if v is None:
            return labels.take(order)
        v = labels.index(v)
        start, size = integers(starts[v]), integers(self._core.shape.tour.sizes[v])
        require_room(start, lambda: size)
        return each(lambda lo, hi: labels.take(order[lo:hi]), start, start + size)

    # Heavy paths

    def _heavy(self, by: Any) -> HeavyPaths | None:
        """None stands for the tree's own, which Dask's workers then build for themselves."""
        if by is None:
            return None
        from heavypath.core.intake.keys import magnitudes, ordered_by_vertex

        keys = magnitudes(self._core, ordered_by_vertex(self._core, by))
        return ByKey(self._core.shape.lineage, keys)

    @ITEMS.of_one
    def heavy_child(
        self, v: Vertices, by: ValueSource = None, *, default: object = RAISE
    ) -> Labelled:
        """Return the child with the largest subtree, in O(1), or else with the greatest value.

        Args:
            v: A vertex, or a batch.
            by: Numbers or times, in any form that `TreeValues` takes. A tie goes to the first
                child, and a missing value loses. A call then costs O(n), so pass a batch.
            default: The answer for a leaf.

        Raises:
            UnknownVertexError: If a label names no vertex.
            NoSuchVertexError: For a leaf, unless `default` is given.
            InvalidValueError: If the values do not fit the tree.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.heavy_child("a"), tree.heavy_child("a", by={"b": 9, "c": 4})
            ('c', 'b')
        """
        return self._heavy_child(v, self._heavy(by), default=default)

    @scales_out
    def _heavy_child(self, v: Any, heavy: HeavyPaths | None, default: object = RAISE) -> Any:
        is_all = v is vars(self._core.labels).get("values")
        v, fault = self._core.labels.index(v), "{} is a leaf and has no child"
        children = (heavy or self._core.shape.heavy).child(slice(None) if is_all else v)
        return self._core.resolver.found(children, default, fault, v)

    @ITEMS.of_one
    def head(self, v: Vertices, by: ValueSource = None) -> Labelled:
        """Return the top of the heavy path through `v`, in O(1). `by` is as in `heavy_child`.

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.head(["b", "d"]), tree.head("d", by={"b": 9, "c": 4})
            (array(['b', 'a'], dtype=object), 'c')
        """
        return self._head(v, self._heavy(by))

    @scales_out
    def _head(self, v: Any, heavy: HeavyPaths | None) -> Any:
        labels = self._core.labels
        return labels.take((heavy or self._core.shape.heavy).head(labels.index(v)))

    @SEQUENCES.of_one
    def heavy_path(self, v: Vertices, by: ValueSource = None) -> Sequences:
        """Return the k vertices of the heavy path through `v`, top down, in O(k + log n).

        `by` is as in `heavy_child`.

        Raises:
            UnknownVertexError: If a label names no vertex.
            TooLargeError: If the answers to a batch would not fit in memory.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.heavy_path("c")
            array(['a', 'c', 'd'], dtype=object)
        """
        return self._heavy_path(v, self._heavy(by))

    @scales_out_sequences
    def _heavy_path(self, v: Any, heavy: HeavyPaths | None) -> Any:
        heavy, labels = heavy or self._core.shape.heavy, self._core.labels
        paths, numbers = heavy.paths, heavy.number(labels.index(v))
        require_room(numbers, lambda: paths.starts[numbers + 1] - paths.starts[numbers])
        return each(lambda number: labels.take(paths.of(number)), numbers)

    def heavy_paths(self, by: ValueSource = None) -> list[Array]:
        """Return every heavy path, top down, in O(n). Each goes on to the `heavy_child`.

        They come in the order of their positions; with `by`, in that of their tops in `labels`.

        Raises:
            InvalidValueError: If the values do not fit the tree.

        Examples:
            >>> [path.tolist() for path in Tree.from_parents([None, 0, 0, 2]).heavy_paths()]
            [[0, 2, 3], [1]]
        """
        vertices, starts = (self._heavy(by) or self._core.shape.heavy).paths
        in_order, bounds = self._core.labels.take(vertices), np.unique(starts).tolist()
        return list(map(in_order.__getitem__, map(slice, bounds, bounds[1:])))

    @COUNTS.of_one
    @scales_out
    def position(self, v: Vertices) -> Counts:
        """Return the place of `v` in the preorder that visits heavy children first, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.position(["a", "b", "c", "d"])
            array([0, 3, 1, 2])
        """
        return integers(self._core.shape.layout.position[self._core.labels.index(v)])

    def subtree_range(self, v: Vertices) -> tuple[Any, Any]:
        """Return the half-open range of positions that the subtree of `v` fills, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.subtree_range("c")
            (1, 3)
        """
        start = self.position(v)
        return start, start + self.subtree_size(v)
