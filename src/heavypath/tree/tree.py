"""`Tree`: the public face of a labelled forest."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self

import numpy as np

from heavypath._arguments import RAISE
from heavypath._containers import Array, plain, read_only
from heavypath._overloads import COUNTS, ITEMS, LENGTHS, TRUTHS
from heavypath._summary import ROWS_SHOWN, as_html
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

    Vertices are named by their labels. A query takes scalars and returns Python scalars, or takes
    lists, arrays and Series, broadcast as in NumPy, and returns arrays. A question with no answer
    raises, unless `default=` is given. An unknown label raises `UnknownVertexError`.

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
        cls, parents: Any, *, labels: Any = None, lengths: Any = None, root: Any = None
    ) -> Self:
        """Build from each vertex's parent, in O(n).

        A root's parent is missing (None, NaN, blank), itself, or 0, -1, "NULL" or "NA" where no
        vertex has that label. Any other parent without a row becomes a root, after the rows.

        Args:
            parents: The label of each row's parent, or a mapping from child to parent.
            labels: The label of each row; by default 0..n-1.
            lengths: The length of the edge above each row, ignored for roots; by default 1.
            root: A vertex to root its tree at. It is a real vertex even if it is 0.

        Raises:
            NotATreeError: For a cycle, or a vertex with two rows.
        """
        return cls._of(construction.from_parents(parents, labels, lengths, root).rooted_at(root))

    @classmethod
    def from_edges(
        cls, edges: Any, *, root: Any = None, lengths: Any = None, vertices: Any = None
    ) -> Self:
        """Build from undirected pairs, in O(n).

        Args:
            edges: Pairs of labels, or an array of shape (m, 2).
            root: A vertex to root its tree at. Other trees are rooted at their first label.
            lengths: One for each edge; by default 1.
            vertices: The labels in order, or their count. By default integers are sorted, and
                other labels come in order of appearance.

        Raises:
            NotATreeError: For a cycle, a loop or a repeated edge.
        """
        return cls._of(construction.from_edges(edges, root, lengths, vertices))

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        *,
        child: str | int | None = None,
        parent: str | int | None = None,
        length: str | int | None = None,
        source: str | int | None = None,
        target: str | int | None = None,
        root: Any = None,
    ) -> "Tree":
        """Build from a pandas, polars or Arrow table. The options are those of `read`.

        Ids keep their types, and the other columns go to `tree.columns`.

        Examples:
            >>> Tree.from_frame({"id": [1, 2, 3], "parent": [None, 1, 1]}).lca(2, 3)
            1
        """
        from heavypath.io.interop.frames import from_frame

        return from_frame(
            frame,
            child=child,
            parent=parent,
            length=length,
            source=source,
            target=target,
            root=root,
        )

    @classmethod
    def from_networkx(cls, graph: Any, length: str | None = None, *, root: Any = None) -> "Tree":
        """Build from a networkx graph. Attributes of nodes and edges go to `tree.columns`.

        Args:
            graph: If directed, its arcs all lead away from the roots, or else all toward them.
            length: The edge attribute that holds the lengths; by default each is 1.
            root: A vertex to root its tree at.
        """
        from heavypath.io.interop.networkx import from_networkx

        return from_networkx(graph, length, root)

    @classmethod
    def from_linkage(cls, linkage: Any, *, labels: Any = None) -> "Tree":
        """Build from SciPy's linkage matrix. Lengths are differences of `columns["height"]`.

        Vertices have SciPy's numbers. With `labels` for the leaves, cluster `i` is "#i".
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
        """Every vertex, in the order that per-vertex arrays follow. Read-only."""
        return self._core.labels.values

    @cached_property
    def roots(self) -> Array:
        return read_only(self._core.labels.take(self._core.shape.roots))

    @cached_property
    def leaves(self) -> Array:
        """The vertices without children."""
        return read_only(
            self._core.labels.take(np.flatnonzero(self._core.shape.subtree_size(slice(None)) == 1))
        )

    @cached_property
    def edges(self) -> Array:
        """The edges as given, shape (m, 2). Those given by parents are (parent, child)."""
        return read_only(self._core.labels.take(self._core.shape.edges))

    @property
    def height(self) -> int:
        """The greatest depth."""
        return self._core.shape.height

    @property
    def columns(self) -> Mapping[str, Array]:
        """Other data from the file, by name: one item per vertex, or per edge for an edge list."""
        return MappingProxyType(self._core.columns.arrays)

    @property
    def edge_columns(self) -> tuple[str, ...]:
        """The names of the `columns` that belong to edges, and follow them when a root moves."""
        return self._core.columns.of_edges(self._core.shape)

    @property
    def names(self) -> Array:
        """What the source called each vertex: None if nothing, and perhaps the same for several.

        A source without names of its own, such as a table, gives the labels. Read-only.
        """
        return self._core.labels.names

    @cached_property
    def lengths(self) -> Array:
        """The length of the edge above each vertex, as `distance` uses it; 0 at a root."""
        return read_only(self._core.shape.lengths_above)

    @cached_property
    def indexed(self) -> "Tree":
        """The same shape, labelled 0..n-1."""
        return self._of(reshaping.indexed(self._core))

    @COUNTS.of_one
    @scales_out
    def index(self, labels: Any) -> Any:
        """Return the places of vertices in `tree.labels`."""
        return integers(self._core.labels.index(labels))

    def rerooted(self, v: Any) -> "Tree":
        """Return the same forest with `v` as the root of its tree, in O(n)."""
        return self._of(reshaping.rerooted(self._core, v))

    def induced(self, vertices: Iterable[Any]) -> "Tree":
        """Return the tree of these vertices and their common ancestors, with distances kept.

        Where edges merge, their lengths are summed, and other edge columns keep the lowest's item.
        """
        return self._of(reshaping.induced(self._core, vertices))

    def diameter(self) -> tuple[Any, Any, Any]:
        """Return `(length, u, v)` of a longest path in any tree; `u == v` if none is positive."""
        return paths.diameter(self._core)

    def centers(self) -> Array:
        """Return each tree's one or two vertices with the fewest hops to their farthest vertex."""
        return self._core.labels.take(self._core.shape.centers())  # type: ignore[no-any-return]

    def centroids(self) -> Array:
        """Return each tree's one or two vertices whose removal leaves no part above half of it."""
        return self._core.labels.take(self._core.shape.centroids())  # type: ignore[no-any-return]

    # One vertex

    @ITEMS.of_one
    @scales_out
    def parent(self, v: Any, *, default: Any = RAISE) -> Any:
        """Raises `NoSuchVertexError` for a root."""
        return ancestry.parent(self._core, v, default)

    @scales_out_sequences
    def children(self, v: Any) -> Any:
        """Return the children in the order of `labels`."""
        return ancestry.children(self._core, v)

    @COUNTS.of_one
    @scales_out
    def depth(self, v: Any) -> Any:
        """Return the number of edges between `v` and its root."""
        return ancestry.depth(self._core, v)

    @ITEMS.of_one
    @scales_out
    def root(self, v: Any) -> Any:
        return ancestry.root(self._core, v)

    @COUNTS.of_one
    @scales_out
    def subtree_size(self, v: Any) -> Any:
        """Return the number of vertices at and below `v`."""
        return ancestry.subtree_size(self._core, v)

    @scales_out_sequences
    def descendants(self, v: Any) -> Any:
        """Return the vertices below `v`, in preorder."""
        return ancestry.descendants(self._core, v)

    @ITEMS.of_two
    @scales_out
    def ancestor(self, v: Any, k: Any, *, default: Any = RAISE) -> Any:
        """Return the vertex `k` edges above `v`, in O(log n).

        Raises:
            NoSuchVertexError: Unless `0 <= k <= depth(v)`.
        """
        return ancestry.ancestor(self._core, v, k, default)

    # Pairs and sets

    @ITEMS.of_two
    @scales_out
    def lca(self, u: Any, v: Any, root: Any = None, *, default: Any = RAISE) -> Any:
        """Return the lowest common ancestor, under another `root` if given, in O(1).

        Raises:
            DisconnectedError: If the vertices are in different trees.
        """
        return ancestry.lca(self._core, u, v, root, default)

    def lca_of(self, vertices: Iterable[Any], groups: Any = None, *, default: Any = RAISE) -> Any:
        """Return the lowest common ancestor of a set of vertices.

        With `groups`, one key for each vertex, return an array with the answer for each distinct
        key, in sorted order.
        """
        return ancestry.lca_of(self._core, vertices, groups, default)

    @LENGTHS.of_two
    @scales_out
    def distance(self, u: Any, v: Any, *, default: Any = RAISE) -> Any:
        """Return the sum of the lengths on the path, in O(1).

        Raises:
            DisconnectedError: If the vertices are in different trees.
            ValueOverflowError: If the sum of integer lengths is outside int64.
        """
        return paths.distance(self._core, u, v, default)

    @COUNTS.of_two
    @scales_out
    def hops(self, u: Any, v: Any, *, default: Any = RAISE) -> Any:
        """Return the number of edges on the path, in O(1)."""
        return paths.hops(self._core, u, v, default)

    @ITEMS.of_three
    @scales_out
    def jump(self, u: Any, v: Any, k: Any, *, default: Any = RAISE) -> Any:
        """Return the vertex `k` edges from `u` on the path to `v`, in O(log n).

        Raises:
            NoSuchVertexError: Unless `0 <= k <= hops(u, v)`.
        """
        return paths.jump(self._core, u, v, k, default)

    @scales_out_sequences
    def path(self, u: Any, v: Any, *, default: Any = RAISE) -> Any:
        """Return the vertices from `u` to `v`, both included."""
        return paths.path(self._core, u, v, default)

    @TRUTHS.of_two
    @scales_out
    def is_ancestor(self, a: Any, v: Any) -> Any:
        """Return whether `a` is `v` or lies above it."""
        return plain(self._core.shape.is_ancestor(*self._core.resolver.pair(a, v)))

    @TRUTHS.of_two
    @scales_out
    def connected(self, u: Any, v: Any) -> Any:
        return paths.connected(self._core, u, v)

    def distance_matrix(self, vertices: Iterable[Any], *, default: Any = RAISE) -> Array:
        """Return the distances between all pairs of the vertices, in their order.

        Raises:
            TooLargeError: If the matrix would not fit in memory.
        """
        return paths.distance_matrix(self._core, vertices, default)

    # The decomposition

    def heavy_paths(self) -> list[Array]:
        """Return every heavy path, top down, in the order of their positions."""
        return heavy_paths.every(self._core)

    @scales_out_sequences
    def heavy_path(self, v: Any) -> Any:
        """Return the whole heavy path through `v`, top down."""
        return heavy_paths.through(self._core, v)

    @ITEMS.of_one
    @scales_out
    def head(self, v: Any) -> Any:
        """Return the top of the heavy path through `v`."""
        return heavy_paths.head(self._core, v)

    @COUNTS.of_one
    @scales_out
    def position(self, v: Any) -> Any:
        """Return the place of `v` in the preorder that visits heavy children first."""
        return ancestry.position(self._core, v)

    @scales_out_sequences
    def segments(self, u: Any, v: Any, *, default: Any = RAISE) -> Any:
        """Return the path as O(log n) ranges of positions `(lo, hi, upward)`, in travel order.

        A range is half-open. If `upward`, it is travelled from `hi - 1` down to `lo`.
        """
        return heavy_paths.segments(self._core, u, v, default)

    def subtree_range(self, v: Any) -> tuple[Any, Any]:
        """Return the half-open range of positions that the subtree of `v` fills."""
        start = self.position(v)
        return start, start + self.subtree_size(v)

    # Out

    def to_networkx(self) -> Any:
        """Return a `DiGraph` with arcs from parent to child, their "length", and the columns."""
        from heavypath.io.interop.networkx import to_networkx

        return to_networkx(self)

    def to_arrow(self) -> Any:
        """Return a `pyarrow.Table` with a row for each vertex: child, parent, length, the columns.

        Raises:
            UnsupportedError: For labels or values that Arrow cannot hold as they are.
        """
        from heavypath.io.interop.frames import to_arrow

        return to_arrow(self, self.columns)

    def write(
        self,
        path: Any,
        *,
        format: str | None = None,
        columns: Iterable[str] | None = None,
        escape_formulas: bool | None = None,
    ) -> None:
        """Write Newick or a child/parent table, which `read` reads back equal.

        Args:
            path: A path, replaced only once the file is complete, or an open file. Ending it with
                .gz, .bz2 or .xz compresses it.
            format: "newick", "csv", "tsv" or "parquet"; by default the path's suffix tells.
            columns: Which of `tree.columns` to write; by default all.
            escape_formulas: Whether text in CSV or TSV that a spreadsheet would run as a formula
                gets an apostrophe before it. By default it does not, and there is a warning.

        Raises:
            UnsupportedError: For what the format cannot hold, such as a forest in Newick.
        """
        from heavypath.io.writing import write

        write(self, path, format, columns, escape_formulas)

    def save(self, path: Any) -> None:
        """Save the tree, atomically, for `load`.

        Raises:
            UnsupportedError: For a label or a value of a class that the format lacks.
        """
        from heavypath.io.formats.saved.objects import save

        save(self, path)

    def draw(
        self,
        path: Any = None,
        *,
        show: str | None = None,
        between: tuple[Any, Any] | None = None,
        values: Any = None,
        most: int = 200,
    ) -> Any:
        """Return a matplotlib `Figure` of the tree. It needs the extra `plot`.

        Args:
            path: A file to write it to as well, ending in .svg, .png or .pdf.
            show: "heavy" (the default) colours the heavy paths, "centroid" the centroid levels.
            between: Two vertices. Their path is drawn with a colour for each of its `segments`.
            values: Numbers for a colour scale, as `TreeValues` takes them, or a `TreeValues`.
            most: About how many vertices to draw. Small subtrees collapse into wedges.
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
