"""A tree as the columns of a table, with a row for each vertex."""

from collections.abc import Callable, Collection

import numpy as np

from heavypath.base.containers import Array
from heavypath.core.columns import Columns, with_lengths
from heavypath.core.core import Core
from heavypath.io.tables.roles.names import names_a_length
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape
from heavypath.text import cells

_Form = Callable[[Columns, str, Shape], Array]


def lengths_of(core: Core, chosen: Collection[str]) -> Array:
    """Return the length above each vertex. A root has one only from a chosen column of lengths."""
    own = core.columns.length
    return with_lengths(core.column(own) if own is not None and own in chosen else None, core.shape)


def vertex_columns(
    core: Core, chosen: Collection[str], form: _Form = Columns.by_vertex
) -> dict[str, Array]:
    """Return "length", if the edges have lengths, and then the chosen columns, all by vertex.

    What belongs to an edge stands at its child. The first name, if any, that a reader would take
    for the length is the length.
    """
    shape = core.shape
    columns = {name: form(core.columns, name, shape) for name in chosen}
    if shape.lengths is None and not names_a_length(list(columns)):
        return columns
    if core.columns.length == "length":
        columns.pop("length", None)
    ordered = {"length": lengths_of(core, set(chosen) & {"length"})}
    for name, column in columns.items():
        ordered[cells.unused(name, ordered | columns) if name in ordered else name] = column
    return ordered


def table_columns(
    core: Core, chosen: Collection[str], form: _Form = Columns.by_vertex
) -> dict[str, Array]:
    """Return the columns of a child/parent table, with a row for each vertex."""
    labels, parents = core.labels.values, core.shape.parents
    above = labels[parents] if labels.dtype.hasobject else core.labels.take(parents)
    if labels.dtype.hasobject:
        above[core.shape.roots] = None
    else:
        above = np.ma.masked_array(above, parents == NONE)
    columns = {"child": labels, "parent": above}
    for name, column in vertex_columns(core, chosen, form).items():
        columns[cells.unused(name, columns)] = column
    return columns
