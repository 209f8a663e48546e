"""A tree's other data, and how each item stays with its vertex or edge when the shape changes."""

from collections.abc import Container, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from heavypath.base.containers import (
    Array,
    arrow_scalars,
    arrow_taken,
    objects,
    read_only,
    spread,
    taken,
    types_in,
)
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape

SUPPORT = "support"  # the column for how sure the split at an edge is


class Original(NamedTuple):
    """A column as Arrow gave it, with what NumPy lacks: its type, nanoseconds, NaN beside null.

    Reshaping moves only row numbers, so it is the same work for every type.
    """

    column: Any
    rows: Array | None = None  # of each item, or negative if it is missing; None if all in order

    def taken(self, rows: Array) -> "Original":
        if self.rows is not None:
            rows = np.ma.filled(taken(self.rows, rows), NONE)
        return Original(self.column, rows)

    def in_arrow(self) -> Any:
        return self.column if self.rows is None else arrow_taken(self.column, self.rows)

    def __reduce__(self) -> tuple[Any, ...]:
        return Original, (self.in_arrow(),)  # without the rows that were cut away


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
    originals: Mapping[str, Original] = {}  # of some arrays, item for item; never of `length`
    are_bare: Array | None = None  # whether Newick or NEXUS gave each vertex's name without quotes
    rooting: Mapping[str, str] = {}  # "R" or "U" as the file marked it, by the format to mark

    def __reduce__(self) -> tuple[Any, ...]:
        """Arrow's scalars would be pickled as Python's classes, and its intervals not at all."""
        are_scalars = {}
        for name, own in self.originals.items():
            kinds = types_in(self.arrays[name]) if self.arrays[name].dtype.hasobject else ()
            has_scalars = any(hasattr(kind, "as_py") for kind in kinds)
            if has_scalars or "month_day_nano_interval" in str(own.column.type):
                are_scalars[name] = has_scalars
        return _unpickled, (are_scalars, {**self.arrays, **dict.fromkeys(are_scalars)}, *self[1:])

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

    def exported(self, name: str, shape: Shape) -> Any:
        """Like `by_vertex`, but in Arrow if the column came from there."""
        if (original := self.originals.get(name)) is None:
            return self.by_vertex(name, shape)
        if len(self.arrays[name]) != shape.count:
            original = original.taken(edge_numbers(shape))
        return original.in_arrow()

    def plus(self, arrays: Mapping[str, Array], *, first: bool = False) -> Self:
        if first:
            return self._replace(arrays={**arrays, **self.arrays})
        return self.without(arrays)._replace(arrays={**self.arrays, **arrays})

    def without(self, names: Container[str | None]) -> Self:
        return self._replace(
            arrays={name: x for name, x in self.arrays.items() if name not in names},
            originals={name: x for name, x in self.originals.items() if name not in names},
        )

    def renamed(self, is_same: Array) -> Self:
        """Follow a change of names, given which vertices keep theirs."""
        return self if self.are_bare is None else self._replace(are_bare=self.are_bare & is_same)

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
        originals = {
            name: x.taken(sources) if name in arrays else x for name, x in self.originals.items()
        }
        return self.plus(arrays)._replace(first_children=firsts, originals=originals)


NO_COLUMNS = Columns()


def _unpickled(are_scalars: dict[str, bool], arrays: dict[str, Array], *rest: Any) -> Columns:
    columns = Columns(arrays, *rest)
    for name, has_scalars in are_scalars.items():
        column = columns.originals[name].in_arrow()
        arrays[name] = arrow_scalars(column) if has_scalars else objects(column.to_pylist())
    return columns


def edge_numbers(shape: Shape) -> Array:
    """Return for each vertex the place of the edge above it, or NONE."""
    numbers = np.full(shape.count, NONE)
    numbers[shape.lower_vertices()] = np.arange(shape.edge_count)
    return numbers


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
