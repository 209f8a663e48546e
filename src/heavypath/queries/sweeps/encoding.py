"""A column of any type as the numbers that a sweep folds, and the answers back in that type.

Times are their ticks, whatever else has an order is its rank, and decimals are their digits. A
column is of NumPy or of Arrow, and its answers are of the same.
"""

from collections.abc import Callable
from contextlib import suppress
from datetime import date, time, timedelta
from decimal import MAX_PREC, Context, Decimal
from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.scheme import INDEXED
from heavypath.base.arguments import first_true, or_default, split_missing
from heavypath.base.containers import (
    FLOAT64,
    FLOAT_EXACT,
    FRACTION,
    INT64,
    MISSING,
    TEXT,
    Array,
    as_array,
    as_masked,
    decoded,
    instances,
    is_missing,
    missing_in,
    objects,
    sorts_of,
    spread,
)
from heavypath.core.arrow import arrow_array, from_arrow, holds_text, taken
from heavypath.core.intake.sources import with_text_as_numbers
from heavypath.errors import InvalidValueError, UnsupportedError, ValueOverflowError
from heavypath.queries.sweeps.sweep import Job, Sweep
from heavypath.shape.heavy_light import NONE

RANKING = ("min", "max", *INDEXED)

_TIMES = (date, time, timedelta, np.datetime64, np.timedelta64)
_DIGIT = 32  # bits; fewer than 2³¹ of them sum to an int64
_MOST_DECIMALS = 6
_TRIED_FIRST = 100  # numbers


class Encoding(NamedTuple):
    numbers: Array  # a row for each item; a gap is masked, or under a sum is 0
    decode: Callable[[Array, Array], Any]  # takes the answers, and which of them are empty


def encoded(sweep: Sweep, job: Job, column: Any) -> Encoding | None:
    """Return None if the column needs no encoding under the job's fold, or has none."""
    if isinstance(column, np.ndarray) and job.exact and column.dtype.kind in "fO":
        return _through_arrow(sweep, job, _as_decimals(job, filled(column, job.fill)))
    encoding = (_of_numpy if isinstance(column, np.ndarray) else _of_arrow)(sweep, job, column)
    if encoding is None or job.fill is None:
        return encoding
    encoding = encoded(sweep, job._replace(fill=None), filled(column, job.fill))
    if encoding is None and not (job.are_printed and job.fold == "sum"):
        raise InvalidValueError(f"the fill {job.fill!r} is not of the same type as the values")
    return encoding


def _of_numpy(sweep: Sweep, job: Job, column: Array) -> Encoding | None:
    kind, ranks = column.dtype.kind, job.fold in RANKING and job.dtype is None
    if (kind in "Mm" and ranks) or (kind == "m" and job.fold == "sum"):
        ticks = np.ma.masked_array(column.view(INT64), np.isnat(column))
        return Encoding(ticks, lambda x, empty: with_stand_in(x.view(column.dtype), empty, None))
    if kind == "f" and job.are_printed and job.fold == "sum":
        return _in_whole_units(column)
    if kind != "O" or not (ranks or (job.fold == "sum" and job.dtype is None)):
        return None
    is_given = (sorts := sorts_of(column)) != MISSING
    if not is_given.any() or (sorts[is_given] <= FRACTION).any():
        return None
    if ranks and (sorts[is_given] > TEXT).all():
        return _ranks_of_objects(column, is_given)
    if column.ndim == 1 and instances(column[is_given], str if ranks else timedelta).all():
        return _through_arrow(sweep, job, np.where(is_given, column, objects([None])))
    return None


def _through_arrow(sweep: Sweep, job: Job, items: Array) -> Encoding | None:
    try:
        encoding = _of_arrow(sweep, job, arrow_array("", items))
    except UnsupportedError:
        if job.exact:
            raise ValueOverflowError("an exact sum holds numbers of at most 76 digits") from None
        return None
    return encoding and encoding._replace(decode=lambda *x: from_arrow(encoding.decode(*x)))


def _of_arrow(sweep: Sweep, job: Job, column: Any) -> Encoding | None:
    import pyarrow as pa

    kind, fold = column.type, job.fold
    if pa.types.is_decimal(kind) and job.dtype is None and fold in ("sum", *RANKING):
        width = (
            pa.decimal256(76, kind.scale) if kind.bit_width > 128 else pa.decimal128(38, kind.scale)
        )
        wide = column.cast(width)
        return _digits(sweep, job, wide) if fold == "sum" else _ranks(column, wide)
    if pa.types.is_temporal(kind) and (
        fold in RANKING or (fold == "sum" and pa.types.is_duration(kind))
    ):
        return _integers(column, pa.int64() if kind.bit_width == 64 else pa.int32())
    if pa.types.is_boolean(kind) and fold in ("min", "max", "and", "or"):
        return _integers(column, pa.int8())
    if holds_text(column) and fold in RANKING and (times := _iso_times(column)) is not None:
        return _ranks(column, times)
    return None


def _integers(column: Any, integers: Any) -> Encoding:
    import pyarrow as pa

    return Encoding(
        as_masked(column.cast(integers)),
        lambda x, empty: pa.array(x, mask=empty).cast(integers).cast(column.type),
    )


def _ranks(column: Any, keys: Any) -> Encoding:
    from pyarrow import compute

    ranks = np.asarray(compute.rank(keys, tiebreaker="min")).astype(INT64) - 1
    rows = np.full(len(ranks) + 1, NONE)
    rows[ranks] = np.arange(len(ranks))
    return Encoding(
        np.ma.masked_array(ranks, gaps_in(column)),
        lambda x, empty: taken(column, rows[np.where(empty, NONE, x)]),
    )


def _ranks_of_objects(items: Array, is_given: Array) -> Encoding | None:
    ranks = np.zeros(items.shape, INT64)
    try:
        distinct, ranks[is_given] = np.unique(items[is_given], return_inverse=True)
    except (TypeError, ValueError) as error:
        if instances(items[is_given], _TIMES).all():
            raise InvalidValueError(f"the times must be of one kind: {error}") from None
        return None
    return Encoding(
        np.ma.masked_array(ranks, ~is_given),
        lambda x, empty: taken(distinct, np.where(empty, NONE, x)),
    )


def _digits(sweep: Sweep, job: Job, decimals: Any) -> Encoding:
    """The digits of each place are summed apart, and the carries made afterwards."""
    import pyarrow as pa

    whole = decimals.combine_chunks() if isinstance(decimals, pa.ChunkedArray) else decimals
    kind, width = whole.type, whole.type.bit_width // _DIGIT
    data = whole.buffers()[1] or b""
    words = np.frombuffer(data, np.uint32, len(whole) * width, 4 * width * whole.offset)
    digits = words.reshape(-1, width).astype(INT64)
    digits[:, -1] = digits[:, -1].astype(np.int32)  # the sign
    digits[gaps_in(whole)] = 0

    def decode(sums: Array, _empty: Array) -> Any:
        for at in range(width - 1):
            sums[:, at + 1] += sums[:, at] >> _DIGIT
        limit = 10**kind.precision >> _DIGIT * (width - 1)  # so near the limit counts as past it
        if (v := first_true(abs(sums[:, -1]) >= limit)) is not None:
            place = f"{sweep.region} {job.core.labels.take(v)!r}"
            raise ValueOverflowError(f"the sum {place} does not fit {kind}", index=v)
        packed = pa.py_buffer(np.ascontiguousarray(sums, np.uint32))
        return pa.Array.from_buffers(kind, len(sums), [None, packed])

    return Encoding(digits, decode)


def _as_decimals(job: Job, column: Array) -> Array:
    """A float is the decimal that it prints as."""
    split_missing(column, "the value", job.given.where)  # refuses what is no number
    rows = np.flatnonzero(~missing_in(column))
    lenient = Context(prec=MAX_PREC, traps=[])
    numbers = objects(list(map(lenient.create_decimal, map(str, column[rows]))))
    if (at := first_true(~np.array(list(map(Decimal.is_finite, numbers)), bool))) is not None:
        row, fault = int(rows[at]), "infinite" if numbers[at].is_infinite() else "no decimal"
        raise InvalidValueError("the value" + job.given.where(row) + f" is {fault}", index=row)
    return spread(numbers, rows, len(column))


def _in_whole_units(floats: Array) -> Encoding | None:
    """Floats of a few decimals are integers, such as cents, whose sums have no noise."""
    given = np.where(np.isnan(floats), 0, floats)
    with np.errstate(over="ignore"):
        for scale in 10.0 ** np.arange(_MOST_DECIMALS + 1):
            if all((np.round(x * scale) / scale == x).all() for x in (given[:_TRIED_FIRST], given)):
                break
        else:
            return None
        if floats.dtype != FLOAT64 or abs(units := np.round(given * scale)).sum() >= FLOAT_EXACT:
            return None
    return Encoding(units.astype(INT64), lambda x, _: x / scale)


def _iso_times(texts: Any) -> Any:
    """Return None unless each is a date such as 2024-01-31, perhaps with a time, or only a time."""
    import pyarrow as pa
    from pyarrow import compute

    texts = texts.cast(pa.large_string())
    texts = compute.replace_substring_regex(texts, r"^(\d\d:\d\d)", r"2000-01-01 \1")
    for kind in (
        pa.timestamp("us"),
        pa.timestamp("us", "UTC"),
        pa.timestamp("ns"),
        pa.timestamp("ns", "UTC"),
    ):
        with suppress(pa.ArrowInvalid):
            return texts.cast(kind)
    return None


def simplified(column: Any) -> Any:
    """Return one of Arrow's columns in the plainest type that means the same; numbers in NumPy."""
    import pyarrow as pa

    if pa.types.is_interval((column := decoded(column)).type):
        return _as_durations(column)
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return as_masked(column)
    return truths if holds_text(column) and (truths := _truths(column)) is not None else column


def as_numbers(column: Any) -> Array:
    """For one of Arrow's columns that has no encoding. What is no number stays, to be refused."""
    import pyarrow as pa

    if pa.types.is_decimal(column.type):
        return as_masked(column.cast("string").cast("float64"))
    if pa.types.is_boolean(column.type):
        return as_masked(column)
    return with_text_as_numbers(from_arrow(column))


def _as_durations(intervals: Any) -> Any:
    """SQL's intervals count months, days and nanoseconds apart."""
    import pyarrow as pa

    whole = intervals.combine_chunks() if isinstance(intervals, pa.ChunkedArray) else intervals
    cells = np.frombuffer(whole.buffers()[1] or b"", "i4,i4,i8", len(whole), 16 * whole.offset)
    if cells["f0"][~(gaps := gaps_in(whole))].any():
        raise InvalidValueError("an interval counts months, which have no fixed length")
    spans = cells["f1"].astype("m8[D]") + (cells["f2"] // 1000).astype("m8[us]")
    return pa.array(spans, mask=gaps)


def _truths(texts: Any) -> Any:
    """Return None unless each text is true or false."""
    import pyarrow as pa
    from pyarrow import compute

    texts = texts.cast(pa.large_string())
    are_truths = compute.is_in(compute.utf8_lower(texts.drop_null()), pa.array(["true", "false"]))
    return texts.cast(pa.bool_()) if compute.all(are_truths).as_py() else None


def gaps_in(column: Any) -> Array:
    if isinstance(column, np.ndarray):
        return missing_in(column)
    return np.asarray(column.is_null(nan_is_null=True))


def filled(column: Any, fill: Any) -> Any:
    if fill is None or not (is_gap := gaps_in(column)).any():
        return column
    if isinstance(column, np.ndarray):
        return with_stand_in(np.ma.getdata(column), is_gap, fill)
    import pyarrow as pa
    from pyarrow import compute

    try:
        own = Decimal(str(fill)) if pa.types.is_decimal(column.type) else fill
        return compute.if_else(is_gap, pa.scalar(own).cast(column.type), column)
    except (pa.ArrowException, ArithmeticError):
        raise InvalidValueError(
            f"the fill {fill!r} does not fit a column of {column.type}"
        ) from None


def with_stand_in(items: Array, is_absent: Array, stand_in: Any) -> Array:
    """Times keep their type if the stand-in is missing, or is a time that the type holds."""
    if items.dtype.kind not in "Mm":
        wide = {"i": INT64, "f": FLOAT64}.get(items.dtype.kind, items.dtype)
        return np.asarray(or_default(items.astype(wide, copy=False), is_absent, stand_in))
    kind = np.datetime64 if items.dtype.kind == "M" else np.timedelta64
    if is_missing(stand_in) or isinstance(stand_in, _TIMES):
        with suppress(ValueError, TypeError):
            return np.where(is_absent, kind("NaT" if is_missing(stand_in) else stand_in), items)
    return np.asarray(or_default(as_array(items), is_absent, stand_in))
