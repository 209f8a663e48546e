"""Tables of pandas, polars and Arrow."""

import sys
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from heavypath.base.arguments import flat_masked
from heavypath.base.containers import Array, objects
from heavypath.core.arrow import arrow_array, holds_text, typed
from heavypath.core.columns import Columns
from heavypath.core.core import Core
from heavypath.errors import InvalidValueError, warn
from heavypath.io.format import Options, Reading, as_one_warning
from heavypath.io.tables.relatives import with_plain_parents
from heavypath.io.tables.tabular import Tabular
from heavypath.io.tables.to_columns import table_columns
from heavypath.io.tables.typed_rows import TypedRows
from heavypath.jit.threads import map_each
from heavypath.labels.alignment import may_number_rows
from heavypath.text import cells


def from_frame(frame: Any, options: Options) -> Core:
    return _warned(table_of(frame, options)())


def from_paths(paths: Any, separator: str) -> Core:
    if isinstance(paths, str | bytes) or not isinstance(paths, Iterable):
        raise InvalidValueError(f"paths must be a collection of paths, not {type(paths).__name__}")
    if any(hasattr(paths, name) for name in ("iloc", "to_arrow", "to_pylist")):
        column = paths
    else:
        column = objects(paths.tolist() if isinstance(paths, np.ndarray) else list(paths))
    options = Options(paths=0, separator=separator)
    return _warned(Tabular(lambda: TypedRows.of({"path": column}), options)())


def _warned(reading: Reading) -> Core:
    warn(*as_one_warning(reading.warnings))
    return reading.core


def table_of(frame: Any, options: Options) -> Tabular:
    columns, row_numbers = columns_of(frame), None
    if hasattr(type(frame), "iloc"):
        options = options.with_columns(  # in pandas a number may be a name
            lambda column: str(column) if type(column) is int and column in frame else column
        )
        row_numbers = np.array(frame.index) if may_number_rows(frame.index) else None
    rows = TypedRows.of(columns, row_numbers=row_numbers)
    return Tabular(lambda: with_plain_parents(rows, options), options)


def columns_of(frame: Any) -> dict[str, Any]:
    """Return the columns of a pandas, polars or Arrow table, or of a mapping, for `TypedRows`."""
    if hasattr(type(frame), "__dask_graph__"):
        raise InvalidValueError("a tree must be in memory; pass frame.compute()")
    kind = type(frame)  # some make an attribute of any name
    if hasattr(kind, "column_names") and hasattr(kind, "columns"):
        named = zip(frame.column_names, frame.columns, strict=True)
    elif hasattr(kind, "get_columns"):
        named = zip(frame.columns, frame.get_columns(), strict=True)
    elif hasattr(kind, "iloc") and frame.ndim == 2:
        if any(name is not None and name not in frame.columns for name in frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        named = zip(frame.columns, (each for _, each in frame.items()), strict=True)
    elif isinstance(frame, Mapping):
        arrays = [typed(flat_masked(each, "a column")) for each in frame.values()]
        if len(set(map(len, arrays))) > 1:
            raise InvalidValueError("unequal lengths: all columns must have as many rows")
        named = zip(frame, arrays, strict=True)
    elif (table := in_memory(frame)) is not frame:
        return columns_of(table)
    else:
        raise InvalidValueError(
            f"expected a pandas, polars or Arrow table, not {type(frame).__name__}"
        )
    columns: dict[str, Any] = {}
    for name, column in named:
        columns[cells.unused(str(name), columns)] = column
    return columns


def in_memory(frame: Any) -> Any:
    """Run a lazy frame, or a query that offers an Arrow stream. Return anything else as it is."""
    kind = type(frame)
    if any(hasattr(kind, name) for name in ("iloc", "get_columns", "column_names")):
        return frame
    if hasattr(kind, "collect_schema") and hasattr(kind, "collect"):
        return frame.collect()
    if hasattr(kind, "__arrow_c_stream__"):
        import pyarrow as pa

        return pa.RecordBatchReader.from_stream(frame).read_all()
    return frame.to_arrow() if hasattr(kind, "to_arrow") and hasattr(kind, "columns") else frame


def with_columns(frame: Any, added: Mapping[str, Any]) -> Any:
    """Return a frame of the same kind with more columns, each as `as_arrow` gives it."""
    import pyarrow as pa

    if hasattr(frame, "iloc"):
        return _pandas_with(frame, added)
    arrays = {name: arrow_array(name, x) for name, x in added.items()}
    if hasattr(frame, "get_columns"):
        named = list(arrays.items())
        return frame.hstack(map_each(_in_polars, named, len(frame) * len(arrays)))
    if isinstance(frame, Mapping):
        frame = pa.table({name: arrow_array(name, x) for name, x in columns_of(frame).items()})
    if isinstance(frame, pa.RecordBatch):
        arrays = {
            name: pa.chunked_array(getattr(x, "chunks", [x]), x.type).combine_chunks()
            for name, x in arrays.items()
        }
    fields = [*frame.schema, *(pa.field(name, each.type) for name, each in arrays.items())]
    return frame.from_arrays(
        [*frame.columns, *arrays.values()], schema=pa.schema(fields, frame.schema.metadata)
    )


def _in_polars(named: tuple[str, Any]) -> Any:
    """An `Enum` is an ordered dictionary in Arrow, and would come back as a `Categorical`."""
    polars, (name, column) = sys.modules["polars"], named
    series = polars.Series(name, column)
    if not getattr(column.type, "ordered", False) or series.dtype != polars.Categorical:
        return series
    whole = column.combine_chunks() if hasattr(column, "chunks") else column
    return series.cast(polars.String).cast(polars.Enum(whole.dictionary.to_pylist()))


def _pandas_with(frame: Any, added: Mapping[str, Any]) -> Any:
    """Integers with nulls get a type that allows those, and text stays in Arrow."""
    import pandas as pd
    import pyarrow as pa

    def series(column: Any) -> Any:
        if isinstance(column, np.ndarray):
            return pd.Series(column, frame.index, object).infer_objects()
        kind, dtype = column.type, None
        if (numbers := _own_numbers(column)) is not None:
            return pd.Series(numbers, frame.index, copy=False)
        if (pa.types.is_integer(kind) or pa.types.is_boolean(kind)) and column.null_count:
            dtype = pd.array(np.zeros(0, kind.to_pandas_dtype())).dtype
        elif holds_text(column):
            usual = pd.Series([""]).dtype
            dtype = (
                usual if getattr(usual, "storage", None) == "pyarrow" else pd.StringDtype("pyarrow")
            )
        elif pa.types.is_decimal(kind) and any(isinstance(x, pd.ArrowDtype) for x in frame.dtypes):
            dtype = pd.ArrowDtype(kind)
        converted = column.to_pandas(types_mapper={kind: dtype}.get)
        return converted.copy().set_axis(frame.index)  # Arrow's own memory is read-only

    whole = (
        pd.concat(
            [
                frame,
                pd.DataFrame(
                    {name: series(x) for name, x in added.items()}, frame.index, copy=False
                ),
            ],
            axis=1,
        )
        if added
        else frame.copy()
    )
    whole.attrs, whole.columns.names = (
        dict(frame.attrs),
        frame.columns.names[: whole.columns.nlevels],
    )
    return whole


def _own_numbers(column: Any) -> Array | None:
    """Return the NumPy array that a sweep made, if the column is no more than a view of that."""
    if str(column.type) not in ("int64", "double") or column.null_count or not len(column):
        return None
    if not hasattr(column, "buffers") or not (data := column.buffers()[1]).is_mutable:
        return None
    return np.frombuffer(data, column.type.to_pandas_dtype(), len(column), 8 * column.offset)


def to_arrow(core: Core, chosen: Collection[str]) -> Any:
    import pyarrow as pa

    columns = table_columns(core, chosen, Columns.exported)
    arrays = {name: arrow_array(name, column) for name, column in columns.items()}
    return pa.table(arrays | {"parent": arrays["parent"].cast(arrays["child"].type)})
