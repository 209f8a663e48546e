"""Tables of pandas, polars and Arrow."""

from collections.abc import Collection, Iterable, Mapping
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
from heavypath.io.format import Options, Reading, as_one_warning
from heavypath.io.tables.arrays import from_arrow, holds_text, typed
from heavypath.io.tables.building import Tabular
from heavypath.io.tables.to_columns import table_columns
from heavypath.io.tables.typed_rows import TypedRows, with_listed_children
from heavypath.io.text import cells
from heavypath.labels.alignment import may_number_rows
from heavypath.tree.tree import Tree


def from_frame(frame: Any, options: Options) -> Tree:
    return _warned(table_of(frame, options)())


def from_paths(paths: Any, separator: str) -> Tree:
    if isinstance(paths, str | bytes) or not isinstance(paths, Iterable):
        raise InvalidValueError(f"paths must be a collection of paths, not {type(paths).__name__}")
    if any(hasattr(paths, name) for name in ("iloc", "to_arrow", "to_pylist")):
        column = _column_of(paths)
    else:
        column = objects(paths.tolist() if isinstance(paths, np.ndarray) else list(paths))
    options = Options(paths=0, separator=separator)
    return _warned(Tabular(lambda: TypedRows.of({"path": column}), options)())


def _warned(reading: Reading) -> Tree:
    for message in as_one_warning(reading.warnings):
        warn(message)
    return reading.tree


def table_of(frame: Any, options: Options) -> Tabular:
    columns, row_numbers = columns_of(frame), None
    if hasattr(frame, "iloc"):
        options = options.with_columns(  # in pandas a number may be a name
            lambda column: str(column) if type(column) is int and column in frame else column
        )
        row_numbers = np.array(frame.index) if may_number_rows(frame.index) else None
    rows = TypedRows.of(columns, row_numbers=row_numbers)
    return Tabular(lambda: with_listed_children(rows, options), options)


def columns_of(frame: Any) -> dict[str, Any]:
    """Return the columns of a pandas, polars or Arrow table, or of a mapping, for `TypedRows`."""
    if hasattr(frame, "__dask_graph__"):
        raise InvalidValueError("a tree must be in memory; pass frame.compute()")
    if hasattr(frame, "column_names"):
        named = zip(frame.column_names, map(_column_of, frame.columns), strict=True)
    elif hasattr(frame, "get_columns"):
        named = zip(frame.columns, map(_column_of, frame.get_columns()), strict=True)
    elif hasattr(frame, "to_arrow") and hasattr(frame, "columns"):
        return columns_of(frame.to_arrow())
    elif hasattr(frame, "iloc") and frame.ndim == 2:
        if any(name is not None and name not in frame.columns for name in frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        named = zip(frame.columns, (_column_of(each) for _, each in frame.items()), strict=True)
    elif isinstance(frame, Mapping):
        arrays = [typed(flat_masked(each, "a column")) for each in frame.values()]
        if len(set(map(len, arrays))) > 1:
            raise InvalidValueError("unequal lengths: all columns must have as many rows")
        named = zip(frame, arrays, strict=True)
    else:
        raise InvalidValueError(
            f"expected a pandas, polars or Arrow table, not {type(frame).__name__}"
        )
    columns: dict[str, Any] = {}
    for name, column in named:
        columns[cells.unused(str(name), columns)] = column
    return columns


def _column_of(series: Any) -> Any:
    """Return a copy as an array; but Arrow's text, which cannot change, stays as it is."""
    if hasattr(series, "iloc"):
        if holds_text(text := _as_arrow(series)):
            return text
        holds_numbers = getattr(series.dtype, "categories", series).dtype.kind in "biuf"
        return typed(as_masked(series) if holds_numbers else series.to_numpy(object, na_value=None))
    if hasattr(series, "to_arrow"):
        if series.dtype.is_integer():  # the widest integers of polars are none of Arrow's
            return typed(as_masked(series))
        series = series.to_arrow()
    return series if holds_text(series) else from_arrow(series)


def _as_arrow(series: Any) -> Any:
    is_in_arrow = getattr(series.dtype, "storage", None) == "pyarrow"
    return series.array.__arrow_array__() if is_in_arrow else None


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
