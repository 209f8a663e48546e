"""What a `Tree` answers about paths."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from heavypath.api.lazy import scales_out, scales_out_sequences
from heavypath.api.overloads import (
    COUNTS,
    ITEMS,
    LENGTHS,
    SEGMENTS,
    SEQUENCES,
    TRUTHS,
    Counts,
    Labelled,
    Lengths,
    Segments,
    Sequences,
    Truths,
)
from heavypath.api.tree.ancestry import Ancestry
from heavypath.base.aliases import Integers, VertexSet, Vertices
from heavypath.base.arguments import RAISE
from heavypath.base.containers import INT64, Array, objects, plain
from heavypath.core.resolver import (
    NO_SUCH_STEP,
    OR_DEFAULT,
    fitting,
    require_room,
    step_counts,
    together,
)
from heavypath.errors import NoSuchVertexError
from heavypath.queries.distance_matrix import distance_matrix
from heavypath.shape.heavy_light import NONE
from heavypath.shape.segments import flat_paths, flat_segments


class Paths(Ancestry):
    # Pairs

    @TRUTHS.of_two
    @scales_out
    def connected(self, u: Vertices, v: Vertices) -> Truths:
        """Return whether `u` and `v` are in one tree of the forest, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> Tree.from_parents([None, 0, None]).connected(0, [1, 2])
            array([ True, False])
        """
        u, v = self._core.resolver.pair(u, v)
        return plain(self._core.shape.root_of[u] == self._core.shape.root_of[v])

    @LENGTHS.of_two
    @scales_out
    def distance(self, u: Vertices, v: Vertices, *, default: object = RAISE) -> Lengths:
        """Return the sum of the lengths on the path, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.
            ValueOverflowError: If the sum of integer lengths is outside int64.

        Examples:
            >>> Tree.from_edges([("a", "b"), ("a", "c")], lengths=[1.5, 2]).distance("b", "c")
            3.5
        """
        (u, v), shape = self._core.resolver.pair(u, v), self._core.shape
        if (climb := shape.climb(u, v)) and climb.distance is not None:
            return climb.distance
        return self._core.resolver.about_pairs(fitting(shape.distance(u, v)), default, u, v)

    @COUNTS.of_two
    @scales_out
    def hops(self, u: Vertices, v: Vertices, *, default: object = RAISE) -> Counts:
        """Return the number of edges on the path, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.hops("b", ["a", "d"])
            array([1, 3])
        """
        u, v = self._core.resolver.pair(u, v)
        if climb := self._core.shape.climb(u, v):
            return climb.hops
        return self._core.resolver.about_pairs(self._core.shape.hops(u, v), default, u, v)

    @ITEMS.of_three
    @scales_out
    def jump(self, u: Vertices, v: Vertices, k: Integers, *, default: object = RAISE) -> Labelled:
        """Return the vertex `k` edges from `u` on the path to `v`, in O(log n).

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.
            NoSuchVertexError: Unless `0 <= k <= hops(u, v)`, or `default` is given.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.jump("b", "d", 2)
            'c'
        """
        u, v, k = together(
            u=self._core.labels.index(u), v=self._core.labels.index(v), k=step_counts(k)
        )
        if default is RAISE:
            self._core.resolver.require_connected(u, v, OR_DEFAULT)
        found = np.where(self._core.shape.apart(u, v), NONE, self._core.shape.jump(u, v, k))[()]
        return self._core.resolver.found(found, default, NO_SUCH_STEP, u, v, k=k)

    @SEQUENCES.of_two
    @scales_out_sequences
    def path(
        self, u: Vertices, v: Vertices, *, default: object = RAISE, flat: bool = False
    ) -> Sequences:
        """Return the k vertices from `u` to `v`, both included, in O(k + log n).

        With `flat`, return two arrays `(offsets, items)`: path `i` of the batch is
        `items[offsets[i]:offsets[i + 1]]`. Any `default` then makes a path between trees empty.

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.
            TooLargeError: If the answers to a batch would not fit in memory.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.path("b", "d")
            array(['b', 'a', 'c', 'd'], dtype=object)
            >>> tree.path(["b", "c"], "a", flat=True)
            (array([0, 2, 4]), array(['b', 'a', 'c', 'a'], dtype=object))
        """
        (u, v), shape = self._core.resolver.pair(u, v), self._core.shape
        require_room(u, lambda: shape.hops(u, v) + 1)
        if flat:
            offsets, vertices = flat_paths(shape.layout, *self._all_segments(u, v, default))
            return offsets, self._core.labels.take(vertices)
        return self._core.resolver.each_path(
            lambda u, v: self._core.labels.take(shape.path(u, v)), u, v, default
        )

    def distance_matrix(
        self,
        vertices: VertexSet,
        others: VertexSet = None,
        *,
        dtype: DTypeLike | None = None,
        condensed: bool = False,
        out: Array | None = None,
        default: object = RAISE,
    ) -> Array:
        """Return the distances between all pairs of k vertices, in their order, in O(k²).

        It runs on all threads, and needs little memory beyond the result.

        Args:
            vertices: Those of the rows.
            others: Those of the columns; by default the same.
            dtype: Such as `np.float32`, which halves the memory. By default that of the lengths.
            condensed: Return only the pairs above the diagonal, as SciPy's `pdist` does.
            out: An array of the result's shape to fill and return. It may be a memory map.
            default: The distance between two trees.

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.
            TooLargeError: If the matrix would not fit in memory.
            InvalidValueError: If `out` has another shape, or the type cannot hold fractions.
            ValueOverflowError: If a distance is too large for the type.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.distance_matrix(["b", "d"]).tolist()
            [[0, 3], [3, 0]]
            >>> tree.distance_matrix(["a", "b", "d"], condensed=True)
            array([1, 2, 3])
        """
        return distance_matrix(self._core, vertices, others, dtype, condensed, out, default)

    # The whole tree

    def diameter(self) -> tuple[Any, Any, Any]:
        """Return `(length, u, v)` of a longest path in any tree of the forest, in O(n).

        If no path has a positive length, `u` and `v` are one vertex.

        Raises:
            NoSuchVertexError: If the tree is empty.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.diameter()
            (3, 'd', 'b')
        """
        if not self._core.shape.count:
            raise NoSuchVertexError("an empty tree has no diameter")
        u, v = map(self._core.labels.take, self._core.shape.diameter_ends())
        return self.distance(u, v), u, v

    def centers(self) -> Array:
        """Return each tree's one or two vertices with the fewest hops to their farthest vertex.

        It costs O(n), and never raises.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.centers()
            array(['a', 'c'], dtype=object)
        """
        return self._core.labels.take(self._core.shape.centers())  # type: ignore[no-any-return]

    def centroids(self) -> Array:
        """Return each tree's one or two vertices whose removal leaves no part above half of it.

        It costs O(n), and never raises.

        Examples:
            >>> Tree.from_parents([None, 0, 1, 1, 1]).centroids()
            array([1])
        """
        return self._core.labels.take(self._core.shape.centroids())  # type: ignore[no-any-return]

    # The decomposition

    @SEGMENTS.of_two
    @scales_out_sequences
    def segments(
        self, u: Vertices, v: Vertices, *, default: object = RAISE, flat: bool = False
    ) -> Segments:
        """Return the path as O(log n) ranges of positions `(lo, hi, upward)`, in travel order.

        A range is half-open. If `upward`, it is travelled from `hi - 1` down to `lo`.
        With `flat`, return `(offsets, items)` as `path` does; `items` has a row for each range.

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.segments("b", "d")
            [(3, 4, True), (0, 3, False)]
        """
        u, v = self._core.resolver.pair(u, v)
        if type(u) is int and not flat:
            return self._core.resolver.each_path(self._core.shape.segments, u, v, default)
        offsets, rows = self._all_segments(u, v, default)
        if flat:
            return offsets, rows
        listed = list(zip(*rows[:, :2].T.tolist(), (rows[:, 2] > 0).tolist(), strict=True))
        bounds = offsets.tolist()
        paths = objects(list(map(listed.__getitem__, map(slice, bounds, bounds[1:]))))
        paths[np.diff(offsets) == 0] = objects([default])
        return paths.reshape(u.shape)

    def _all_segments(self, u: Any, v: Any, default: Any) -> tuple[Array, Array]:
        # `u` and `v` are indices. With a default, a pair in different trees has no segments.
        if default is RAISE:
            self._core.resolver.require_connected(u, v, OR_DEFAULT)
        us, vs = (np.asarray(ends, INT64).reshape(-1) for ends in (u, v))
        return flat_segments(
            self._core.shape.layout, us, vs, np.asarray(self._core.shape.apart(us, vs))
        )
