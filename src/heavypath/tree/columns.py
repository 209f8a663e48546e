"""A tree's other data, and how each item stays with its vertex or edge when the shape changes."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from heavypath._containers import Array, read_only, spread
from heavypath.shape.shape import Shape

SUPPORT = "support"  # the column for how sure the split at an edge is


class Columns(NamedTuple):
    """An array has an item for each vertex, or one for each edge in the order of `Shape.edges`.

    If `length`, or one of `above`, has an item for each vertex, that describes the edge above it. A
    root's item there, such as Newick's last length, belongs to no edge and stays with the root.
    """

    arrays: Mapping[str, Array] = {}
    above: frozenset[str] = frozenset()
    length: str | None = None  # the array that gave the lengths
    first_children: Array | None = None  # each edge's child before any root was moved
    spellings: tuple[str, ...] = ()  # supports as the file wrote them, such as 1.000
    row_numbers: Array | None = None  # the unnamed index of the frame that gave the tree

    def of_edges(self, shape: Shape) -> tuple[str, ...]:
        return tuple(name for name in self.arrays if self.is_of_edges(name, shape))

    def is_of_edges(self, name: str, shape: Shape) -> bool:
        return name in self.above or name == self.length or len(self.arrays[name]) != shape.count

    def by_edge(self, name: str, shape: Shape) -> Array:
        """A vertex column gives each edge the item of its first child, wherever the root is."""
        column = self.arrays[name]
        if len(column) != shape.count:
            return column
        is_present = self.first_children is None or self.is_of_edges(name, shape)
        return column[shape.lower_vertices() if is_present else self.first_children]

    def by_vertex(self, name: str, shape: Shape) -> Array:
        """An edge's item stands at its child."""
        column = self.arrays[name]
        if len(column) == shape.count:
            return column
        return spread(column, shape.lower_vertices(), shape.count)

    def plus(self, arrays: Mapping[str, Array], *, first: bool = False) -> Self:
        return self._replace(
            arrays={**arrays, **self.arrays} if first else {**self.arrays, **arrays}
        )

    def sealed(self) -> "Columns":
        if not self.arrays:
            return self
        return Columns({name: read_only(column) for name, column in self.arrays.items()}, *self[1:])

    def moved(self, children: Array, roots: Array, shape: Shape) -> Self:
        """Follow a change of roots, given each edge's child and each tree's root before it."""
        if all(len(column) != shape.count for column in self.arrays.values()):
            return self
        sources = np.empty(shape.count, np.intp)
        sources[shape.lower_vertices()], sources[shape.root_of[roots]] = children, roots
        arrays = {
            name: column.take(sources)
            for name, column in self.arrays.items()
            if len(column) == shape.count and self.is_of_edges(name, shape)
        }
        firsts = children if self.first_children is None else self.first_children
        return self.plus(arrays)._replace(first_children=firsts)


NO_COLUMNS = Columns()


def with_lengths(column: Array | None, shape: Shape) -> Array:
    """Return the lengths laid out like a column, with that column's numbers at the roots."""
    lengths, children = shape.edge_lengths(), shape.lower_vertices()
    if column is not None and len(column) != shape.count:
        return lengths.copy()
    if column is not None and column.dtype.kind == "i" and lengths.dtype.kind == "f":
        column = np.ma.filled(column.astype(lengths.dtype), np.nan)
    if column is None or column.dtype != lengths.dtype:
        return spread(lengths, children, shape.count)
    column = column.copy()
    column[children] = lengths
    return column
