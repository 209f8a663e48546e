"""Columns that have types of their own, as the arrays that a tree holds."""

from collections.abc import Mapping, Sequence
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
    objects,
    plain_items,
    sorts_of,
    spread,
    types_in,
)
from heavypath.io.files.limits import check_sparse_cells
from heavypath.io.text import spans
from heavypath.io.text.spans import Spans


def columns_of_records(records: Sequence[Mapping[Any, Any]]) -> dict[str, Array]:
    keys = dict.fromkeys(chain.from_iterable(records))
    check_sparse_cells(len(records), len(keys))
    return {str(key): typed(objects(list(map(methodcaller("get", key), records)))) for key in keys}


def typed(column: Array) -> Array:
    """Return a new array of int64 (masked where missing), floats (NaN) or objects (None)."""
    kind = column.dtype.kind
    if kind == "f":  # its width tells whether ids were rounded
        return column.copy()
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
        return from_arrow(column.cast(kind.value_type))
    if holds_text(column):
        return np.array(column.to_numpy(zero_copy_only=False))
    if pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_boolean(kind):
        return typed(as_masked(column))
    try:
        return typed(objects(column.to_pylist()))
    except ValueError:  # without pandas, no Python class holds nanoseconds
        if getattr(kind, "unit", None) != "ns":
            raise
        return from_arrow(column.cast(pa.string()))


def holds_text(column: Any) -> bool:
    """Whether it is an Arrow column of strings."""
    return str(getattr(column, "type", "")) in ("string", "large_string", "string_view")


def spans_of(column: Any) -> Spans:
    """Return the text of an Arrow column, where a null is empty."""
    import pyarrow as pa

    column = column.cast(pa.large_string())
    column = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    return spans.from_arrow(column.fill_null("") if column.null_count else column)
