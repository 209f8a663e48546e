"""What a `DynamicForest` answers about its present shape."""

from collections.abc import Callable
from typing import Any

import numpy as np

from heavypath.api.overloads import (
    COUNTS,
    ITEMS,
    LENGTHS,
    SEQUENCES,
    TRUTHS,
    Counts,
    Labelled,
    Lengths,
    Sequences,
    Truths,
)
from heavypath.api.tree.tree import Tree
from heavypath.base.aliases import Integers, Vertices
from heavypath.base.arguments import RAISE, or_default
from heavypath.base.containers import plain
from heavypath.core.resolver import NO_SUCH_STEP, OR_DEFAULT, Resolver, step_counts, together
from heavypath.errors import DisconnectedError
from heavypath.labels.growing import GrowingLabels
from heavypath.queries.dynamic.heritage import length_dtype
from heavypath.queries.dynamic.moving_shape import MovingShape
from heavypath.queries.values.operations import EXCUSED, PARENT, Op
from heavypath.shape.heavy_light import NONE
from heavypath.structures.streams.store import Store

_CONNECTED = int(Op.CONNECTED)  # quicker to read


class ShapeQuestions:
    _labels: GrowingLabels
    _resolver: Resolver
    _shape: MovingShape
    _store: Store
    to_tree: Callable[..., Tree]

    @TRUTHS.of_two
    def connected(self, u: Vertices, v: Vertices) -> Truths:
        """Return whether `u` and `v` are in one tree, in O(log n) amortised.

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> DynamicForest(Tree.from_parents([None, 0, None])).connected(0, [1, 2])
            array([ True, False])
        """
        u, v = self._resolver.pair(u, v)
        ask = self._shape.ask_one if type(u) is int else self._shape.ask
        return ask(_CONNECTED, u, v)[0] != NONE

    @ITEMS.of_one
    def root(self, v: Vertices) -> Labelled:
        """Return the present root of the tree that holds `v`, in O(log n) amortised.

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> DynamicForest(Tree.from_parents([None, 0, 0, 1])).root(3)
            0
        """
        v = self._labels.index(v)
        return self._labels.take(self._shape.ask(Op.ROOT, v, v)[0])

    @ITEMS.of_one
    def parent(self, v: Vertices, *, default: object = RAISE) -> Labelled:
        """Return the vertex just above `v` under the present root, in O(log n) amortised.

        Raises:
            UnknownVertexError: If a label names no vertex.
            NoSuchVertexError: For a root, unless `default` is given.

        Examples:
            >>> DynamicForest(Tree.from_parents([None, 0, 0, 1])).parent([3, 0], default=-1)
            array([ 1, -1])
        """
        v = self._labels.index(v)
        parents = self._shape.ask(PARENT, v, v)[0]
        return self._resolver.found(parents, default, "{} is a root, so it has no parent", v)

    @SEQUENCES.of_one
    def children(self, v: Vertices) -> Sequences:
        """Return the vertices just below `v` under the present root, in the order of `labels`.

        A link-cut tree lists no children, so a call costs O(n). Pass a batch, or ask `to_tree()`.

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> DynamicForest(Tree.from_parents([None, 0, 0, 1])).children(0)
            array([1, 2])
        """
        return self.to_tree().children(v)

    @SEQUENCES.of_one
    def descendants(self, v: Vertices) -> Sequences:
        """Return the vertices below `v` under the present root, as `Tree.descendants` does.

        A call costs O(n). Pass a batch, or ask `to_tree()`.

        Raises:
            UnknownVertexError: If a label names no vertex.
            TooLargeError: If the answers to a batch would not fit in memory.

        Examples:
            >>> DynamicForest(Tree.from_parents([None, 0, 0, 1])).descendants(0)
            array([1, 3, 2])
        """
        return self.to_tree().descendants(v)

    @ITEMS.of_two
    def lca(self, u: Vertices, v: Vertices, *, default: object = RAISE) -> Labelled:
        """Return the lowest common ancestor under the present root, in O(log n) amortised.

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.

        Examples:
            >>> DynamicForest(Tree.from_parents([None, 0, 0, 1])).lca(3, 2)
            0
        """
        u, v = self._resolver.pair(u, v)
        tops, _ = self._shape.ask(Op.LCA + EXCUSED, u, v)
        return self._unless_apart(self._labels.take(tops), tops == NONE, default, u, v)

    @COUNTS.of_two
    def hops(self, u: Vertices, v: Vertices, *, default: object = RAISE) -> Counts:
        """Return the number of edges between `u` and `v`, in O(log n) amortised.

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.

        Examples:
            >>> DynamicForest(Tree.from_parents([None, 0, 0, 1])).hops(3, 2)
            3
        """
        u, v = self._resolver.pair(u, v)
        tops, hops = self._shape.ask(Op.HOPS + EXCUSED, u, v)
        return self._unless_apart(hops, tops == NONE, default, u, v)

    @LENGTHS.of_two
    def distance(self, u: Vertices, v: Vertices, *, default: object = RAISE) -> Lengths:
        """Return the sum of the lengths between `u` and `v`, in O(log n) amortised.

        If edges have lengths, the first call takes O(n), and later links, cuts and moves take
        three to four times as long.

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.
            ValueOverflowError: If the sum is outside int64, or float64.

        Examples:
            >>> forest = DynamicForest(["a", "b", "c"])
            >>> forest.link(["b", "c"], "a", length=[2.5, 4])
            >>> forest.distance("b", "c")
            6.5
        """
        u, v = self._resolver.pair(u, v)
        with self._store.lock:
            notes = self._shape.noted(Op.DISTANCE + EXCUSED, u, v)
            lengths = plain(notes["length"].copy().view(length_dtype(self._store))[()])
        return self._unless_apart(lengths, notes["first"] == NONE, default, u, v)

    @ITEMS.of_three
    def jump(self, u: Vertices, v: Vertices, k: Integers, *, default: object = RAISE) -> Labelled:
        """Return the vertex `k` edges from `u` on the path to `v`, in O(log n) amortised.

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.
            NoSuchVertexError: Unless `0 <= k <= hops(u, v)`, or `default` is given.

        Examples:
            >>> DynamicForest(Tree.from_parents([None, 0, 0, 1])).jump(3, 2, 2)
            0
        """
        u, v, k = together(u=self._labels.index(u), v=self._labels.index(v), k=step_counts(k))
        with self._store.lock:
            found = self._shape.jump(u, v, k)
            if default is RAISE and np.any(found == NONE):
                self._resolver.require_connected(u, v, OR_DEFAULT)
        return self._resolver.found(found, default, NO_SUCH_STEP, u, v, k=k)

    def _unless_apart(self, answers: Any, apart: Any, default: Any, u: Any, v: Any) -> Any:
        if default is not RAISE:
            return or_default(answers, apart, default)
        if np.any(apart):
            text = "{} and {}{place} are in different trees"
            raise self._resolver.fault(DisconnectedError, apart, text, u, v).advising(OR_DEFAULT)
        return answers
