"""What a `Tree` holds."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any, Self

import numpy as np

from heavypath.api.notebooks import ROWS_SHOWN, as_html
from heavypath.base.cached import cached_property
from heavypath.base.containers import Array, read_only
from heavypath.core.columns import Columns
from heavypath.core.core import Core
from heavypath.errors import InvalidValueError
from heavypath.labels.labels import UNKNOWN, Labels
from heavypath.shape.shape import Shape


class Attributes:
    _core: Core
    _immutable = True

    def __init__(self, *_: object, **__: object) -> None:
        raise InvalidValueError("build a Tree with Tree.from_parents, Tree.from_edges or read")

    @classmethod
    def _of(cls, core: Core) -> Self:
        tree = cls.__new__(cls)
        tree._core = _sealed(core)  # noqa: SLF001
        return tree

    def __getstate__(self) -> tuple[Labels, Shape, Columns]:
        return self._core.labels, self._core.shape, self._core.columns

    def __setstate__(self, state: tuple[Labels, Shape, Columns]) -> None:
        self._core = _sealed(Core(*state))

    @property
    def _answering_labels(self) -> Labels | None:
        return self._core.labels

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
        first = np.arange(min(len(self), ROWS_SHOWN))
        parents = self._core.resolver.found(self._core.shape.parents[first], None, "", first)
        shown = {name: each for name, each in self.columns.items() if len(each) == len(self)}
        rows = {"vertex": self._core.labels.take(first), "parent": parents}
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


def _sealed(core: Core) -> Core:
    return Core(core.labels, core.shape, core.columns.sealed())


def as_it_stands(tree: Any) -> Any:
    """Return a `DynamicForest` as a `Tree`, and anything else as it is."""
    is_changing = hasattr(type(tree), "link") and hasattr(type(tree), "to_tree")
    return tree.to_tree(data=True) if is_changing else tree
