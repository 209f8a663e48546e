"""Columns that have types of their own, as the arrays that a tree holds."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import chain
from operator import methodcaller
from typing import Any

import numpy as np

from heavypath._arguments import split_missing
from heavypath._containers import (
    FLOAT,
    INT64,
    INT64_MAX,
    INTEGER,
    MISSING,
    Array,
    as_array,
    as_masked,
    decoded,
    is_beyond_arrow,
    missing_in,
    objects,
    plain_items,
    sorts_of,
    spread,
    types_in,
)
from heavypath.errors import UnsupportedError
from heavypath.io.files.limits import check_sparse_cells
from heavypath.io.tables.printing import cells_of
from heavypath.io.text import spans
from heavypath.io.text.labels import TextLabels
from heavypath.io.text.spans import Spans
from heavypath.labels.base import Labels


def columns_of_records(records: Sequence[Mapping[Any, Any]]) -> dict[str, Array]:
    keys = dict.fromkeys(chain.from_iterable(records))
    check_sparse_cells(len(records), len(keys))
    return {str(key): typed(objects(list(map(methodcaller("get", key), records)))) for key in keys}


def typed(column: Array) -> Array:
    """Return a new array of int64 (masked where missing), floats (NaN) or objects (None)."""
    kind = column.dtype.kind
    if kind == "f":  # its width tells whether ids were rounded
        return column.astype(column.dtype.newbyteorder("="))
    if kind == "i" or (kind == "u" and np.ma.getdata(column).max(initial=0) <= INT64_MAX):
        return column.astype(INT64)
    items = as_array(column).astype(object)
    sorts = sorts_of(items)
    items[sorts == MISSING], is_number = None, (sorts == INTEGER) | (sorts == FLOAT)
    if not is_number.any() or (sorts > FLOAT).any():
        return items
    items, rows = plain_items(items), np.flatnonzero(is_number)
    if types_in(items[rows]) <= {int, float}:
        numbers = split_missing(items[rows], "")[0]
        return items if numbers.dtype.hasobject else spread(numbers, rows, len(items))
    return items


def from_arrow(column: Any) -> Array:
    import pyarrow as pa

    kind = column.type
    if pa.types.is_dictionary(kind):
        return from_arrow(decoded(column))
    if holds_text(column):
        return np.array(column.to_numpy(zero_copy_only=False))
    if pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_boolean(kind):
        return typed(as_masked(column))
    try:
        if kind == pa.time64("ns") and not column.cast(pa.time64("us"), safe=False).cast(
            kind
        ).equals(column):
            return _as_scalars(column)
        return typed(objects(column.to_pylist()))
    except OverflowError:  # such as the date "infinity"
        return _as_scalars(column)
    except ValueError:  # without pandas, no Python class holds nanoseconds
        if getattr(kind, "unit", None) != "ns":
            raise
        return from_arrow(column.cast(pa.string()))


def _as_scalars(column: Any) -> Array:
    """What Python's own classes cannot hold stays as Arrow holds it."""
    return objects([cell if cell.is_valid else None for cell in column])


def holds_text(column: Any) -> bool:
    """Whether it is an Arrow column of strings."""
    return str(getattr(column, "type", "")) in ("string", "large_string", "string_view")


def spans_of(column: Any) -> Spans:
    """Return the text of an Arrow column, where a null is empty."""
    import pyarrow as pa

    column = column.cast(pa.large_string())
    column = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    return spans.from_arrow(column.fill_null("") if column.null_count else column)


def as_column(series: Any) -> Any:
    """Return a column of any library as an Arrow one if that costs no Python objects, or a copy."""
    if hasattr(series, "iloc"):
        if getattr(series.dtype, "storage", None) == "pyarrow":
            return series.array.__arrow_array__()
        holds_numbers = getattr(series.dtype, "categories", series).dtype.kind in "biuf"
        return typed(as_masked(series) if holds_numbers else series.to_numpy(object, na_value=None))
    if not hasattr(series, "to_arrow"):
        return series
    return typed(as_masked(series)) if is_beyond_arrow(series) else series.to_arrow()


def as_arrow(series: Any) -> Any:
    """Return a column in Arrow with its own type; or objects that no Arrow type holds, as such."""
    import pyarrow as pa

    if (
        hasattr(series, "iloc")
        and series.dtype.kind in "iuf"
        and isinstance(series.dtype, np.dtype)
    ):
        series = series.to_numpy(series.dtype.newbyteorder("="))
    if hasattr(series, "iloc") and series.dtype != object:
        with suppress(pa.ArrowException, TypeError):
            array = pa.array(series)
            if not isinstance(getattr(array.type, "value_type", array.type), pa.BaseExtensionType):
                return array
        return np.array(series.to_numpy(object, na_value=None))  # such as periods and intervals
    column = as_column(series)
    if isinstance(column, np.ndarray):
        with suppress(UnsupportedError):
            return arrow_array("", column)
    return column


def arrow_array(name: str, column: Array) -> Any:
    """Numbers are shared with Arrow, so the array must not change afterwards."""
    import pyarrow as pa

    if not column.dtype.hasobject:
        has_gaps = column.dtype.kind in "fMm" or np.ma.isMaskedArray(column)
        gaps = missing_in(column) if has_gaps else None
        return pa.array(
            np.ma.getdata(column), mask=gaps if gaps is not None and gaps.any() else None
        )
    items = column.tolist()
    kinds = set(map(type, items)) - {type(None)}
    try:
        array = pa.array(items, pa.uint64() if kinds == {int} else None)
        if all(kind is str or issubclass(kind, pa.Scalar) for kind in kinds):
            return array
        if np.ndarray not in kinds and array.to_pylist() == items:
            return array
        if pa.types.is_timestamp(array.type):  # those of pandas have nanoseconds
            array = pa.array(items, pa.timestamp("ns", array.type.tz))
        elif pa.types.is_duration(array.type):
            array = pa.array(items, pa.duration("ns"))
        if pa.types.is_temporal(array.type) and array.to_pylist() == items:
            return array
    except (pa.ArrowException, OverflowError, UnicodeError, TypeError):
        pass
    listed = " and ".join(sorted(kind.__name__ for kind in kinds))
    raise UnsupportedError(
        f"Arrow cannot hold the column {name!r} as it is, with its {listed} values; use `save`"
    )


def labels_in_arrow(labels: Labels) -> Any:
    """Labels of mixed types become text."""
    if isinstance(labels, TextLabels):
        return spans.to_arrow(labels.texts)
    column = as_arrow(labels.values)
    return spans.to_arrow(cells_of(column)) if isinstance(column, np.ndarray) else column


def taken(column: Any, rows: Array) -> Any:
    """Return some items of what `as_arrow` gives. A negative row gives a null."""
    import pyarrow as pa

    is_absent = rows < 0
    if isinstance(column, np.ndarray):
        return np.append(column, objects([None]))[rows]
    if holds_text(column):
        column = column.cast(pa.large_string())  # all of it may not fit 32-bit offsets
    return column.take(pa.array(rows, mask=is_absent if is_absent.any() else None))
