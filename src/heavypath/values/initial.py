"""The forms in which a tree's first values may be given."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from heavypath._arguments import (
    RAISE,
    Array,
    Where,
    as_array,
    first_true,
    is_missing,
    objects,
)
from heavypath.algebra.bundles import filled_array
from heavypath.algebra.first_values import (
    Settled,
    default_items,
    placeholders,
    settle,
    with_indices,
)
from heavypath.algebra.forms import OBJECT, Form
from heavypath.algebra.scheme import INDEXED, Scheme, choose
from heavypath.errors import InvalidValueError
from heavypath.tree.labels import UNKNOWN
from heavypath.tree.tree import Tree
from heavypath.values.holders import holders, require_edge_above


class Given(NamedTuple):
    values: Array  # unchecked; one scalar, or one for each of `positions`
    positions: Any
    where: Where


def gather(tree: Tree, values: Any, on_edges: bool, scheme: Scheme) -> Given:
    """Bring any form of `values` to one for each vertex, or one for each edge."""
    shape, labels, form = tree._shape, tree._labels, scheme.form
    if type(values) is int and values == 0:
        array = default_items(scheme)
    elif isinstance(values, str) and (form.dtype != OBJECT or (values and tree.columns)):
        array = form.items(column_values(tree, values, on_edges, keeps_text=form.dtype == OBJECT))
    elif isinstance(values, Mapping) or hasattr(values, "iloc"):
        array = _by_label(tree, values, on_edges, form)
    else:
        array = form.items(values)
    if not on_edges:
        _check_shape(array, f"{shape.count} vertices", shape.count)
        return Given(array, shape.layout.position, lambda v: f" of vertex {labels.take(v)!r}")
    _check_shape(
        array, f"{shape.count} vertices and {len(shape.edges)} edges", shape.count, len(shape.edges)
    )
    lower_ends = shape.lower_ends()
    if array.shape == (shape.count,):
        array = array[shape.layout.vertex[lower_ends]]

    def where(edge: int) -> str:
        return " of the edge {!r} - {!r}".format(*labels.take(shape.edges[edge]).tolist())

    return Given(array, lower_ends, where)


def by_position(tree: Tree, given: Given, settled: Settled) -> Array:
    """Return the values as an engine takes them. On edges, a root's is never folded or updated."""
    return _placed(settled, given.positions, tree._shape.layout.vertex)


def by_vertex(tree: Tree, given: Given, settled: Settled) -> Array:
    """The same, in the order of the labels. It may be the caller's own array."""
    layout, cells = tree._shape.layout, settled.cells
    if given.positions is layout.position and cells.ndim and settled.scheme.fold not in INDEXED:
        return np.ascontiguousarray(cells)
    return _placed(settled, layout.vertex[given.positions], np.arange(len(tree)))


def _placed(settled: Settled, places: Array, vertex_at: Array) -> Array:
    scheme, cells, gaps = settled
    if not cells.ndim and len(places) == len(vertex_at):
        placed = filled_array(len(places), scheme.form.cell, cells[()])
    else:
        placed = placeholders(scheme, len(vertex_at))
        placed.put(places, cells)
    if scheme.fold not in INDEXED:
        return placed
    is_gap = np.full(
        len(placed), scheme.dtype == OBJECT
    )  # the identity may not compare with objects
    is_gap[places] = False if gaps is None else gaps
    return with_indices(placed, vertex_at, is_gap)


def numbers_by_vertex(tree: Tree, values: Any, on_edges: bool, dtype: Any = None) -> Array:
    """Return finite numbers in the order of the labels, with 0 where there is none."""
    scheme = choose("sum", "frozen", dtype, None)
    if scheme.dtype == OBJECT:
        raise InvalidValueError("dtype must be int (int64) or float (float64), not object")
    given = gather(tree, values, on_edges, scheme)
    settled = settle(scheme, given.values, RAISE, given.where, infer=dtype is None)
    if (index := first_true(np.isinf(settled.cells))) is not None:
        raise InvalidValueError(f"the value{given.where(index)} must be finite", index=index)
    return by_vertex(tree, given, settled)


def _check_shape(array: Array, parts: str, *counts: int) -> None:
    if array.ndim and array.shape not in [(count,) for count in counts]:
        size = f"{len(array)} items" if array.ndim == 1 else f"shape {array.shape}"
        raise InvalidValueError(f"unequal lengths: values has {size}, but the tree has {parts}")


def column_values(tree: Tree, name: str, on_edges: bool, *, keeps_text: bool = False) -> Array:
    if name not in tree.columns:
        names = ", ".join(map(repr, tree.columns)) or "none"
        raise InvalidValueError(f"the tree has no column {name!r}; its columns: {names}")
    column = tree.columns[name]
    if len(column) != len(tree):
        if not on_edges:
            raise InvalidValueError(
                f'the column {name!r} has a value for each edge; pass on="edges"'
            )
    elif on_edges:  # a row describes the edge to its parent in the file, wherever the root is now
        column = column[tree._shape.edges[:, 1]]
    if column.dtype.hasobject and not keeps_text:
        return as_array([_number_if_possible(cell) for cell in column])
    return as_array(column)


def _number_if_possible(cell: Any) -> Any:
    """A column is text if one cell is; converting the rest lets the error name that one."""
    for kind in (int, float) if isinstance(cell, str) else ():
        with suppress(ValueError):
            return kind(cell)
    return cell


def _by_label(tree: Tree, values: Any, on_edges: bool, form: Form) -> Array:
    if isinstance(values, Mapping):
        keys, numbers = as_array(list(values)), form.items(list(values.values()))
    else:
        keys, numbers = as_array(values.index), form.items(values)
    if numbers.ndim != 1:
        raise InvalidValueError(
            f"values must map each label to {form.noun}, not to rows of shape {numbers.shape[1:]}"
        )
    if on_edges and keys.dtype.hasobject:
        found = [tree._labels.find(key) for key in keys]
        pairs = zip(keys, found, strict=True)
        indices = as_array(
            [holders(tree._vertices, key, True) if v == UNKNOWN else v for key, v in pairs]
        )
    else:
        indices = tree._labels.index(keys)
    if (twice := first_true(np.bincount(indices) > 1)) is not None:
        holder = "the edge above" if on_edges else "vertex"
        raise InvalidValueError(f"values names {holder} {tree._labels.take(twice)!r} twice")
    if len(indices) == len(tree):
        return numbers[np.argsort(indices)]
    if on_edges:  # a root's value is dropped, which is harmless only where every vertex has one
        require_edge_above(
            tree._vertices, indices, among=~np.fromiter(map(is_missing, numbers), bool)
        )
    spread = (
        np.full(len(tree), np.nan) if numbers.dtype.kind == "f" else objects([None] * len(tree))
    )
    spread[indices] = numbers
    return spread
