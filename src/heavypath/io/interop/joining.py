"""`Tree.with_columns`: match the rows of a table to the vertices or the edges of a tree."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from heavypath.base.arguments import among, are_on_edges, first_true, flat_masked
from heavypath.base.containers import (
    INT64,
    Array,
    as_array,
    as_batch,
    instances,
    is_batch,
    is_series,
    objects,
    taken,
    types_in,
)
from heavypath.core.arrow import as_column, from_arrow, original_of, typed, widened
from heavypath.core.columns import Original, edge_numbers
from heavypath.core.construction import edge_lengths, edge_namer, refuse_rounded, row_number
from heavypath.core.core import Core
from heavypath.core.intake.sources import edges_named
from heavypath.core.resolver import require_unambiguous
from heavypath.errors import InvalidValueError, warn, worded
from heavypath.io.interop.frames import columns_of
from heavypath.io.tables.roles.names import listed
from heavypath.labels.alignment import may_number_rows, note_shuffle, numbers_rows, warn_if_unlike
from heavypath.labels.labels import UNKNOWN


def with_columns(core: Core, data: Any, key: Any, on: str, skip_unknown: bool | None) -> Core:
    join = _Join(core, are_on_edges(on), skip_unknown)
    if is_series(data) or hasattr(data, "to_frame"):
        if data.name in (None, ""):
            raise InvalidValueError('this Series has no name; pass {"its name": series}')
        data = {data.name: data}
    if key is not None:
        added = join.by_key(columns_of(data), key)
    elif isinstance(data, Mapping):
        added = {str(name): join.column(str(name), each) for name, each in data.items()}
    else:
        added = join.frame(data)
    if join.skipped and skip_unknown is None:
        warn(f"{join.skipped[0]}; " + worded("pass {skip_unknown=True} if that is meant"))
    return _with_arrays(core, added, join.on_edges)


class _Data(NamedTuple):
    items: Array
    original: Original | None

    def taken(self, rows: Array) -> "_Data":
        return _Data(taken(self.items, rows), self.original and self.original.taken(rows))


def _data(column: Any) -> _Data:
    """Return a copy, of a type that `tree.columns` holds."""
    is_typed = hasattr(column, "iloc") or hasattr(column, "null_count")
    column = objects(column) if isinstance(column, list) and list in types_in(column) else column
    items = as_column(column) if is_typed else typed(flat_masked(column, "a column"))
    items = items if isinstance(items, np.ndarray) else from_arrow(items)
    if items.dtype.hasobject and types_in(items) == {bool}:
        items = items.astype(bool)
    return _Data(widened(items), original_of(column, items) if is_typed else None)


class _Join:
    """Its methods return columns with an item for each vertex; an edge's stands at its child."""

    def __init__(self, core: Core, on_edges: bool, skip_unknown: bool | None) -> None:
        self._core, self._may_skip, self.on_edges = core, skip_unknown is not False, on_edges
        self.skipped: list[str] = []

    def by_key(self, columns: dict[str, Any], key: Any) -> dict[str, _Data]:
        is_pair = self.on_edges and isinstance(key, tuple | list) and len(key) == 2
        names = list(map(str, key if is_pair else [key]))
        if absent := [name for name in names if name not in columns]:
            raise InvalidValueError(
                f"the data has no column {absent[0]!r}, only {listed(list(columns))}"
            )
        for name in names:
            refuse_rounded(columns[name], row_number)
        keys = [as_array(_data(columns[name]).items) for name in names]
        rows = self._rows(objects(list(zip(*keys, strict=True))) if is_pair else keys[0])
        return {name: _data(x).taken(rows) for name, x in columns.items() if name not in names}

    def frame(self, frame: Any) -> dict[str, _Data]:
        if not hasattr(frame, "iloc"):
            columns, rows = columns_of(frame), None
        else:
            columns = columns_of(frame.reset_index(drop=True))
            rows = self._by_index(frame, "the frame")
        arrays = {name: _data(column) for name, column in columns.items()}
        if rows is not None:
            return {name: data.taken(rows) for name, data in arrays.items()}
        arrays = {name: self._in_order(name, data) for name, data in arrays.items()}
        self._warn_of_key(arrays)
        return arrays

    def column(self, name: str, given: Any) -> _Data:
        if isinstance(given, Mapping):
            return _data(list(given.values())).taken(self._rows(as_array(objects(given))))
        if not (is_batch(given) or isinstance(given, tuple)):
            return _data(as_batch(given).reshape(1)).taken(np.zeros(self._core.shape.count, int))
        rows = self._by_index(given, repr(name)) if is_series(given) else None
        return self._in_order(name, _data(given)) if rows is None else _data(given).taken(rows)

    def _by_index(self, items: Any, what: str) -> Array | None:
        """Return None if the index of a Series or a frame only numbers its rows."""
        core, keys = self._core, as_array(items.index.to_flat_index())
        if not may_number_rows(items.index):
            return self._rows(keys)
        found, fits = core.labels.find_all(keys), len(keys) in self._counts
        are_labels = not core.labels.is_unknown(found).any()
        are_numbers = numbers_rows(items, core.columns.row_numbers)
        if fits and not are_labels and (are_numbers or core.labels.is_unknown(found).all()):
            note_shuffle(items, np.arange(len(keys)), what, core.labels, core.columns.row_numbers)
            return None
        if not are_labels and (are_numbers or items.ndim > 1):
            raise InvalidValueError(
                f"unequal lengths: {what} has {len(keys)} rows for {core.shape.count} vertices, "
                "and its index does not hold labels; name the column of labels in key="
            )
        takes_labels = not (fits and are_numbers and items.ndim > 1)
        if are_numbers or items.ndim > 1:
            in_order = np.arange(len(keys)) if fits else found[:0]
            warn_if_unlike(found, in_order, what, took_labels=takes_labels)
        return self._rows(keys) if takes_labels else None

    @property
    def _counts(self) -> tuple[int, ...]:
        shape = self._core.shape
        return (shape.count, shape.edge_count) if self.on_edges else (shape.count,)

    def _in_order(self, name: str, data: _Data) -> _Data:
        shape, items = self._core.shape, data.items
        if len(items) not in self._counts:
            has = f"{shape.count} vertices" + f" and {shape.edge_count} edges" * self.on_edges
            raise InvalidValueError(
                f"unequal lengths: {name!r} has {len(items)} items, but the tree has {has}; "
                "to join by label, name the column of labels in key="
            )
        return data if len(items) == shape.count else data.taken(edge_numbers(shape))

    def _warn_of_key(self, arrays: dict[str, _Data]) -> None:
        labels = self._core.labels
        for name, (items, _) in list(arrays.items())[:1]:
            found = labels.find_all(items) if items.dtype.kind in "iO" else np.zeros(0, INT64)
            everyone = np.arange(labels.count)
            if np.array_equal(np.sort(found), everyone) and not np.array_equal(found, everyone):
                warn(
                    f"the rows were taken in order, though {name!r} holds the labels in another; "
                    f"pass key={name!r} to join by it"
                )

    def _rows(self, keys: Array) -> Array:
        """Return the row of each vertex, or `UNKNOWN`."""
        labels, found = self._core.labels, self._vertices(keys)
        known = np.flatnonzero(~(is_unknown := labels.is_unknown(found)))
        if (at := first_true(is_unknown)) is not None:
            require_unambiguous(labels, keys, is_unknown)
            if not (self._may_skip and len(known)):
                raise labels.unknown(keys[at], at)
            self.skipped.append(
                f"{len(keys) - len(known):,} of {len(keys):,} rows were left out, as their keys "
                f"name no vertex; the first is {keys.item(at)!r} in row {at}"
            )
        rows = np.full(labels.count, UNKNOWN)
        rows[found[known[::-1]]] = known[::-1]
        if (at := first_true(rows[found[known]] != known)) is not None:
            v, again = found[known[at]], int(known[at])
            one, other = keys.item(rows[v]), keys.item(again)
            twins = f" (as {one!r} and {other!r})" * (one != other)
            raise InvalidValueError(
                f"the key {labels.take(v)!r} occurs twice{twins}, in rows {rows[v]} and {again}; "
                "keep one row for each vertex, or fold the rows with rollup",
                index=again,
            )
        return rows

    def _vertices(self, keys: Array) -> Array:
        """An edge may be named by its two ends."""
        found = self._core.matcher.of_keys(keys).astype(INT64)
        rows = np.flatnonzero(found == UNKNOWN)
        if self.on_edges and len(pairs := rows[instances(keys[rows].astype(object), tuple)]):
            with among(pairs):
                found[pairs] = edges_named(self._core, keys[pairs])
        return found


def _with_arrays(core: Core, given: dict[str, _Data], on_edges: bool) -> Core:
    """A new column replaces one of its name. That of the lengths brings new lengths."""
    shape, columns, added = core.shape, core.columns, {name: x.items for name, x in given.items()}
    if not on_edges and (clashing := [name for name in columns.of_edges(shape) if name in added]):
        raise InvalidValueError(
            f"the tree's column {clashing[0]!r} belongs to its edges; give yours another name, or "
            + worded('pass {on="edges"} to replace it')
        )
    if columns.length in added:
        name = edge_namer(core.labels, shape.edges, "place {}".format)
        lengths = edge_lengths(added[columns.length], shape.count, shape.lower_vertices(), name)
        shape = shape.with_lengths(lengths)
    above = columns.above | added.keys() - {columns.length} if on_edges else columns.above
    columns = columns.plus(added)
    new = {name: x.original for name, x in given.items() if x.original and name != columns.length}
    columns = columns._replace(above=frozenset(above), originals={**columns.originals, **new})
    return Core(core.labels, shape, columns)
