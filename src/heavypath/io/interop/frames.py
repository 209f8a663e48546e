"""Tables of pandas, polars and Arrow."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from heavypath._arguments import flat_masked
from heavypath._containers import (
    Array,
    as_masked,
    missing_in,
    objects,
)
from heavypath.errors import InvalidValueError, UnsupportedError, warn
from heavypath.io.format import Options
from heavypath.io.tables.from_columns import (
    read_columns,
    typed,
)
from heavypath.io.tables.to_columns import table_columns
from heavypath.io.text import cells
from heavypath.labels.alignment import may_number_rows
from heavypath.tree.tree import Tree


def from_frame(frame: Any, **options: Any) -> Tree:
    columns = columns_of(frame)
    for role, column in options.items():
        if role != "root" and type(column) is int and hasattr(frame, "iloc") and column in frame:
            options[role] = str(column)  # in pandas a number may be a name
    has_numbers = hasattr(frame, "iloc") and may_number_rows(frame.index)
    reading = read_columns(
        columns, Options(**options), np.array(frame.index) if has_numbers else None
    )
    for message in reading.warnings:
        warn(message)
    return reading.tree


def columns_of(frame: Any) -> dict[str, Array]:
    """Return a copy of each column of a pandas, polars or Arrow table, or of a mapping."""
    if hasattr(frame, "__dask_graph__"):
        raise InvalidValueError("a tree must be in memory; pass frame.compute()")
    if hasattr(frame, "column_names"):
        named = zip(frame.column_names, map(from_arrow, frame.columns), strict=True)
    elif hasattr(frame, "get_columns"):
        named = zip(frame.columns, map(_from_polars, frame.get_columns()), strict=True)
    elif hasattr(frame, "to_arrow") and hasattr(frame, "columns"):
        return columns_of(frame.to_arrow())
    elif hasattr(frame, "iloc") and frame.ndim == 2:
        if any(name is not None and name not in frame.columns for name in frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        named = zip(frame.columns, (_from_series(each) for _, each in frame.items()), strict=True)
    elif isinstance(frame, Mapping):
        arrays = [typed(flat_masked(each, "a column")) for each in frame.values()]
        if len(set(map(len, arrays))) > 1:
            raise InvalidValueError("unequal lengths: all columns must have as many rows")
        named = zip(frame, arrays, strict=True)
    else:
        raise InvalidValueError(
            f"expected a pandas, polars or Arrow table, not {type(frame).__name__}"
        )
    columns: dict[str, Array] = {}
    for name, column in named:
        columns[cells.unused(str(name), columns)] = column
    return columns


def _from_series(series: Any) -> Array:
    holds_numbers = getattr(series.dtype, "categories", series).dtype.kind in "biuf"
    return typed(as_masked(series) if holds_numbers else series.to_numpy(object, na_value=None))


def _from_polars(series: Any) -> Array:
    """Its widest integers are none of Arrow's."""
    return typed(as_masked(series)) if series.dtype.is_integer() else from_arrow(series.to_arrow())


def from_arrow(column: Any) -> Array:
    import pyarrow as pa

    kind = column.type
    if pa.types.is_dictionary(kind):
        return from_arrow(column.cast(kind.value_type))
    if pa.types.is_string(kind) or pa.types.is_large_string(kind):
        return np.array(column.to_numpy(zero_copy_only=False))
    if pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_boolean(kind):
        return typed(as_masked(column))
    try:
        return typed(objects(column.to_pylist()))
    except ValueError:  # without pandas, no Python class holds nanoseconds
        if getattr(kind, "unit", None) != "ns":
            raise
        return from_arrow(column.cast(pa.string()))


def to_arrow(tree: Tree, chosen: Collection[str]) -> Any:
    import pyarrow as pa

    columns = table_columns(tree, chosen)
    arrays = {name: _arrow_array(name, column) for name, column in columns.items()}
    return pa.table(arrays | {"parent": arrays["parent"].cast(arrays["child"].type)})


def _arrow_array(name: str, column: Array) -> Any:
    import pyarrow as pa

    if not column.dtype.hasobject:
        return pa.array(np.ma.getdata(column).copy(), mask=missing_in(column))
    items = column.tolist()
    kinds = set(map(type, items)) - {type(None)}
    try:
        array = pa.array(items, pa.uint64() if kinds == {int} else None)
        if kinds <= {str} or array.to_pylist() == items:
            return array
    except (pa.ArrowException, OverflowError, UnicodeError, TypeError):
        pass
    listed = " and ".join(sorted(kind.__name__ for kind in kinds))
    raise UnsupportedError(
        f"Arrow cannot hold the column {name!r} as it is, with its {listed} values; use `save`"
    )
