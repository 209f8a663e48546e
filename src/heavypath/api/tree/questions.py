"""What a `Tree` can be asked."""

from typing import Any

from numpy.typing import DTypeLike

from heavypath.api.lazy import scales_out, scales_out_sequences
from heavypath.api.overloads import COUNTS, ITEMS, LENGTHS, TRUTHS
from heavypath.api.tree.attributes import Attributes
from heavypath.base.aliases import Integers, Items, VertexSet, Vertices
from heavypath.base.arguments import RAISE
from heavypath.base.containers import Array, plain
from heavypath.queries import ancestry, distance_matrix, heavy_paths, lookup, paths


class Questions(Attributes):
    # Looking up

    @COUNTS.of_one
    @scales_out
    def index(self, labels: Vertices, *, default: object = RAISE) -> Any:
        """Return the places of vertices in `tree.labels`, in O(1) each.

        Raises:
            UnknownVertexError: If a label names no vertex, unless `default` is given.
            AmbiguousLabelError: For a name that several vertices have.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.index(["d", "a", "z"], default=-1)
            array([ 3,  0, -1])
        """
        return lookup.index(self._core, labels, default)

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
        return paths.diameter(self._core)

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

    # One vertex

    @ITEMS.of_one
    @scales_out
    def parent(self, v: Vertices, *, default: object = RAISE) -> Any:
        """Return the vertex just above `v`, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.
            NoSuchVertexError: For a root, unless `default` is given.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.parent(["d", "a"], default="-")
            array(['c', '-'], dtype=object)
        """
        return ancestry.parent(self._core, v, default)

    @scales_out_sequences
    def children(self, v: Vertices) -> Any:
        """Return the k vertices just below `v`, in the order of `labels`, in O(k).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.children("a")
            array(['b', 'c'], dtype=object)
        """
        return ancestry.children(self._core, v)

    @COUNTS.of_one
    @scales_out
    def child_count(self, v: Vertices) -> Any:
        """Return the number of children of `v`, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.child_count(["a", "b", "c"])
            array([2, 0, 1])
        """
        return ancestry.child_count(self._core, v)

    @TRUTHS.of_one
    @scales_out
    def is_leaf(self, v: Vertices) -> Any:
        """Return whether `v` has no children, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.is_leaf("b"), tree.is_leaf("c")
            (True, False)
        """
        return ancestry.child_count(self._core, v) == 0

    @COUNTS.of_one
    @scales_out
    def depth(self, v: Vertices) -> Any:
        """Return the number of edges between `v` and its root, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.depth("d")
            2
        """
        return ancestry.depth(self._core, v)

    @ITEMS.of_one
    @scales_out
    def root(self, v: Vertices) -> Any:
        """Return the root of the tree that holds `v`, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> Tree.from_parents([None, 0, None, 2]).root([1, 3])
            array([0, 2])
        """
        return ancestry.root(self._core, v)

    @COUNTS.of_one
    @scales_out
    def subtree_size(self, v: Vertices) -> Any:
        """Return the number of vertices at and below `v`, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.subtree_size("c")
            2
        """
        return ancestry.subtree_size(self._core, v)

    @scales_out_sequences
    def descendants(self, v: Vertices) -> Any:
        """Return the k vertices below `v`, in preorder and without `v`, in O(k).

        Raises:
            UnknownVertexError: If a label names no vertex.
            TooLargeError: If the answers to a batch would not fit in memory.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.descendants("a")
            array(['c', 'd', 'b'], dtype=object)
        """
        return ancestry.descendants(self._core, v)

    @ITEMS.of_two
    @scales_out
    def ancestor(self, v: Vertices, k: Integers, *, default: object = RAISE) -> Any:
        """Return the vertex `k` edges above `v`, in O(log n).

        Raises:
            UnknownVertexError: If a label names no vertex.
            NoSuchVertexError: Unless `0 <= k <= depth(v)`, or `default` is given.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.ancestor("d", 2)
            'a'
        """
        return ancestry.ancestor(self._core, v, k, default)

    # Pairs and sets

    def nearest_ancestor(self, v: Vertices, among: VertexSet, *, default: object = RAISE) -> Any:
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
        chosen = ancestry.Chosen(self._core.resolver.collection(among))
        return self._nearest_ancestor(v, chosen, default=default)

    @scales_out
    def _nearest_ancestor(
        self, v: Vertices, among: ancestry.Chosen, default: object = RAISE
    ) -> Any:
        return ancestry.nearest_ancestor(self._core, v, among, default)

    @ITEMS.of_two
    @scales_out
    def lca(
        self, u: Vertices, v: Vertices, root: Vertices = None, *, default: object = RAISE
    ) -> Any:
        """Return the lowest common ancestor, under another `root` if given, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.lca("b", "d"), tree.lca("a", "b", root="d")
            ('a', 'a')
        """
        return ancestry.lca(self._core, u, v, root, default)

    def lca_of(
        self,
        vertices: VertexSet,
        groups: Items | None = None,
        *,
        default: object = RAISE,
        return_keys: bool = False,
    ) -> Any:
        """Return the lowest common ancestor of a set of k vertices, in O(k).

        With `groups`, one key for each vertex, return an array with the answer for each distinct
        key, in sorted order. That costs O(k log k). With `return_keys`, return `(keys, answers)`.

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.
            NoSuchVertexError: If there are no vertices and no `groups`, unless `default` is given.
            InvalidValueError: For a nested list; several sets need `groups`.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.lca_of(["c", "d"]), tree.lca_of(["b", "d", "c"], groups=[1, 1, 2])
            ('c', array(['a', 'c'], dtype=object))
        """
        return ancestry.lca_of(self._core, vertices, groups, default, return_keys)

    @LENGTHS.of_two
    @scales_out
    def distance(self, u: Vertices, v: Vertices, *, default: object = RAISE) -> Any:
        """Return the sum of the lengths on the path, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.
            ValueOverflowError: If the sum of integer lengths is outside int64.

        Examples:
            >>> Tree.from_edges([("a", "b"), ("a", "c")], lengths=[1.5, 2]).distance("b", "c")
            3.5
        """
        return paths.distance(self._core, u, v, default)

    @COUNTS.of_two
    @scales_out
    def hops(self, u: Vertices, v: Vertices, *, default: object = RAISE) -> Any:
        """Return the number of edges on the path, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.hops("b", ["a", "d"])
            array([1, 3])
        """
        return paths.hops(self._core, u, v, default)

    @ITEMS.of_three
    @scales_out
    def jump(self, u: Vertices, v: Vertices, k: Integers, *, default: object = RAISE) -> Any:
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
        return paths.jump(self._core, u, v, k, default)

    @scales_out_sequences
    def path(self, u: Vertices, v: Vertices, *, default: object = RAISE, flat: bool = False) -> Any:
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
        return paths.path(self._core, u, v, default, flat)

    @TRUTHS.of_two
    @scales_out
    def is_ancestor(self, a: Vertices, v: Vertices) -> Any:
        """Return whether `a` is `v` or lies above it, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.is_ancestor("c", ["b", "c", "d"])
            array([False,  True,  True])
        """
        return plain(self._core.shape.is_ancestor(*self._core.resolver.pair(a, v)))

    @TRUTHS.of_two
    @scales_out
    def connected(self, u: Vertices, v: Vertices) -> Any:
        """Return whether `u` and `v` are in one tree of the forest, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> Tree.from_parents([None, 0, None]).connected(0, [1, 2])
            array([ True, False])
        """
        return paths.connected(self._core, u, v)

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
        return distance_matrix.distance_matrix(
            self._core, vertices, others, dtype, condensed, out, default
        )

    # The decomposition

    def heavy_paths(self) -> list[Array]:
        """Return every heavy path, top down, in the order of their positions.

        A heavy path goes on to the child with the largest subtree. It costs O(n), and never raises.

        Examples:
            >>> [path.tolist() for path in Tree.from_parents([None, 0, 0, 2]).heavy_paths()]
            [[0, 2, 3], [1]]
        """
        return heavy_paths.every(self._core)

    @scales_out_sequences
    def heavy_path(self, v: Vertices) -> Any:
        """Return the k vertices of the heavy path through `v`, top down, in O(k + log n).

        Raises:
            UnknownVertexError: If a label names no vertex.
            TooLargeError: If the answers to a batch would not fit in memory.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.heavy_path("c")
            array(['a', 'c', 'd'], dtype=object)
        """
        return heavy_paths.through(self._core, v)

    @ITEMS.of_one
    @scales_out
    def head(self, v: Vertices) -> Any:
        """Return the top of the heavy path through `v`, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.head(["b", "d"])
            array(['b', 'a'], dtype=object)
        """
        return heavy_paths.head(self._core, v)

    @COUNTS.of_one
    @scales_out
    def position(self, v: Vertices) -> Any:
        """Return the place of `v` in the preorder that visits heavy children first, in O(1).

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.position(["a", "b", "c", "d"])
            array([0, 3, 1, 2])
        """
        return ancestry.position(self._core, v)

    @scales_out_sequences
    def segments(
        self, u: Vertices, v: Vertices, *, default: object = RAISE, flat: bool = False
    ) -> Any:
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
        return heavy_paths.segments(self._core, u, v, default, flat)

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
