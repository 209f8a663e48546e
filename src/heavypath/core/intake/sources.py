"""The forms in which a tree's first values may be given."""

from collections.abc import Mapping
from itertools import filterfalse
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.forms import OBJECT, Form
from heavypath.algebra.rich_forms import records_of
from heavypath.algebra.scheme import Scheme
from heavypath.base.arguments import Where, among, first_true
from heavypath.base.containers import (
    TEXT,
    TUPLE,
    Array,
    as_array,
    is_missing,
    is_series,
    missing_in,
    objects,
    sorts_of,
    spread,
    types_in,
)
from heavypath.core.core import Core
from heavypath.core.edge_keys import lower_end, require_edge_above
from heavypath.core.intake.conversion import default_items
from heavypath.errors import InvalidValueError, UnknownVertexError, term, worded
from heavypath.labels.alignment import BY_ORDER, numbers_rows, warn_if_unlike
from heavypath.labels.labels import UNKNOWN
from heavypath.text.numbers import numbers_in


class Given(NamedTuple):
    values: Array  # unchecked, perhaps masked; one scalar, or one for each of `vertices`
    vertices: Array | None  # on edges, their children; None for all, in order
    where: Where


def shape_of_one(values: Any) -> tuple[int, ...]:
    """Return the shape of one value. A list of names stands for those columns."""
    if isinstance(values, Mapping) or is_series(values):
        values = list(values.values()) if isinstance(values, Mapping) else np.asarray(values)
    shape = tuple(getattr(values, "shape", ()))
    if len(shape) > 1 or (shape and getattr(values, "dtype", None) != OBJECT):
        return shape[1:]
    if _lists_names(values):
        return (len(values),)
    first = (
        next(filterfalse(is_missing, values), None) if isinstance(values, list) or shape else values
    )
    return np.array(first, object).shape if isinstance(first, tuple | list | np.ndarray) else ()


def _lists_names(values: Any) -> bool:
    return (
        isinstance(values, list)
        and bool(values)
        and type(values[0]) is str
        and types_in(values) == {str}
    )


def gather(
    core: Core, values: Any, on_edges: bool, scheme: Scheme, *, keeps_text: bool = False
) -> Given:
    """Bring any form of `values` to one for each vertex, or one for each edge.

    Unless it `keeps_text`, a column of text is read as numbers.
    """
    shape, form = core.shape, scheme.form
    if type(values) is int and values == 0:
        array = default_items(scheme)
    elif isinstance(values, str) and (form.dtype != OBJECT or (values and core.columns.arrays)):
        keeps_text |= form.dtype == OBJECT
        array = form.first_items(column_values(core, values, on_edges, keeps_text=keeps_text))
    elif scheme.has_columns and _lists_names(values):
        array = records_of([as_array(column_values(core, name, on_edges)) for name in values])
    elif isinstance(values, Mapping) or hasattr(values, "iloc"):
        array = _by_label(core, values, on_edges, form)
    else:
        array = form.first_items(values)
    if array.ndim > 1 and len(array) in (shape.count, shape.edge_count if on_edges else None):
        raise InvalidValueError(
            f"values has rows of shape {array.shape[1:]}, but here each must be {form.noun}; "
            "pass one column at a time, or fold tuples with an hp.Monoid"
        )
    if array.ndim > 1:
        _check_shape(array, f"{shape.count} vertices")
    return placed(core, array, on_edges)


def placed(core: Core, array: Array, on_edges: bool) -> Given:
    """For one item, or an array with a row for each vertex or each edge."""
    shape, labels = core.shape, core.labels
    if not on_edges:
        _check_shape(array, f"{shape.count} vertices", shape.count)
        return Given(array, None, lambda v: f" of vertex {labels.take(v)!r}")
    counts = shape.count, shape.edge_count
    _check_shape(array, "{} vertices and {} edges".format(*counts), *counts)
    children = shape.lower_vertices()
    if array.ndim and len(array) == shape.count:
        array = array[children]

    def where(edge: int) -> str:
        return " of the edge {!r} - {!r}".format(*labels.take(shape.edges[edge]).tolist())

    return Given(array, children, where)


def _check_shape(array: Array, parts: str, *counts: int) -> None:
    if array.ndim and len(array) not in counts:
        size = f"{len(array)} items" if array.ndim == 1 else f"shape {array.shape}"
        raise InvalidValueError(f"unequal lengths: values has {size}, but the tree has {parts}")


def column_values(core: Core, name: str, on_edges: bool, *, keeps_text: bool = False) -> Array:
    core.require_column(name)
    if not on_edges and len(core.columns.arrays[name]) != core.shape.count:
        fault = "the " + term(f"column {name!r}") + " has a value for each edge"
        raise InvalidValueError(fault, worded('pass {on="edges"}'))
    column = core.columns.by_edge(name, core.shape) if on_edges else core.columns.arrays[name]
    return column if keeps_text else with_text_as_numbers(column)


def with_text_as_numbers(column: Array) -> Array:
    """A column is text if one cell is; converting the rest lets an error name that one."""
    if not column.dtype.hasobject:
        return column
    column, is_text = column.copy(), sorts_of(column) == TEXT
    column[is_text] = numbers_in(column[is_text])
    return column


def _by_label(core: Core, values: Any, on_edges: bool, form: Form) -> Array:
    is_mapping = isinstance(values, Mapping)
    keys = list(values) if is_mapping else values.index
    numbers = form.first_items(list(values.values()) if is_mapping else values)
    if numbers.ndim != 1:
        raise InvalidValueError(
            f"values must map each label to {form.noun}, not to rows of shape {numbers.shape[1:]}"
        )
    may_go_by_order = not is_mapping and numbers_rows(values, core.columns.row_numbers)
    try:
        indices = edges_named(core, as_array(keys)) if on_edges else core.labels.index(keys)
    except UnknownVertexError as error:
        if may_go_by_order:
            error.aside += f". A Series goes by its index; {BY_ORDER}"
        raise
    if len(indices) == core.shape.count and np.array_equal(indices, np.arange(core.shape.count)):
        return numbers
    rows = np.full(core.shape.count, UNKNOWN)
    rows[indices] = np.arange(len(indices))
    if np.count_nonzero(rows != UNKNOWN) < len(indices):
        noun, twice = (
            "the edge above" if on_edges else "vertex",
            np.argmax(np.bincount(indices) > 1),
        )
        raise InvalidValueError(f"values names {noun} {core.labels.take(twice)!r} twice")
    if len(indices) == core.shape.count:
        by_vertex = numbers.take(rows)
    else:
        if on_edges:  # a root's value is dropped, which is harmless only where every vertex has one
            require_edge_above(core.resolver, indices, among=~missing_in(numbers))
        by_vertex = spread(numbers, indices, core.shape.count)
    if may_go_by_order:
        is_by_edge = on_edges and len(indices) == len(core.shape.edges)
        in_order = by_vertex[core.shape.lower_vertices() if is_by_edge else slice(len(indices))]
        warn_if_unlike(in_order, numbers, "values", took_labels=True)
    return by_vertex


def edges_named(core: Core, keys: Array) -> Array:
    """A key is an edge's child, or a pair of its ends."""
    indices = np.array(core.labels.find_all(keys))
    rows = np.flatnonzero(core.labels.is_unknown(indices))
    pairs = keys[rows].astype(object)
    is_pair = sorts_of(pairs) == TUPLE
    is_pair[is_pair] = np.fromiter(map(len, pairs[is_pair]), np.intp) == 2
    if (at := first_true(~is_pair)) is not None:
        raise core.labels.unknown(pairs[at], int(rows[at]))
    with among(rows):
        ends = (objects(list(map(itemgetter(end), pairs))) for end in (0, 1))
        indices[rows] = lower_end(core.resolver, *ends)
    return indices
