"""One of Arrow's columns under a fold. The answers keep its type, and a null means no answer."""

from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.scheme import INDEXED
from heavypath.base.containers import (
    FLOAT64,
    FLOAT_EXACT,
    INT64,
    MISSING,
    TEXT,
    Array,
    as_masked,
    decoded,
    missing_in,
    sorts_of,
)
from heavypath.core.arrow import as_arrow, from_arrow, holds_text, labels_in_arrow, taken
from heavypath.core.construction import RowName
from heavypath.core.core import Core
from heavypath.core.intake.sources import Given, with_text_as_numbers
from heavypath.errors import InvalidValueError, ValueOverflowError
from heavypath.labels.integers import RangeLabels
from heavypath.queries.sweeps import decimal_sums
from heavypath.queries.sweeps.summaries import check_fold, picked_rows, summarised
from heavypath.queries.sweeps.sweep import Job, Sweep
from heavypath.shape.heavy_light import NONE

_RANKING = ("min", "max", *INDEXED)
_MOST_DECIMALS = 6
_TRIED_FIRST = 100  # numbers


class Fold(NamedTuple):
    sweep: Sweep
    fold: Any
    fill: Any = None
    dtype: Any = None
    are_printed: bool = False  # the floats came as text, where 0.1 is meant exactly


def folded(
    core: Core, vertices: Array | None, column: Any, how: Fold, row_name: RowName | None = None
) -> Any:
    """Return an answer for each vertex. `column` is as `as_arrow` gives it.

    `vertices` has the vertex of each row, or `NONE`. None stands for all vertices, in order. An
    error names the vertex, unless there is a `row_name`.
    """
    check_fold(how.sweep, how.fold, None)
    if how.fold == "affine":
        raise InvalidValueError("the fold 'affine' takes pairs, and a column holds single values")
    rows = (
        None
        if vertices is None or vertices.min(initial=0) != NONE
        else np.flatnonzero(vertices != NONE)
    )
    if rows is not None and vertices is not None:
        column, vertices = taken(column, rows), vertices[rows]

    def where(row: int) -> str:
        if row_name is not None:
            return f" in {row_name(row if rows is None else int(rows[row]))}"
        return f" of vertex {core.labels.take(row if vertices is None else vertices[row])!r}"

    job = Job(core, Given(np.array(0), vertices, where), how.fold, dtype=how.dtype, fill=how.fill)
    return _Folding(how.sweep, job, how.are_printed).of(column)


class _Folding(NamedTuple):
    sweep: Sweep
    job: Job
    are_printed: bool

    def of(self, column: Any) -> Any:
        import pyarrow as pa

        fold = self.job.fold
        if self.job.fill is not None and fold in ("first", "last"):
            column = _filled(column, self.job.fill)
        if fold in ("first", "last"):
            return taken(column, picked_rows(self.sweep, self.job, gaps_in(column)))
        if fold == "count":
            is_counted = ~gaps_in(column) | (self.job.fill is not None)
            return pa.array(self.sweep.answers(self.job.of(is_counted)))
        if isinstance(column, np.ndarray):
            if fold in _RANKING and (ranks := _ranks_of_objects(column)) is not None:
                return self.by_rank(column, ranks)
            return self.of_numbers(with_text_as_numbers(column))
        if pa.types.is_dictionary(kind := column.type):
            return self.of(decoded(column))
        if pa.types.is_interval(kind):
            return self.of(_as_durations(column))
        if holds_text(column) and (truths := _truths(column)) is not None:
            return self.of(truths)
        if pa.types.is_decimal(kind):
            return self.of_decimals(column)
        if pa.types.is_temporal(kind) and (
            fold in _RANKING or (fold == "sum" and pa.types.is_duration(kind))
        ):
            return self.as_integers(column, pa.int64() if kind.bit_width == 64 else pa.int32())
        if pa.types.is_boolean(kind) and fold in ("min", "max", "and", "or"):
            return self.as_integers(column, pa.int8())
        if holds_text(column) and fold in _RANKING and (times := _iso_times(column)) is not None:
            return self.by_rank(column, times)
        is_number = (
            pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind)
        )
        return self.of_numbers(
            as_masked(column) if is_number else with_text_as_numbers(from_arrow(column))
        )

    def of_numbers(self, numbers: Array) -> Any:
        import pyarrow as pa

        job = self.job._replace(given=self.job.given._replace(values=numbers))
        if job.fold in INDEXED:
            indexed = Core(RangeLabels(job.core.labels.count), job.core.shape)
            found = summarised(self.sweep, job._replace(core=indexed, default=NONE))
            return taken(labels_in_arrow(job.core.labels), found)
        if job.fold == "mean":
            return as_arrow(summarised(self.sweep, job._replace(default=np.nan)))
        if self.are_printed and job.fold == "sum" and (exact := _in_whole_units(numbers, job.fill)):
            units, scale = exact
            return pa.array(self.sweep.answers(job.of(units)) / scale)
        answers = summarised(self.sweep, job)
        if answers.ndim > 1:
            raise InvalidValueError("a column holds single values, so the identity must be one")
        may_lack = job.fold in ("min", "max") and (
            job.given.vertices is not None or missing_in(numbers).any()
        )
        return pa.array(answers, mask=self.sweep.counts(job) == 0 if may_lack else None)

    def as_integers(self, column: Any, integers: Any) -> Any:
        if self.job.fill is not None:
            column = _filled(column, self.job.fill)
        plain = self._replace(job=self.job._replace(fill=None, dtype=None))
        answers = plain.of_numbers(as_masked(column.cast(integers)))
        return answers if self.job.fold in INDEXED else answers.cast(integers).cast(column.type)

    def by_rank(self, column: Any, keys: Any) -> Any:
        import pyarrow as pa
        from pyarrow import compute

        ranks = np.asarray(compute.rank(keys, tiebreaker="min")).astype(INT64) - 1
        rows = np.empty(len(ranks), INT64)
        rows[ranks] = np.arange(len(ranks))
        best = self.as_integers(pa.array(ranks, mask=gaps_in(column)), pa.int64())
        return (
            best
            if self.job.fold in INDEXED
            else taken(column, np.append(rows, NONE)[np.asarray(best.fill_null(NONE))])
        )

    def of_decimals(self, column: Any) -> Any:
        job = self.job
        if job.fill is not None:
            column, job = _filled(column, Decimal(str(job.fill))), job._replace(fill=None)
        if job.dtype is None and job.fold in _RANKING:
            return self._replace(job=job).by_rank(
                column, column.cast(decimal_sums.widest(column.type))
            )
        if job.dtype is not None or job.fold != "sum":
            return self.of_numbers(as_masked(column.cast("string").cast("float64")))
        sums, past = decimal_sums.summed(column, lambda digits: self.sweep.answers(job.of(digits)))
        if past is not None:
            place = f"{self.sweep.region} {job.core.labels.take(past)!r}"
            raise ValueOverflowError(f"the sum {place} does not fit {sums.type}", index=past)
        return sums


def _in_whole_units(numbers: Array, fill: Any) -> tuple[Array, float] | None:
    """Return floats of a few decimals as integers, such as cents, whose sums have no noise."""
    if numbers.dtype != FLOAT64:
        return None
    given = np.where(np.isnan(numbers), fill or 0, numbers)
    with np.errstate(over="ignore"):
        for scale in 10.0 ** np.arange(_MOST_DECIMALS + 1):
            if all((np.round(x * scale) / scale == x).all() for x in (given[:_TRIED_FIRST], given)):
                units = np.round(given * scale)
                return (units.astype(INT64), scale) if abs(units).sum() < FLOAT_EXACT else None
    return None


def _ranks_of_objects(items: Array) -> Any:
    """Return None for numbers and text, and for objects that have no order."""
    import pyarrow as pa

    is_given = (sorts := sorts_of(items)) != MISSING
    with suppress(TypeError, ValueError):
        if is_given.any() and (sorts[is_given] > TEXT).all():
            ranks = np.zeros(len(items), INT64)
            ranks[is_given] = np.unique(items[is_given], return_inverse=True)[1]
            return pa.array(ranks)
    return None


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


def _filled(column: Any, fill: Any) -> Any:
    import pyarrow as pa
    from pyarrow import compute

    if isinstance(column, np.ndarray):
        return np.where(gaps_in(column), fill, column)
    try:
        return compute.if_else(gaps_in(column), pa.scalar(fill).cast(column.type), column)
    except pa.ArrowException:
        raise InvalidValueError(
            f"the fill {fill!r} does not fit a column of {column.type}"
        ) from None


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
