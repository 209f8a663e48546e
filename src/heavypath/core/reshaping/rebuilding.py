"""The one way from a tree to a reshaped one, with its labels, names, lengths and columns."""

from typing import NamedTuple

import numpy as np

from heavypath.base.containers import Array, taken
from heavypath.core.columns import NO_COLUMNS, Columns, edge_numbers, with_lengths
from heavypath.core.core import Core
from heavypath.labels.factory import subset, with_made_up
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape


class Origins(NamedTuple):
    """Where each vertex of a new tree comes from. Indices are the old tree's.

    The first made-up vertex has the old count for its index, and so on.
    """

    vertices: Array  # ascending, unless they are all the old ones in another order
    parents: Array
    edges: Array  # the vertex that was below this one's edge, or NONE; a root for its own items
    lengths: Array | None = None  # of the edge above, if they are not those of `edges`


def rebuilt(core: Core, origins: Origins, *, is_permuted: bool = False) -> Core:
    """For k vertices it costs O(k), unless an edge list has columns."""
    old, (vertices, parents, edges, lengths) = core.shape, origins
    count, end = len(vertices), max(vertices.item(-1) + 1 if len(vertices) else 1, old.count)
    labels = with_made_up(core.labels, end - old.count) if end > old.count > 0 else core.labels
    if count < end or is_permuted:
        places = np.empty(end + 1, np.int32)  # only the cells that are used cost anything
        places[vertices], places[NONE] = np.arange(count, dtype=np.int32), NONE
        labels, parents = subset(labels, vertices), places.take(parents)
    if lengths is None and old.lengths is not None:
        lengths = old.lengths_above.take(edges)
    shape = Shape.of_acyclic(parents, None if lengths is None else lengths[parents != NONE])
    columns = carried(core.columns, old, shape, origins)
    if is_permuted and (rows := columns.row_numbers) is not None:
        columns = columns._replace(row_numbers=rows[vertices] if len(rows) == count else None)
    return Core(labels, shape, columns)


def carried(columns: Columns, old: Shape, shape: Shape, origins: Origins) -> Columns:
    if not columns.arrays and columns.are_bare is None:
        return NO_COLUMNS
    vertices, arrays = np.where(origins.vertices < old.count, origins.vertices, NONE), {}
    is_by_edge = any(len(column) != old.count for column in columns.arrays.values())
    numbers = _edge_numbers(old, shape, origins) if is_by_edge else origins.edges
    originals = {}
    for name, column in columns.arrays.items():
        rows = origins.edges if columns.is_of_edges(name, old) else vertices
        rows = rows if len(column) == old.count else numbers
        arrays[name] = taken(column, rows)
        if name in columns.originals:
            originals[name] = columns.originals[name].taken(rows)
    if columns.length is not None and origins.lengths is not None:
        arrays[columns.length] = with_lengths(arrays[columns.length], shape)
    bare = None if columns.are_bare is None else taken(columns.are_bare, vertices)
    is_whole = shape.count == old.count == np.count_nonzero(vertices != NONE)
    return columns._replace(
        arrays=arrays,
        originals=originals,
        above=frozenset(columns.of_edges(old)) - {columns.length},
        first_children=_first_children(columns, old, shape, origins),
        row_numbers=columns.row_numbers if is_whole else None,
        are_bare=None if bare is None else np.asarray(np.ma.filled(bare, False), bool),
    )


def _edge_numbers(old: Shape, shape: Shape, origins: Origins) -> Array:
    """Return for each new edge its place among the old ones, or NONE."""
    return np.append(edge_numbers(old), NONE)[origins.edges[shape.lower_vertices()]]


def _first_children(columns: Columns, old: Shape, shape: Shape, origins: Origins) -> Array | None:
    is_turned = (origins.edges != origins.vertices) & (origins.edges != NONE)
    if columns.first_children is not None:
        was_turned, below = np.zeros(old.count + 1, bool), old.lower_vertices()
        was_turned[below] = columns.first_children != below
        is_turned ^= was_turned[origins.edges]
    elif not is_turned.any():
        return None
    return np.where(is_turned, shape.parents, np.arange(shape.count)).compress(
        shape.parents != NONE
    )
