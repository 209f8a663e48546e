"""`Tree`: the public face of a labelled forest."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self

import numpy as np

from heavypath._arguments import RAISE, or_default
from heavypath._containers import Array, plain, read_only
from heavypath._machine import require_memory
from heavypath._overloads import COUNTS, ITEMS, LENGTHS, TRUTHS
from heavypath._summary import ROWS_SHOWN, as_html
from heavypath.errors import InvalidValueError, NoSuchVertexError
from heavypath.jit.threads import blocks
from heavypath.tree import construction
from heavypath.tree.alignment import aligned
from heavypath.tree.answers import (
    OR_DEFAULT,
    Vertices,
    each,
    fitting,
    group_extremes,
    integers,
    require_room,
    step_counts,
    together,
)
from heavypath.tree.columns import Columns
from heavypath.tree.labels import UNKNOWN, Labels, RangeLabels
from heavypath.tree.layout import NONE
from heavypath.tree.scaling import scales_out, scales_out_sequences
from heavypath.tree.shape import Shape

_CELLS_AT_ONCE = 1 << 22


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

    _labels: Labels
    _shape: Shape
    _vertices: Vertices
    _columns: Columns
    _immutable = True

    def __init__(self, *_: object, **__: object) -> None:
        raise InvalidValueError("build a Tree with Tree.from_parents, Tree.from_edges or read")

    @classmethod
    def _assemble(
        cls, labels: Labels, shape: Shape, columns: Columns | None = None, root: Any = None
    ) -> Self:
        """`columns` fit `shape`, and follow it to any other `root`."""
        tree, columns = cls.__new__(cls), columns or Columns()
        if root is not None and (v := construction.one_vertex(labels, root)) not in shape.roots:
            old, shape = shape, shape.rerooted(v)
            columns = columns.moved(old.lower_vertices(), old.roots, shape)
        tree.__setstate__((labels, shape, columns))
        return tree

    def __getstate__(self) -> tuple[Any, ...]:
        return self._labels, self._shape, self._columns

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._labels, self._shape, columns = state
        self._vertices = Vertices(self._labels, self._shape)
        self._columns = columns.plus({name: read_only(x) for name, x in columns.arrays.items()})

    @property
    def _may_answer_text(self) -> bool:
        return self._labels.are_text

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
        return cls._assemble(*construction.from_parents(parents, labels, lengths, root), root=root)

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
        return cls._assemble(*construction.from_edges(edges, root, lengths, vertices))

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
        from heavypath.io.frames import from_frame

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
        from heavypath.io.exchange import from_networkx

        return from_networkx(graph, length, root)

    @classmethod
    def from_linkage(cls, linkage: Any, *, labels: Any = None) -> "Tree":
        """Build from SciPy's linkage matrix. Lengths are differences of `columns["height"]`.

        Vertices have SciPy's numbers. With `labels` for the leaves, cluster `i` is "#i".
        """
        from heavypath.io.exchange import from_linkage

        return from_linkage(linkage, labels)

    # The whole tree

    def __len__(self) -> int:
        return self._shape.count

    def __contains__(self, label: object) -> bool:
        return self._labels.find(label) != UNKNOWN

    def __iter__(self) -> Iterator[Any]:
        yield from self.labels.tolist()

    def __repr__(self) -> str:
        roots = self._shape.roots
        rooted = (
            f"root {self._labels.take(roots[0])!r}" if len(roots) == 1 else f"{len(roots):,} roots"
        )
        return f"<Tree of {len(self):,} vertices, {rooted}>"

    def _repr_html_(self) -> str:
        first = self._labels.take(np.arange(min(len(self), ROWS_SHOWN)))
        shown = {name: each for name, each in self.columns.items() if len(each) == len(self)}
        rows = {"vertex": first, "parent": self.parent(first, default=None)}
        title = f"{repr(self)[:-1]}, {len(self.leaves):,} leaves, height {self.height:,}"
        return as_html(title, rows | shown | rows, len(self))

    @property
    def labels(self) -> Array:
        """Every vertex, in the order that per-vertex arrays follow. Read-only."""
        return self._labels.values

    @cached_property
    def roots(self) -> Array:
        return read_only(self._labels.take(self._shape.roots))

    @cached_property
    def leaves(self) -> Array:
        """The vertices without children."""
        return read_only(
            self._labels.take(np.flatnonzero(self._shape.subtree_size(slice(None)) == 1))
        )

    @cached_property
    def edges(self) -> Array:
        """The edges as given, shape (m, 2). Those given by parents are (parent, child)."""
        return read_only(self._labels.take(self._shape.edges))

    @property
    def height(self) -> int:
        """The greatest depth."""
        return self._shape.height

    @property
    def columns(self) -> Mapping[str, Array]:
        """Other data from the file, by name: one item per vertex, or per edge for an edge list."""
        return MappingProxyType(self._columns.arrays)

    @property
    def edge_columns(self) -> tuple[str, ...]:
        """The names of the `columns` that belong to edges, and follow them when a root moves."""
        return self._columns.of_edges(self._shape)

    @property
    def names(self) -> Array:
        """What the source called each vertex: None if nothing, and perhaps the same for several.

        A source without names of its own, such as a table, gives the labels. Read-only.
        """
        return self._labels.names

    @cached_property
    def lengths(self) -> Array:
        """The length of the edge above each vertex, as `distance` uses it; 0 at a root."""
        lengths = self._shape.edge_lengths()
        placed = np.zeros(len(self), lengths.dtype)
        placed[self._shape.lower_vertices()] = lengths
        return read_only(placed)

    @cached_property
    def indexed(self) -> "Tree":
        """The same shape, labelled 0..n-1."""
        return self._assemble(RangeLabels(len(self)), self._shape, self._columns)

    @COUNTS.of_one
    @scales_out
    def index(self, labels: Any) -> Any:
        """Return the places of vertices in `tree.labels`."""
        return integers(self._labels.index(labels))

    def rerooted(self, v: Any) -> "Tree":
        """Return the same forest with `v` as the root of its tree, in O(n)."""
        if v is None:
            raise self._labels.unknown(v)
        return self._assemble(self._labels, self._shape, self._columns, root=v)

    def induced(self, vertices: Iterable[Any]) -> "Tree":
        """Return the tree of these vertices and their common ancestors, with distances kept.

        Where edges merge, their lengths are summed, and other edge columns keep the lowest's item.
        """
        kept, parents = self._shape.closure(self._vertices.collection(vertices))
        children = np.flatnonzero(parents != NONE)
        lengths = fitting(self._shape.distance(parents[children], kept[children]))
        if self._shape.lengths is not None:  # a difference of depths may be off in its last digit
            is_one_edge = self._shape.parents[kept[children]] == parents[children]
            lengths = np.where(is_one_edge, self.lengths[kept[children]], lengths)
        edges = np.column_stack((np.searchsorted(kept, parents[children]), children))
        shape = Shape.of_forest(edges, len(kept), np.flatnonzero(parents == NONE), lengths)
        columns = self._columns.contracted(self._shape, kept, shape)
        return self._assemble(self._labels.subset(kept), shape, columns)

    def diameter(self) -> tuple[Any, Any, Any]:
        """Return `(length, u, v)` of a longest path in any tree; `u == v` if none is positive."""
        if not len(self):
            raise NoSuchVertexError("an empty tree has no diameter")
        u, v = map(self._labels.take, self._shape.diameter_ends())
        return self.distance(u, v), u, v

    def centers(self) -> Array:
        """Return each tree's one or two vertices with the fewest hops to their farthest vertex."""
        return self._labels.take(self._shape.centers())  # type: ignore[no-any-return]

    def centroids(self) -> Array:
        """Return each tree's one or two vertices whose removal leaves no part above half of it."""
        return self._labels.take(self._shape.centroids())  # type: ignore[no-any-return]

    # One vertex

    @ITEMS.of_one
    @scales_out
    def parent(self, v: Any, *, default: Any = RAISE) -> Any:
        """Raises `NoSuchVertexError` for a root."""
        v = self._labels.index(v)
        return self._vertices.found(
            self._shape.parents[v], default, "{} is a root and has no parent", v
        )

    @scales_out_sequences
    def children(self, v: Any) -> Any:
        """Return the children in the order of `labels`."""
        v = self._labels.index(v)
        require_room(v, lambda: self._shape.degrees[v] - (self._shape.parents[v] != NONE))
        return each(lambda v: self._labels.take(self._shape.children(v)), v)

    @COUNTS.of_one
    @scales_out
    def depth(self, v: Any) -> Any:
        """Return the number of edges between `v` and its root."""
        return integers(self._shape.depths[self.position(v)])

    @ITEMS.of_one
    @scales_out
    def root(self, v: Any) -> Any:
        return self._labels.take(self._shape.root_of[self._labels.index(v)])

    @COUNTS.of_one
    @scales_out
    def subtree_size(self, v: Any) -> Any:
        """Return the number of vertices at and below `v`."""
        return integers(self._shape.subtree_size(self._labels.index(v)))

    @scales_out_sequences
    def descendants(self, v: Any) -> Any:
        """Return the vertices below `v`, in preorder."""
        vertex, (start, stop) = self._shape.layout.vertex, self.subtree_range(v)
        require_room(start, lambda: stop - start - 1)
        return each(lambda lo, hi: self._labels.take(vertex[lo + 1 : hi]), start, stop)

    @ITEMS.of_two
    @scales_out
    def ancestor(self, v: Any, k: Any, *, default: Any = RAISE) -> Any:
        """Return the vertex `k` edges above `v`, in O(log n).

        Raises:
            NoSuchVertexError: Unless `0 <= k <= depth(v)`.
        """
        v, k = together(v=self._labels.index(v), k=step_counts(k))
        return self._vertices.found(
            self._shape.ancestor(v, k), default, "{} has no ancestor {k} edges up", v, k=k
        )

    # Pairs and sets

    @ITEMS.of_two
    @scales_out
    def lca(self, u: Any, v: Any, root: Any = None, *, default: Any = RAISE) -> Any:
        """Return the lowest common ancestor, under another `root` if given, in O(1).

        Raises:
            DisconnectedError: If the vertices are in different trees.
        """
        lca = self._shape.lca
        if root is None:
            u, v = self._vertices.pair(u, v)
            return self._vertices.about_pairs(self._labels.take(lca(u, v)), default, u, v)
        u, v, root = together(
            u=self._labels.index(u), v=self._labels.index(v), root=self._labels.index(root)
        )
        found = lca(u, v) ^ lca(u, root) ^ lca(v, root)  # two of the three are always equal
        return self._vertices.about_pairs(
            self._labels.take(found), default, u, np.where(self._shape.apart(u, v), v, root)[()]
        )

    def lca_of(self, vertices: Iterable[Any], groups: Any = None, *, default: Any = RAISE) -> Any:
        """Return the lowest common ancestor of a set of vertices.

        With `groups`, one key for each vertex, return an array with the answer for each distinct
        key, in sorted order.
        """
        chosen, vertex = self._vertices.collection(vertices), self._shape.layout.vertex
        at = self._shape.layout.position[chosen]
        if groups is not None:
            groups = aligned(groups, "groups", self._labels, chosen, vertices)
            first, last = group_extremes(at, groups)
        elif len(at):
            first, last = at.min(), at.max()
        elif default is RAISE:
            raise NoSuchVertexError(
                f"no vertices were given, so they have no common ancestor{OR_DEFAULT}"
            )
        else:
            return default
        return self.lca(
            self._labels.take(vertex[first]), self._labels.take(vertex[last]), default=default
        )

    @LENGTHS.of_two
    @scales_out
    def distance(self, u: Any, v: Any, *, default: Any = RAISE) -> Any:
        """Return the sum of the lengths on the path, in O(1).

        Raises:
            DisconnectedError: If the vertices are in different trees.
            ValueOverflowError: If the sum of integer lengths is outside int64.
        """
        u, v = self._vertices.pair(u, v)
        return self._vertices.about_pairs(fitting(self._shape.distance(u, v)), default, u, v)

    @COUNTS.of_two
    @scales_out
    def hops(self, u: Any, v: Any, *, default: Any = RAISE) -> Any:
        """Return the number of edges on the path, in O(1)."""
        u, v = self._vertices.pair(u, v)
        return self._vertices.about_pairs(self._shape.hops(u, v), default, u, v)

    @ITEMS.of_three
    @scales_out
    def jump(self, u: Any, v: Any, k: Any, *, default: Any = RAISE) -> Any:
        """Return the vertex `k` edges from `u` on the path to `v`, in O(log n).

        Raises:
            NoSuchVertexError: Unless `0 <= k <= hops(u, v)`.
        """
        u, v, k = together(u=self._labels.index(u), v=self._labels.index(v), k=step_counts(k))
        if default is RAISE:
            self._vertices.require_connected(u, v, OR_DEFAULT)
        found = np.where(self._shape.apart(u, v), NONE, self._shape.jump(u, v, k))[()]
        return self._vertices.found(
            found, default, "the path from {} to {} has no step {k}", u, v, k=k
        )

    @scales_out_sequences
    def path(self, u: Any, v: Any, *, default: Any = RAISE) -> Any:
        """Return the vertices from `u` to `v`, both included."""
        u, v = self._vertices.pair(u, v)
        require_room(u, lambda: self._shape.hops(u, v) + 1)
        return self._vertices.each_path(
            lambda u, v: self._labels.take(self._shape.path(u, v)), u, v, default
        )

    @TRUTHS.of_two
    @scales_out
    def is_ancestor(self, a: Any, v: Any) -> Any:
        """Return whether `a` is `v` or lies above it."""
        return plain(self._shape.is_ancestor(*self._vertices.pair(a, v)))

    @TRUTHS.of_two
    @scales_out
    def connected(self, u: Any, v: Any) -> Any:
        u, v = self._vertices.pair(u, v)
        return plain(self._shape.root_of[u] == self._shape.root_of[v])

    def distance_matrix(self, vertices: Iterable[Any], *, default: Any = RAISE) -> Array:
        """Return the distances between all pairs of the vertices, in their order.

        Raises:
            TooLargeError: If the matrix would not fit in memory.
        """
        chosen = self._vertices.collection(vertices)
        require_memory(8 * len(chosen) ** 2, f"a matrix of {len(chosen):,} vertices")
        if default is RAISE:
            self._vertices.require_connected(chosen[:1].repeat(len(chosen)), chosen, OR_DEFAULT)
        matrix = np.empty((len(chosen), 0))
        for rows in blocks(len(chosen), _CELLS_AT_ONCE // (len(chosen) + 1) + 1) or [slice(0)]:
            u, v = np.broadcast_arrays(chosen[rows, None], chosen)
            part = fitting(self._shape.distance(u, v))
            if default is not RAISE:
                part = or_default(part, self._shape.apart(u, v), default)
            if not rows.start:
                matrix = np.empty((len(chosen), len(chosen)), part.dtype)
            elif part.dtype.hasobject:  # a float default beside a huge integer
                matrix = matrix.astype(object, copy=False)
            matrix[rows] = part
        return matrix

    # The decomposition

    def heavy_paths(self) -> list[Array]:
        """Return every heavy path, top down, in the order of their positions."""
        in_order = self._labels.take(self._shape.layout.vertex)
        return [in_order[path] for path in self._shape.heavy_paths()]

    @scales_out_sequences
    def heavy_path(self, v: Any) -> Any:
        """Return the whole heavy path through `v`, top down."""
        v = self._labels.index(v)
        require_room(v, lambda: self._shape.heavy_path_size(v))
        return each(lambda v: self._labels.take(self._shape.heavy_path(v)), v)

    @ITEMS.of_one
    @scales_out
    def head(self, v: Any) -> Any:
        """Return the top of the heavy path through `v`."""
        layout = self._shape.layout
        return self._labels.take(layout.vertex[layout.chain["head"][self.position(v)]])

    @COUNTS.of_one
    @scales_out
    def position(self, v: Any) -> Any:
        """Return the place of `v` in the preorder that visits heavy children first."""
        return integers(self._shape.layout.position[self._labels.index(v)])

    @scales_out_sequences
    def segments(self, u: Any, v: Any, *, default: Any = RAISE) -> Any:
        """Return the path as O(log n) ranges of positions `(lo, hi, upward)`, in travel order.

        A range is half-open. If `upward`, it is travelled from `hi - 1` down to `lo`.
        """
        u, v = self._vertices.pair(u, v)
        return self._vertices.each_path(self._shape.segments, u, v, default)

    def subtree_range(self, v: Any) -> tuple[Any, Any]:
        """Return the half-open range of positions that the subtree of `v` fills."""
        start = self.position(v)
        return start, start + self.subtree_size(v)

    # Out

    def to_networkx(self) -> Any:
        """Return a `DiGraph` with arcs from parent to child, their "length", and the columns."""
        from heavypath.io.exchange import to_networkx

        return to_networkx(self)

    def to_arrow(self) -> Any:
        """Return a `pyarrow.Table` with a row for each vertex: child, parent, length, the columns.

        Raises:
            UnsupportedError: For labels or values that Arrow cannot hold as they are.
        """
        from heavypath.io.exchange import to_arrow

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
        from heavypath.io.saving import save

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


def require_tree(tree: object) -> Tree:
    if not isinstance(tree, Tree):
        raise InvalidValueError(f"tree must be a heavypath Tree, not {type(tree).__name__}")
    return tree
