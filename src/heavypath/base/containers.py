"""Any container of items as a NumPy array, without rounding, and without a Python step an item.

Arrays of Python objects are worked on through `map` over built-ins, and through masks.
"""

import sys
from contextlib import suppress
from decimal import Decimal
from itertools import chain
from numbers import Integral, Real
from operator import attrgetter, methodcaller
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heavypath.errors import InvalidValueError

Array = NDArray[Any]

INT64: np.dtype[Any] = np.dtype(np.int64)
FLOAT64: np.dtype[Any] = np.dtype(np.float64)
INT64_MIN, INT64_MAX = -(2**63), 2**63 - 1
FLOAT_EXACT = 2**53  # float64 holds every integer up to here

# The sorts of item. Those from INTEGER to FRACTION are numbers.
MISSING, INTEGER, FLOAT, DECIMAL, FRACTION, TEXT, TUPLE, TIME, OTHER = range(9)

_MISSING_TYPES = ("NoneType", "NAType", "NaTType", "MaskedConstant")
_SORTS: dict[int, Any] = {
    TIME: np.datetime64 | np.timedelta64,
    INTEGER: Integral | np.bool_,
    FLOAT: float | np.floating,
    DECIMAL: Decimal,
    FRACTION: Real,
    TEXT: str,
    TUPLE: tuple,
}


def is_batch(argument: object) -> bool:
    if isinstance(argument, list | range):
        return True
    return hasattr(argument, "__array__") and getattr(argument, "ndim", 1) > 0


def is_series(batch: Any) -> bool:
    return hasattr(batch, "iloc") and getattr(batch, "ndim", 0) == 1


def is_masked_array(array: object) -> bool:
    """Importing `numpy.ma` takes a tenth as long as NumPy itself, so nothing plain asks for it."""
    return "numpy.ma" in sys.modules and isinstance(array, np.ma.MaskedArray)


def unmasked(array: Array) -> Array:
    return np.ma.getdata(array) if is_masked_array(array) else array


def is_missing(item: Any) -> bool:
    """True for None, NaN, and the missing values of pandas and of masked arrays."""
    if type(item).__name__ in _MISSING_TYPES:
        return True
    if isinstance(item, Decimal):
        return item.is_nan()
    is_like_float = isinstance(item, float | np.floating | np.datetime64 | np.timedelta64)
    return is_like_float and bool(item != item)


def types_in(items: Any) -> set[type]:
    return set(map(type, items.flat if isinstance(items, np.ndarray) else items))


def _by_type(items: Array, table: dict[type, Any], dtype: type) -> Array:
    """Look up each item's type in a table that holds just the types present."""
    if len(set(table.values())) == 1:
        return np.full(items.shape, max(table.values()), dtype)
    entries = map(table.__getitem__, map(type, items.flat))
    return np.fromiter(entries, dtype, items.size).reshape(items.shape)


def instances(items: Array, kinds: Any) -> Array:
    """Return `isinstance(item, kinds)` for each item of an object array."""
    return _by_type(items, {kind: issubclass(kind, kinds) for kind in types_in(items)}, bool)


def _sort_of(kind: type) -> int:
    if kind.__name__ in _MISSING_TYPES:
        return MISSING
    return next((sort for sort, kinds in _SORTS.items() if issubclass(kind, kinds)), OTHER)


def sorts_of(items: Array) -> Array:
    """Return the sort of each item of an object array. NaN is `MISSING`."""
    table = {kind: _sort_of(kind) for kind in types_in(items)}
    sorts = _by_type(items, table, np.uint8)
    for sort in {FLOAT, TIME, DECIMAL} & set(table.values()):
        some = items[sorts == sort]
        is_nan = list(map(Decimal.is_nan, some)) if sort == DECIMAL else some != some
        sorts[sorts == sort] = np.where(is_nan, MISSING, sort)
    return sorts


def missing_in(array: Array) -> Array:
    """Return `is_missing(item)` for each item."""
    if is_masked_array(array):
        return np.asarray(np.ma.getmaskarray(array) | missing_in(np.ma.getdata(array)))
    if (array := np.asarray(array)).dtype.hasobject:
        return np.asarray(sorts_of(array) == MISSING)
    return np.asarray(np.isnan(array)) if array.dtype.kind in "fMm" else np.zeros(array.shape, bool)


def objects(items: Any) -> Array:
    """Return a flat object array; tuples stay whole."""
    return np.fromiter(items, object, len(items))


def _times_as_objects(times: Any) -> Any:
    """NumPy would turn nanosecond times into bare integers."""
    coarse = times.astype(f"{times.dtype.kind}8[us]")
    if ((coarse != times) & ~np.isnat(times)).any():
        raise InvalidValueError(
            "times finer than a microsecond cannot be used; convert them to text"
        )
    return coarse.astype(object)


def plain(item: Any) -> Any:
    """Return a NumPy scalar as the Python one."""
    if not isinstance(item, np.generic | np.ndarray) or item.ndim:
        return item
    return (_times_as_objects(np.asarray(item)) if item.dtype.kind in "Mm" else item).item()


def plain_items(items: Array) -> Array:
    """Return `plain(item)` for each item of an object array; that array itself if all are."""
    if not (is_numpys := instances(items, np.generic)).any():
        return items
    has_times = instances(items, _SORTS[TIME]).any()
    result = items.copy()
    result[is_numpys] = objects(
        list(map(plain if has_times else methodcaller("item"), items[is_numpys]))
    )
    return result


def as_array(batch: Any) -> Array:
    """Return a batch as an array, never changing an item's type or rounding it."""
    array = as_masked(batch)
    return _with_none(array) if is_masked_array(array) else array


def as_batch(argument: Any) -> Array:
    """Like `as_array`, but a scalar becomes an array of no dimensions."""
    if type(argument) is float or (type(argument) is int and abs(argument) <= INT64_MAX):
        return np.array(argument, FLOAT64 if type(argument) is float else INT64)
    return as_array(argument) if is_batch(argument) else as_array([plain(argument)]).reshape(())


def as_masked(batch: Any) -> Array:
    """Like `as_array`, but a container of integers with nulls gives a masked array."""
    if type(batch) is np.ndarray and batch.dtype.kind not in "Mm":
        return batch
    if isinstance(batch, range) and max(abs(batch.start), abs(batch.stop)) < 2**62:
        return np.arange(batch.start, batch.stop, batch.step, dtype=INT64)
    if is_masked_array(batch) and np.ma.is_masked(batch):
        return batch if batch.dtype.kind in "iu" else _with_none(batch)
    if not hasattr(batch, "__array__"):
        return _from_list(batch if isinstance(batch, list) else list(batch))
    if hasattr(batch, "null_count"):  # of Arrow or polars
        if is_beyond_arrow(batch):
            items = batch.to_list()
            return _from_list(items) if str(batch.dtype).endswith("Int128") else objects(items)
        batch = decoded(batch)
        if str(getattr(batch, "type", "")) == "int64" and batch.null_count:
            return _nullable_integers(batch)
        if getattr(getattr(batch, "type", None), "tz", None):  # NumPy has no zones
            return objects(batch.to_pylist())
        if getattr(getattr(batch, "dtype", None), "time_zone", None):
            return objects(batch.to_arrow().to_pylist())
    array = np.asarray(batch)
    if array.dtype.kind in "Mm":
        return np.asarray(_times_as_objects(array))
    if array.dtype.kind != "f" or isinstance(batch, np.ndarray):
        return array
    # A gap, or a neighbouring column, makes floats of integers, which rounds the large ones.
    if array.ndim == 2 and (columns := columns_of(batch)):
        return _stacked(columns).T
    return _nullable_integers(batch) if _holds_integers(batch) else array


def is_beyond_arrow(column: Any) -> bool:
    """Whether polars holds it in a type that Arrow lacks. Its objects would become addresses."""
    kind = getattr(column, "dtype", None)
    if fields := getattr(kind, "fields", None):
        return any(map(is_beyond_arrow, fields))
    if inner := getattr(kind, "inner", None):
        return is_beyond_arrow(SimpleNamespace(dtype=inner))
    return str(kind) in ("Object", "Int128", "UInt128")


def columns_of(frame: Any) -> list[Any]:
    """Return the columns of a pandas, polars or Arrow table; of anything else, none."""
    if hasattr(frame, "iloc"):
        return [column for _, column in frame.items()] if frame.ndim == 2 else []
    if hasattr(frame, "get_columns"):
        return list(frame.get_columns())
    return list(frame.columns) if hasattr(frame, "column_names") else []


def _with_none(array: Array) -> Array:
    items = as_array(np.ma.getdata(array)).astype(object)
    items[np.ma.getmaskarray(array)] = None
    return items


def decoded(column: Any) -> Any:
    """On the way to NumPy, a null in an Arrow dictionary may become the first entry."""
    if not hasattr(getattr(column, "type", None), "index_type"):
        return column
    import pyarrow as pa

    values = _without_views(column.type.value_type)
    return column.cast(pa.dictionary(column.type.index_type, values)).cast(values)


def _without_views(kind: Any) -> Any:
    """Arrow cannot take rows from views of text or bytes."""
    import pyarrow as pa

    if pa.types.is_string_view(kind):
        return pa.large_string()
    return pa.large_binary() if pa.types.is_binary_view(kind) else kind


def arrow_scalars(column: Any) -> Array:
    """What Python's own classes cannot hold stays as Arrow holds it."""
    return objects([cell if cell.is_valid else None for cell in column])


def arrow_taken(column: Any, rows: Array) -> Any:
    """Like `taken`, for an Arrow column, whose type stays."""
    import pyarrow as pa

    kind, is_absent = column.type, rows < 0
    with suppress(pa.ArrowNotImplementedError, pa.ArrowInvalid):
        places = pa.array(rows, mask=is_absent if is_absent.any() else None)
        if (wide := _without_views(kind)) is kind:
            return column.take(places)
        return column.cast(wide).take(places).cast(kind)
    # Any type can be sliced: nested views, runs, and text that outgrows 32-bit offsets.
    starts = np.flatnonzero((np.diff(rows, prepend=-3) != 1) | (rows <= 0))
    runs = zip(rows[starts].tolist(), np.diff(starts, append=len(rows)).tolist(), strict=True)
    pieces = [pa.nulls(1, kind) if row < 0 else column.slice(row, size) for row, size in runs]
    whole = pa.chunked_array([x for each in pieces for x in getattr(each, "chunks", [each])], kind)
    with suppress(pa.ArrowException):
        return whole.combine_chunks()
    return whole


def _holds_integers(column: Any) -> bool:
    declared = column.dtype if hasattr(column, "dtype") else getattr(column, "type", "")
    declared = getattr(declared, "pyarrow_dtype", declared)
    if hasattr(declared, "categories"):
        declared = declared.categories.dtype
    return "int" in str(getattr(declared, "value_type", declared)).lower()


def _nullable_integers(column: Any) -> Array:
    import pyarrow as pa

    if hasattr(column, "to_arrow"):
        column = column.to_arrow()
    elif not hasattr(column, "null_count"):
        column = decoded(pa.array(column))
    numbers = np.asarray(column.fill_null(0))
    return np.ma.masked_array(numbers, np.asarray(column.is_null()))


def _from_list(items: list[Any]) -> Array:
    types = types_in(items)
    if all(kind is int or _is_numpys_integer(kind) for kind in types):
        try:
            return np.array(items, INT64)
        except OverflowError:
            return objects(items)
    if types in ({float}, {bool}):
        return np.array(items)
    if any(issubclass(kind, list | np.ndarray) for kind in types):
        return _from_rows(items, types)
    return objects(items)


def _is_numpys_integer(kind: type) -> bool:
    return issubclass(kind, np.signedinteger) and not issubclass(kind, np.timedelta64)


def _from_rows(rows: list[Any], types: set[type]) -> Array:
    if types == {list} and len(widths := set(map(len, rows))) == 1:
        flat = _from_list(list(chain.from_iterable(rows)))
        return flat.reshape(len(rows), *widths, *flat.shape[1:])
    if types == {np.ndarray} and len(set(map(attrgetter("shape", "dtype"), rows))) == 1:
        return as_array(np.array(rows, rows[0].dtype))
    return _stacked(rows)


def _stacked(rows: list[Any]) -> Array:
    arrays = [as_array(row) if is_batch(row) else objects([plain(row)]).reshape(()) for row in rows]
    if len({array.shape for array in arrays}) > 1:
        raise InvalidValueError("the rows of a nested list must have equal lengths")
    mixed = len({array.dtype for array in arrays}) > 1
    return np.stack([array.astype(object) if mixed else array for array in arrays])


def repeated(array: Array, shape: tuple[int, ...]) -> Array:
    """`np.broadcast_to`, but several times as quick for one number."""
    if array.ndim or array.dtype.hasobject:
        return np.broadcast_to(array, shape)
    return np.ndarray(shape, array.dtype, array.tobytes(), 0, (0,) * len(shape))


def spread(items: Array, places: Array, count: int) -> Array:
    """Return `count` items, which are missing except at `places`."""
    if items.dtype.kind in "iu":
        result: Array = np.ma.masked_array(np.zeros(count, items.dtype), True)
    else:
        result = np.full(count, np.nan if items.dtype.kind == "f" else None)
    result[places] = items
    return result if np.ma.is_masked(result) else np.ma.getdata(result)


def taken(items: Array, rows: Array) -> Array:
    """Return the items at some rows. A negative row gives a missing one."""
    if not np.count_nonzero(rows < 0):
        return items.take(rows)
    if items.dtype.kind == "f" and len(items):
        return np.where(rows < 0, np.nan, items.take(rows))
    places = np.flatnonzero(rows >= 0)
    return spread(items.take(rows[places]), places, len(rows))


def read_only(array: Array) -> Array:
    """Return a view that cannot be made writable again."""
    array.flags.writeable = False
    return array.view()


def is_lazy(argument: Any) -> bool:
    if type(argument) is tuple:  # the two ends of edges
        return any(map(is_lazy, argument))
    return hasattr(argument, "__dask_graph__")
