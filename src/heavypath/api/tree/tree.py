"""`Tree`: the public face of a labelled forest."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, Self, SupportsIndex

from heavypath.api.tree.comparisons import Comparisons
from heavypath.api.tree.paths import Paths
from heavypath.api.tree.reshapings import Reshapings
from heavypath.api.tree.traversals import Traversals
from heavypath.base.aliases import (
    ArrayLike,
    Colouring,
    Destination,
    Edges,
    FilePath,
    Frame,
    Graph,
    Items,
    Label,
    On,
    Roots,
    Span,
    ValueSource,
    Vertices,
)
from heavypath.base.cached import cached_property
from heavypath.core import construction
from heavypath.core.core import Core
from heavypath.errors import InvalidValueError

if TYPE_CHECKING:
    import networkx
    import pyarrow
    from matplotlib.figure import Figure

    from heavypath.api.tree.tree_handle import TreeHandle


class Tree(Paths, Traversals, Reshapings, Comparisons):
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
        ancestry: str | int | None = None,
        prefixes: str | int | None = None,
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
            directed=directed, span=span, forest=forest, ancestry=ancestry, prefixes=prefixes,
        )  # fmt: skip
        return as_tree(from_frame(frame, options))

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

        return as_tree(from_paths(paths, separator))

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

        return as_tree(from_networkx(graph, length, root))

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

        return as_tree(from_linkage(linkage, labels))

    def with_columns(
        self,
        data: Frame | Mapping[Any, Any] | ArrayLike,
        key: str | tuple[str, str] | None = None,
        on: On = "vertices",
        *,
        skip_unknown: bool | None = None,
    ) -> Self:
        """Return the same tree with more columns, in O(n + rows). One of the same name is replaced.

        A vertex without a row gets missing items. Replacing the column of lengths sets the lengths.

        Args:
            data: A frame, a named Series, or a mapping from names to columns. Without `key`, a
                column that is a mapping or a Series goes by its own keys or index, and any other in
                the order of `labels`.
            key: The column of `data` that holds labels. An edge is named by its child, or by a pair
                of columns with its two ends.
            on: "edges" makes them `edge_columns`. In order, they may also follow `edges`.
            skip_unknown: Whether to leave out rows whose key names no vertex. By default they are
                left out with a warning.

        Raises:
            InvalidValueError: For a key that occurs twice, or a column of the wrong length.
            UnknownVertexError: If no key names a vertex, or one does not and `skip_unknown=False`.

        Examples:
            >>> tree = Tree.from_edges([("a", "b"), ("a", "c")])
            >>> tree.with_columns({"id": ["c", "b"], "kg": [2.5, 4.0]}, key="id").columns["kg"]
            array([nan, 4. , 2.5])
        """
        from heavypath.io.interop.joining import with_columns

        return self._of(with_columns(self._core, data, key, on, skip_unknown))

    # Out

    def compiled(self) -> "TreeHandle":
        """Return a handle that your own `numba.njit` functions can take and ask.

        It has the questions that answer with numbers, such as `lca`, `distance` and `jump`, and
        vertices go by their indices. Its first use builds their tables, in O(n). It never raises.

        Examples:
            >>> Tree.from_edges([("a", "b"), ("a", "c")]).compiled().lca(1, 2)
            0
        """
        return self._handle

    @cached_property
    def _handle(self) -> "TreeHandle":
        from heavypath.api.tree.tree_handle import TreeHandle

        return TreeHandle(self.indexed, self._core.shape)

    def to_networkx(self) -> "networkx.DiGraph":
        """Return a `DiGraph` with arcs from parent to child, in O(n).

        The arcs have their "length" and the edge columns as attributes, and the nodes the others.

        Raises:
            MissingExtraError: If networkx is not installed.

        Examples:
            >>> list(Tree.from_parents([None, 0, 0]).to_networkx().edges)
            [(0, 1), (0, 2)]
        """
        from heavypath.io.interop.networkx import to_networkx

        return to_networkx(self._core)

    def to_arrow(self) -> "pyarrow.Table":
        """Return a `pyarrow.Table` with a row for each vertex, in O(n).

        Its columns are "child", "parent", "length" if there are lengths, and `tree.columns`.

        Raises:
            UnsupportedError: For labels or values that Arrow cannot hold as they are.

        Examples:
            >>> Tree.from_parents([None, 0, 0]).to_arrow().to_pydict()
            {'child': [0, 1, 2], 'parent': [None, 0, 0]}
        """
        from heavypath.io.interop.frames import to_arrow

        return to_arrow(self._core, self.columns)

    def closure(self) -> "pyarrow.Table":
        """Return a `pyarrow.Table` of each vertex with each of its ancestors, in O(its size).

        Its columns are "ancestor", "descendant" and "hops". A vertex is its own ancestor, at 0.

        Raises:
            TooLargeError: If the table would not fit in memory.

        Examples:
            >>> Tree.from_parents([None, 0]).closure().to_pydict()
            {'ancestor': [0, 1, 0], 'descendant': [0, 1, 1], 'hops': [0, 0, 1]}
        """
        from heavypath.queries.sweeps.shape_columns import closure

        return closure(self._core)

    def write(
        self,
        path: Destination,
        *,
        format: str | None = None,
        columns: Iterable[str] | None = None,
        escape_formulas: bool | None = None,
        decimals: int | None = None,
        renumber: bool | None = None,
    ) -> None:
        """Write a file that `read` reads back with the same parents and lengths, in O(n).

        Args:
            path: A path, replaced only once the file is complete, or an open file. Ending it with
                .gz, .bz2 or .xz compresses it.
            format: "newick", "nexus", "json", "swc", "csv", "tsv" or "parquet"; by default the
                path's suffix tells.
            columns: Which of `tree.columns` to write; by default all.
            escape_formulas: Whether text in CSV or TSV that a spreadsheet would run as a formula
                gets an apostrophe before it. By default it does not, and there is a warning.
            decimals: Write the lengths with that many decimals, and no exponent. By default they
                get the fewest digits that read back the same. Not for SWC or Parquet.
            renumber: Whether the ids of SWC count from 1 in preorder. By default they are the
                labels, and there is a warning if a parent's exceeds its child's.

        Raises:
            UnsupportedError: For what the format cannot hold, such as a forest in Newick.
            InvalidValueError: For an unknown format or column, or an option that does not fit.

        Examples:
            >>> from io import StringIO
            >>> Tree.from_parents([None, 0, 0]).write(text := StringIO(), format="newick")
            >>> text.getvalue().strip()
            '(1,2)0;'
        """
        from heavypath.io.writing import write

        write(self._core, path, format, columns, escape_formulas, decimals, renumber)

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

        save(self._core, path)

    def outline(
        self,
        v: Label = None,
        *,
        name: str | None = None,
        columns: Iterable[str] = (),
        depth: int | None = None,
        most: int | None = 50,
    ) -> str:
        """Return the top of the tree as lines of text, in O(n log n) at first and then O(lines).

        A vertex whose k descendants are left out ends with "(+k)". A last line counts all of those.

        Args:
            v: The vertex to start from; by default all roots.
            name: The column to call the vertices by; by default their names, or else their labels.
            columns: Those to print beside them.
            depth: How many levels to go down.
            most: How many vertices to print at most, the higher ones first; None for all.

        Raises:
            UnknownVertexError: If a label names no vertex.
            InvalidValueError: For an unknown column, or a count that is too low.

        Examples:
            >>> print(Tree.from_paths(["src/ui/menu", "src/db"]).outline(depth=1))
            src
            ├── db
            └── ui (+1)
            1 of 4 vertices is hidden
        """
        from heavypath.draw.outline import outline

        return outline(self._core, v, name, columns, depth, most)

    def draw(
        self,
        path: FilePath | None = None,
        *,
        show: Colouring | None = None,
        between: tuple[Label, Label] | None = None,
        values: ValueSource = None,
        most: int = 200,
        name: str | None = None,
        coordinates: bool | tuple[str, str] = False,
    ) -> "Figure":
        """Return a matplotlib `Figure` of the tree, in O(n log n). It needs the extra `plot`.

        Args:
            path: A file to write it to as well, ending in .svg, .png or .pdf.
            show: "heavy" (the default) colours the heavy paths, "centroid" the centroid levels.
            between: Two vertices. Their path is drawn with a colour for each of its `segments`.
            values: Numbers for a colour scale, as `TreeValues` takes them, or a `TreeValues`.
            most: About how many branches to draw. Beyond that, small subtrees become wedges.
            name: The column to call the vertices by; by default their names.
            coordinates: Draw every vertex where two columns put it. True means "x" and "y".

        Raises:
            MissingExtraError: If matplotlib is not installed.
            InvalidValueError: For an unknown `show` or suffix, or values that do not fit the tree.

        Examples:
            >>> figure = Tree.from_parents([None, 0, 0, 1]).draw(between=(3, 2))
            >>> figure.axes[0].get_title("left")
            '4 vertices: the path from 3 to 2, in 2 segments'
        """
        from heavypath.draw.picture import draw

        return draw(
            self._core, path, show=show, between=between, values=values, most=most, name=name,
            coordinates=coordinates,
        )  # fmt: skip


class OnTree:
    _tree: Tree

    @property
    def tree(self) -> Tree:
        """The tree that this was built from.

        Examples:
            >>> TreeValues(Tree.from_parents([None, 0])).tree
            <Tree of 2 vertices, root 0>
        """
        return self._tree


def core_of(tree: Tree) -> Core:
    """The one way from a `Tree` to its parts."""
    if not isinstance(tree, Tree):
        raise InvalidValueError(f"tree must be a heavypath Tree, not {type(tree).__name__}")
    return tree._core  # noqa: SLF001


class Changing(Protocol):
    """A `DynamicForest`, which cannot be imported from here."""

    def link(self, u: Vertices, v: Vertices) -> None: ...
    def to_tree(self, *, data: bool = False) -> Tree: ...


def as_tree(core: Core) -> Tree:
    """The one way back."""
    return Tree._of(core)  # noqa: SLF001
