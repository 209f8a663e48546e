"""Between the columns of Arrow, pandas and polars, and the arrays that a tree holds."""

from contextlib import suppress
from typing import Any

import numpy as np

from heavypath.base.arguments import split_missing
from heavypath.base.containers import (
    FLOAT,
    FLOAT64,
    INT64,
    INT64_MAX,
    INTEGER,
    MISSING,
    Array,
    arrow_scalars,
    arrow_taken,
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
from heavypath.core.columns import Original
from heavypath.errors import UnsupportedError, worded
from heavypath.labels.labels import Labels
from heavypath.labels.texts import TextLabels
from heavypath.text import spans
from heavypath.text.printed import cells_of
from heavypath.text.spans import Spans

LEAVE_IT_OUT = worded("leave it out with {columns=}")
WHAT_SAVE_HOLDS = "`save` holds Arrow's types, and Python's numbers, text and containers"


_PLAIN_DTYPES = ("object", "str", "string", "String", "int64", "float64")  # of pandas and polars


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


def widened(items: Array) -> Array:
    """Return a `typed` array as `tree.columns` holds it."""
    return items.astype(FLOAT64, copy=False) if items.dtype.kind == "f" else items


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
            return arrow_scalars(column)
        return typed(objects(column.to_pylist()))
    except (OverflowError, ValueError, KeyError):  # the date "infinity", or an unknown zone
        if getattr(kind, "unit", None) == "ns":  # without pandas, no Python class holds these
            with suppress(pa.ArrowException):
                return from_arrow(column.cast(pa.string()))
        return arrow_scalars(column)


def original_of(series: Any, items: Array) -> Original | None:
    """Return a copy of a column of any library in Arrow, unless its `items` say all about it."""
    if isinstance(series, np.ndarray) or str(getattr(series, "dtype", "")) in _PLAIN_DTYPES:
        return None
    import pyarrow as pa

    if not hasattr(series, "iloc") or hasattr(series.dtype, "pyarrow_dtype"):
        column = as_column(series)
    elif series.dtype.kind == "f":  # in pandas, NaN is the null
        column = arrow_array("", items.astype(f"f{min(getattr(series.dtype, 'itemsize', 8), 8)}"))
    elif hasattr(column := as_arrow(series), "dictionary") and column.dictionary.type.num_fields:
        return None  # categories that are tuples would become lists
    if isinstance(column, np.ndarray) or column.type == pa.int64():
        return None
    if column.type == pa.float64() and np.count_nonzero(np.isnan(items)) == column.null_count:
        return None
    chunks = getattr(column, "chunks", [column])  # they may share a caller's array, or map a file
    return Original(pa.chunked_array([pa.concat_arrays([x]) for x in chunks], column.type))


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


def arrow_array(name: str, column: Any) -> Any:
    """Numbers are shared with Arrow, so the array must not change afterwards."""
    import pyarrow as pa

    if not isinstance(column, np.ndarray):
        return column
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
        f"Arrow cannot hold the column {name!r} as it is, with its {listed} values; "
        + WHAT_SAVE_HOLDS
    )


def mixed_as_text(items: Array) -> Any:
    """Return a column in Arrow. Items that no one type of it holds become text."""
    if not isinstance(column := as_arrow(items), np.ndarray):
        return column
    texts, is_gap = spans.to_arrow(cells_of(items)), missing_in(items)
    return taken(texts, np.where(is_gap, -1, np.arange(len(items)))) if is_gap.any() else texts


def labels_in_arrow(labels: Labels) -> Any:
    if isinstance(labels, TextLabels):
        return spans.to_arrow(labels.texts)
    return mixed_as_text(labels.values)


def pooled(count: int, dtype: Any) -> Array:
    """Return room for a column. Arrow reuses its pages; NumPy has them cleared each time."""
    import pyarrow as pa

    return np.frombuffer(pa.allocate_buffer(count * np.dtype(dtype).itemsize), dtype)


def taken(column: Any, rows: Array) -> Any:
    """Return some items of what `as_arrow` gives. A negative row gives a null."""
    import pyarrow as pa

    if isinstance(column, np.ndarray):
        return np.append(column, objects([None]))[rows]
    if holds_text(column):
        column = column.cast(pa.large_string())  # all of it may not fit 32-bit offsets
    return arrow_taken(column, rows)
