"""`Tree`: the public face of a labelled forest."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self, SupportsIndex

import numpy as np

from heavypath._arguments import RAISE
from heavypath._containers import Array, plain, read_only
from heavypath._overloads import COUNTS, ITEMS, LENGTHS, TRUTHS
from heavypath._summary import ROWS_SHOWN, as_html
from heavypath._types import (
    Colouring,
    Destination,
    Edges,
    FilePath,
    Frame,
    Graph,
    Integers,
    Items,
    Label,
    Roots,
    Span,
    ValueSource,
    VertexSet,
    Vertices,
)
from heavypath.errors import InvalidValueError
from heavypath.labels.base import UNKNOWN, Labels
from heavypath.shape.shape import Shape
from heavypath.tree import ancestry, construction, heavy_paths, paths, reshaping
from heavypath.tree.columns import Columns
from heavypath.tree.core import Core
from heavypath.tree.lazy import scales_out, scales_out_sequences
from heavypath.tree.resolver import (
    integers,
)


class Tree:
    """An immutable rooted tree or forest, safe to share between threads.

    Build one with `from_parents`, `from_edges`, `from_paths`, `from_frame` or `read`. Vertices are
    named by their labels. A query takes scalars and returns Python scalars, or takes lists, arrays
    and Series, broadcast as in NumPy, and returns arrays. A question with no answer raises, unless
    `default=` is given.

    The cost of a query is for one vertex or pair. The first query of a kind may also build a table,
    which takes O(n).

    Examples:
        >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")], lengths=[1, 2, 4])
        >>> tree.lca("b", "d"), tree.distance("b", "d")
        ('a', 7)
        >>> tree.depth(["a", "d"])
        array([0, 2])
    """

    _core: Core
    _immutable = True

    def __init__(self, *_: object, **__: object) -> None:
        raise InvalidValueError("build a Tree with Tree.from_parents, Tree.from_edges or read")

    @classmethod
    def _of(cls, core: Core) -> Self:
        tree = cls.__new__(cls)
        tree.__setstate__((core.labels, core.shape, core.columns))
        return tree

    def __getstate__(self) -> tuple[Labels, Shape, Columns]:
        return self._core.labels, self._core.shape, self._core.columns

    def __setstate__(self, state: tuple[Labels, Shape, Columns]) -> None:
        labels, shape, columns = state
        sealed = columns.plus({name: read_only(x) for name, x in columns.arrays.items()})
        self._core = Core(labels, shape, sealed)

    @property
    def _may_answer_text(self) -> bool:
        return self._core.labels.are_text

    @classmethod
    def from_parents(
        cls,
        parents: Items,
        *,
        labels: Items | None = None,
        lengths: Items | None = None,
        root: Roots = None,
    ) -> Self:
        """Build from each vertex's parent, in O(n).

        A root's parent is missing (None, NaN, blank), itself, or 0, -1, "NULL" or "NA" where no
        vertex has that label. Any other parent without a row becomes a root, after the rows.

        Args:
            parents: The label of each row's parent, or a mapping from child to parent.
            labels: The label of each row; by default 0..n-1.
            lengths: The length of the edge above each row, ignored for roots; by default 1.
            root: A vertex to root its tree at, or a list of such. It is real even if it is 0.

        Raises:
            NotATreeError: For a cycle, or a vertex with two rows.
            InvalidValueError: For a missing label or length, or arguments of unequal lengths.

        Examples:
            >>> Tree.from_parents([None, 0, 0, 1]).path(3, 2)
            array([3, 1, 0, 2])
            >>> Tree.from_parents({"Ben": "Ada", "Cy": "Ada"}).lca("Ben", "Cy")
            'Ada'
        """
        return cls._of(construction.from_parents(parents, labels, lengths, root).rooted_at(root))

    @classmethod
    def from_edges(
        cls,
        edges: Edges,
        *,
        root: Roots = None,
        lengths: Items | None = None,
        vertices: Items | SupportsIndex | None = None,
    ) -> Self:
        """Build from undirected pairs, in O(n).

        Args:
            edges: Pairs of labels, or an array of shape (m, 2).
            root: A vertex to root its tree at, or a list of such. Other trees are rooted at their
                first label.
            lengths: One for each edge; by default 1.
            vertices: The labels in order, or their count. By default integers are sorted, and
                other labels come in order of appearance.

        Raises:
            NotATreeError: For a cycle, a loop or a repeated edge.
            InvalidValueError: For a row that is no pair, or a missing label or length.

        Examples:
            >>> Tree.from_edges([("a", "b"), ("b", "c")], root="c").parent("a")
            'b'
        """
        return cls._of(construction.from_edges(edges, root, lengths, vertices))

    @classmethod
    def from_frame(
        cls,
        frame: Frame | Mapping[Any, Any],
        *,
        child: str | int | None = None,
        parent: str | int | None = None,
        length: str | int | None = None,
        source: str | int | None = None,
        target: str | int | None = None,
        root: Roots = None,
        paths: str | int | None = None,
        levels: Sequence[str | int] | None = None,
        outline: str | int | None = None,
        separator: str | None = None,
        fill_down: bool | None = None,
        directed: bool | None = None,
        span: Span | None = None,
        forest: bool = False,
    ) -> "Tree":
        """Build from a pandas, polars or Arrow table, in O(n). The options are those of `read`.

        Ids keep their types, and the other columns go to `tree.columns`.

        Raises:
            NotATreeError: For a cycle, or a vertex with two parents.
            FormatError: If the columns cannot be found, or ids were rounded to floats.
            InvalidValueError: For what is no table.

        Examples:
            >>> Tree.from_frame({"id": [1, 2, 3], "parent": [None, 1, 1]}).lca(2, 3)
            1
        """
        from heavypath.io.format import Options
        from heavypath.io.interop.frames import from_frame

        options = Options(
            child=child, parent=parent, length=length, source=source, target=target, root=root,
            paths=paths, levels=levels, outline=outline, separator=separator, fill_down=fill_down,
            directed=directed, span=span, forest=forest,
        )  # fmt: skip
        return from_frame(frame, options)

    @classmethod
    def from_paths(cls, paths: Items, separator: str = "/") -> "Tree":
        """Build from paths, each a text or a sequence of parts, in O(their total size).

        A label is a whole path, and its name is the last part. The paths come first among the
        labels, and then the ancestors that were not listed. Empty parts and spaces around parts are
        dropped. If a path repeats, each row becomes a leaf "#row" below its path.

        Raises:
            InvalidValueError: For a blank path, or if two different paths would get one label.

        Examples:
            >>> tree = Tree.from_paths(["src/ui/menu", "src/db"])
            >>> tree.lca("src/ui/menu", "src/db"), tree.names.tolist()
            ('src', ['menu', 'db', 'src', 'ui'])
        """
        from heavypath.io.interop.frames import from_paths

        return from_paths(paths, separator)

    @classmethod
    def from_networkx(
        cls, graph: Graph, length: str | None = None, *, root: Roots = None
    ) -> "Tree":
        """Build from a networkx graph, in O(n). The attributes become `tree.columns`.

        Args:
            graph: If directed, its arcs all lead away from the roots, or else all toward them.
            length: The edge attribute that holds the lengths; by default each is 1.
            root: A vertex to root its tree at.

        Raises:
            NotATreeError: For a cycle, or arcs that lead both ways when there is no `root`.

        Examples:
            >>> import networkx
            >>> Tree.from_networkx(networkx.path_graph(4), root=1).children(1)
            array([0, 2])
        """
        from heavypath.io.interop.networkx import from_networkx

        return from_networkx(graph, length, root)

    @classmethod
    def from_linkage(cls, linkage: Items, *, labels: Items | None = None) -> "Tree":
        """Build from SciPy's linkage matrix, in O(n).

        Vertices have SciPy's numbers. With `labels` for the leaves, cluster `i` is "#i". The column
        "height" holds each cluster's height, and an edge's length is a difference of heights.

        Raises:
            InvalidValueError: If the matrix has a bad shape or number, or `labels` does not fit it.
            NotATreeError: If a cluster is merged twice.

        Examples:
            >>> tree = Tree.from_linkage([[0, 1, 1.0, 2], [2, 3, 4.0, 3]], labels=["a", "b", "c"])
            >>> tree.lca("a", "b"), tree.distance("a", "c")
            ('#3', 8.0)
        """
        from heavypath.io.interop.scipy import from_linkage

        return from_linkage(linkage, labels)

    # The whole tree

    def __len__(self) -> int:
        return self._core.shape.count

    def __contains__(self, label: object) -> bool:
        return self._core.labels.find(label) != UNKNOWN

    def __iter__(self) -> Iterator[Any]:
        yield from self.labels.tolist()

    def __repr__(self) -> str:
        roots = self._core.shape.roots
        rooted = (
            f"root {self._core.labels.take(roots[0])!r}"
            if len(roots) == 1
            else f"{len(roots):,} roots"
        )
        return f"<Tree of {len(self):,} vertices, {rooted}>"

    def _repr_html_(self) -> str:
        first = self._core.labels.take(np.arange(min(len(self), ROWS_SHOWN)))
        shown = {name: each for name, each in self.columns.items() if len(each) == len(self)}
        rows = {"vertex": first, "parent": self.parent(first, default=None)}
        title = f"{repr(self)[:-1]}, {len(self.leaves):,} leaves, height {self.height:,}"
        return as_html(title, rows | shown | rows, len(self))

    @property
    def labels(self) -> Array:
        """Every vertex, in the order that per-vertex arrays follow. Read-only.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.labels
            array(['a', 'b', 'c', 'd'], dtype=object)
        """
        return self._core.labels.values

    @cached_property
    def roots(self) -> Array:
        """The root of each tree of the forest. Read-only.

        Examples:
            >>> Tree.from_parents([None, 0, None]).roots
            array([0, 2])
        """
        return read_only(self._core.labels.take(self._core.shape.roots))

    @cached_property
    def leaves(self) -> Array:
        """The vertices without children, in the order of `labels`. Read-only.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.leaves
            array(['b', 'd'], dtype=object)
        """
        return read_only(self._core.labels.take(np.flatnonzero(self._core.shape.child_counts == 0)))

    @cached_property
    def edges(self) -> Array:
        """The edges as given, shape (m, 2). Those given by parents are (parent, child).

        Examples:
            >>> Tree.from_parents([None, 0, 1]).edges.tolist()
            [[0, 1], [1, 2]]
        """
        return read_only(self._core.labels.take(self._core.shape.edges))

    @property
    def height(self) -> int:
        """The greatest depth of any vertex, in edges.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.height
            2
        """
        return self._core.shape.height

    @property
    def columns(self) -> Mapping[str, Array]:
        """Other data from the file, by name: one item per vertex, or per edge for an edge list.

        Examples:
            >>> Tree.from_frame({"id": [1, 2], "parent": [None, 1], "pay": [9, 6]}).columns["pay"]
            array([9, 6])
        """
        return MappingProxyType(self._core.columns.arrays)

    @property
    def edge_columns(self) -> tuple[str, ...]:
        """The names of the `columns` that belong to edges, and follow them when a root moves.

        Examples:
            >>> Tree.from_frame({"source": [1], "target": [2], "kw": [40]}).edge_columns
            ('kw',)
        """
        return self._core.columns.of_edges(self._core.shape)

    @property
    def names(self) -> Array:
        """What the source called each vertex: None if nothing, and perhaps the same for several.

        A source without names of its own, such as a table, gives the labels. Read-only.

        Examples:
            >>> from io import StringIO
            >>> read(StringIO("(a,a);")).names
            array([None, 'a', 'a'], dtype=object)
        """
        return self._core.labels.names

    @cached_property
    def lengths(self) -> Array:
        """The length of the edge above each vertex, as `distance` uses it; 0 at a root.

        Examples:
            >>> Tree.from_edges([("a", "b"), ("b", "c")], lengths=[2, 5]).lengths
            array([0, 2, 5])
        """
        return read_only(self._core.shape.lengths_above)

    @cached_property
    def indexed(self) -> "Tree":
        """The same shape and columns, labelled 0..n-1. Such labels cost no look-up.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.indexed.parent(3)
            2
        """
        return self._of(reshaping.indexed(self._core))

    @COUNTS.of_one
    @scales_out
    def index(self, labels: Vertices) -> Any:
        """Return the places of vertices in `tree.labels`, in O(1) each.

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.index(["d", "a"])
            array([3, 0])
        """
        return integers(self._core.labels.index(labels))

    def rerooted(self, v: Label) -> "Tree":
        """Return the same forest with `v` as the root of its tree, in O(n).

        Columns stay with their vertices and edges.

        Raises:
            UnknownVertexError: If a label names no vertex.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.rerooted("d").parent("a")
            'c'
        """
        return self._of(reshaping.rerooted(self._core, v))

    def induced(self, vertices: VertexSet) -> "Tree":
        """Return the tree of these vertices and their common ancestors, with distances kept.

        Where edges merge, their lengths are summed, and the other edge columns keep the item of the
        lowest edge. For k vertices it costs O(k log k), and O(n) more if the tree has columns.

        Raises:
            UnknownVertexError: If a label names no vertex.
            ValueOverflowError: If a sum of integer lengths is outside int64.

        Examples:
            >>> sample = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")]).induced(["b", "d"])
            >>> sample.labels, sample.distance("a", "d")
            (array(['a', 'b', 'd'], dtype=object), 2)
        """
        return self._of(reshaping.induced(self._core, vertices))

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
        self, vertices: VertexSet, groups: Items | None = None, *, default: object = RAISE
    ) -> Any:
        """Return the lowest common ancestor of a set of k vertices, in O(k).

        With `groups`, one key for each vertex, return an array with the answer for each distinct
        key, in sorted order. That costs O(k log k).

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.
            NoSuchVertexError: If there are no vertices and no `groups`, unless `default` is given.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.lca_of(["c", "d"]), tree.lca_of(["b", "d", "c"], groups=[1, 1, 2])
            ('c', array(['a', 'c'], dtype=object))
        """
        return ancestry.lca_of(self._core, vertices, groups, default)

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
    def path(self, u: Vertices, v: Vertices, *, default: object = RAISE) -> Any:
        """Return the k vertices from `u` to `v`, both included, in O(k + log n).

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.
            TooLargeError: If the answers to a batch would not fit in memory.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.path("b", "d")
            array(['b', 'a', 'c', 'd'], dtype=object)
        """
        return paths.path(self._core, u, v, default)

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

    def distance_matrix(self, vertices: VertexSet, *, default: object = RAISE) -> Array:
        """Return the distances between all pairs of k vertices, in their order, in O(k²).

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.
            TooLargeError: If the matrix would not fit in memory.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.distance_matrix(["b", "d"]).tolist()
            [[0, 3], [3, 0]]
        """
        return paths.distance_matrix(self._core, vertices, default)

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
    def segments(self, u: Vertices, v: Vertices, *, default: object = RAISE) -> Any:
        """Return the path as O(log n) ranges of positions `(lo, hi, upward)`, in travel order.

        A range is half-open. If `upward`, it is travelled from `hi - 1` down to `lo`.

        Raises:
            UnknownVertexError: If a label names no vertex.
            DisconnectedError: If the vertices are in different trees, unless `default` is given.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c"), ("c", "d")])
            >>> tree.segments("b", "d")
            [(3, 4, True), (0, 3, False)]
        """
        return heavy_paths.segments(self._core, u, v, default)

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

    # Out

    def to_networkx(self) -> Any:
        """Return a `DiGraph` with arcs from parent to child, in O(n).

        The arcs have their "length" and the edge columns as attributes, and the nodes the others.

        Raises:
            MissingExtraError: If networkx is not installed.

        Examples:
            >>> list(Tree.from_parents([None, 0, 0]).to_networkx().edges)
            [(0, 1), (0, 2)]
        """
        from heavypath.io.interop.networkx import to_networkx

        return to_networkx(self)

    def to_arrow(self) -> Any:
        """Return a `pyarrow.Table` with a row for each vertex, in O(n).

        Its columns are "child", "parent", "length" if there are lengths, and `tree.columns`.

        Raises:
            UnsupportedError: For labels or values that Arrow cannot hold as they are.

        Examples:
            >>> Tree.from_parents([None, 0, 0]).to_arrow().to_pydict()
            {'child': [0, 1, 2], 'parent': [None, 0, 0]}
        """
        from heavypath.io.interop.frames import to_arrow

        return to_arrow(self, self.columns)

    def closure(self) -> Any:
        """Return a `pyarrow.Table` of each vertex with each of its ancestors, in O(its size).

        Its columns are "ancestor", "descendant" and "hops". A vertex is its own ancestor, at 0.

        Raises:
            TooLargeError: If the table would not fit in memory.

        Examples:
            >>> Tree.from_parents([None, 0]).closure().to_pydict()
            {'ancestor': [0, 1, 0], 'descendant': [0, 1, 1], 'hops': [0, 0, 1]}
        """
        from heavypath.io.annotation.shapes import closure

        return closure(self._core)

    def write(
        self,
        path: Destination,
        *,
        format: str | None = None,
        columns: Iterable[str] | None = None,
        escape_formulas: bool | None = None,
    ) -> None:
        """Write Newick or a child/parent table, which `read` reads back equal, in O(n).

        Args:
            path: A path, replaced only once the file is complete, or an open file. Ending it with
                .gz, .bz2 or .xz compresses it.
            format: "newick", "csv", "tsv" or "parquet"; by default the path's suffix tells.
            columns: Which of `tree.columns` to write; by default all.
            escape_formulas: Whether text in CSV or TSV that a spreadsheet would run as a formula
                gets an apostrophe before it. By default it does not, and there is a warning.

        Raises:
            UnsupportedError: For what the format cannot hold, such as a forest in Newick.
            InvalidValueError: For an unknown format or column.

        Examples:
            >>> from io import StringIO
            >>> Tree.from_parents([None, 0, 0]).write(text := StringIO(), format="newick")
            >>> text.getvalue().strip()
            '(1,2)0;'
        """
        from heavypath.io.writing import write

        write(self, path, format, columns, escape_formulas)

    def save(self, path: Destination) -> None:
        """Save the tree for `load`, in O(n). An old file stays until the new one is complete.

        Raises:
            UnsupportedError: For a label or a value of a class that the format lacks.

        Examples:
            >>> from io import BytesIO
            >>> Tree.from_parents([None, 0, 1]).save(file := BytesIO())
            >>> load(BytesIO(file.getvalue())).depth(2)
            2
        """
        from heavypath.io.formats.saved.objects import save

        save(self, path)

    def draw(
        self,
        path: FilePath | None = None,
        *,
        show: Colouring | None = None,
        between: tuple[Label, Label] | None = None,
        values: ValueSource = None,
        most: int = 200,
    ) -> Any:
        """Return a matplotlib `Figure` of the tree, in O(n log n). It needs the extra `plot`.

        Args:
            path: A file to write it to as well, ending in .svg, .png or .pdf.
            show: "heavy" (the default) colours the heavy paths, "centroid" the centroid levels.
            between: Two vertices. Their path is drawn with a colour for each of its `segments`.
            values: Numbers for a colour scale, as `TreeValues` takes them, or a `TreeValues`.
            most: About how many vertices to draw. Small subtrees collapse into wedges.

        Raises:
            MissingExtraError: If matplotlib is not installed.
            InvalidValueError: For an unknown `show` or suffix, or values that do not fit the tree.

        Examples:
            >>> figure = Tree.from_parents([None, 0, 0, 1]).draw(between=(3, 2))
            >>> figure.axes[0].get_title("left")
            '4 vertices: the path from 3 to 2, in 2 segments'
        """
        from heavypath.draw.picture import draw

        return draw(self, path, show=show, between=between, values=values, most=most)


def core_of(tree: Tree) -> Core:
    """The one way from a `Tree` to its parts."""
    if not isinstance(tree, Tree):
        raise InvalidValueError(f"tree must be a heavypath Tree, not {type(tree).__name__}")
    return tree._core  # noqa: SLF001


def as_tree(core: Core) -> Tree:
    """The one way back."""
    return Tree._of(core)  # noqa: SLF001
