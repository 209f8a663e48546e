"""The folds that only sweeps offer, each made of plainer sweeps. All skip missing values."""

from contextlib import suppress
from datetime import date, time, timedelta
from typing import Any, Literal, get_args

import numpy as np

from heavypath.algebra.folds import FOLDS
from heavypath.algebra.forms import OBJECT
from heavypath.algebra.monoid import Monoid
from heavypath.base.arguments import RAISE, check_choice, first_true, or_default
from heavypath.base.containers import (
    FLOAT64,
    INT64,
    INT64_MAX,
    INT64_MIN,
    Array,
    as_array,
    instances,
    is_missing,
    missing_in,
    objects,
)
from heavypath.errors import InvalidValueError, UnsupportedError, ValueOverflowError
from heavypath.queries.sweeps.sweep import Job, Sweep
from heavypath.shape.heavy_light import NONE
from heavypath.shape.lineage import FIRST, LAST, swept_down

SummaryName = Literal["count", "mean", "product", "first", "last"]
SUMMARIES = get_args(SummaryName)
OF_ANY_TYPE = ("count", "first", "last")

_TIMES = (date, time, timedelta, np.datetime64, np.timedelta64)


def check_fold(sweep: Sweep, fold: Any, mod: Any) -> None:
    if isinstance(fold, Monoid):
        return
    check_choice("fold", fold, (*FOLDS, *SUMMARIES), " or an hp.Monoid")
    if sweep.unordered and fold in ("first", "last"):
        raise UnsupportedError(sweep.unordered.format(fold=fold))
    if mod is not None and fold in ("mean", *OF_ANY_TYPE):
        raise UnsupportedError(f"mod= goes with 'sum', 'product' and 'affine', not with {fold!r}")


def summarised(sweep: Sweep, job: Job) -> Array:
    """Answer a job under any fold."""
    if job.fold in ("min", "max") and job.dtype is None and are_times(job.given.values):
        return _extreme_times(sweep, job)
    if job.fold == "sum" and job.given.values.dtype.kind == "m":
        return _sum_of_durations(sweep, job)
    own = {"count": _count, "mean": _mean, "product": _product, "first": _pick, "last": _pick}
    return own[job.fold](sweep, job) if job.fold in SUMMARIES else sweep.answers(job)


def are_times(values: Array) -> bool:
    if not values.dtype.hasobject:
        return values.dtype.kind in "Mm"
    has_time = instances(values, _TIMES)
    return bool(has_time.any() and (has_time | missing_in(values)).all())


def _count(sweep: Sweep, job: Job) -> Array:
    counts = sweep.counts(job)
    whole = (len(counts), *job.given.values.shape[1:])
    counts = counts if counts.shape == whole else np.broadcast_to(counts, whole).copy()
    return (
        counts if job.dtype is None else counts.astype(sweep.scheme("sum", job.dtype, None).dtype)
    )


def _or_default(sweep: Sweep, job: Job, answers: Array, is_absent: Array) -> Array:
    is_absent = np.broadcast_to(is_absent, answers.shape)
    if job.default is not RAISE:
        return np.asarray(or_default(answers, is_absent, job.default))
    if (at := first_true(is_absent)) is not None:
        raise sweep.no_answer(job, job.fold, np.unravel_index(at, answers.shape))
    return answers


def _mean(sweep: Sweep, job: Job) -> Array:
    """Integers are summed exactly if that fits, and so are objects."""
    summing, counts = job._replace(fold="sum", default=RAISE), sweep.counts(job)
    try:
        sums = sweep.answers(summing)
    except ValueOverflowError:
        sums = sweep.answers(summing._replace(dtype=FLOAT64))
    return means_of(sweep, job, sums, counts)


def means_of(sweep: Sweep, job: Job, sums: Array, counts: Array) -> Array:
    divisors = np.maximum(counts, 1)
    means = sums / (divisors.astype(object) if sums.dtype == OBJECT else divisors)
    return _or_default(sweep, job, means, counts == 0)


def _product(sweep: Sweep, job: Job) -> Array:
    """A product modulo 2⁶⁴ is right if it fits, and the same product in floats tells whether."""
    words = sweep.answers(job._replace(default=RAISE))
    if words.dtype == INT64 and job.mod is None:
        sizes = sweep.answers(job._replace(dtype=FLOAT64, default=RAISE))
        with np.errstate(invalid="ignore"):  # zero times an overflow is NaN, and rightly 0
            at = first_true(np.abs(np.subtract(sizes, words, out=sizes), out=sizes) > 2.0**62)
        if at is not None:
            cell = np.unravel_index(at, words.shape)
            raise sweep.no_answer(job, "product", cell, "dtype=float or dtype=object")
    return (
        words
        if job.default is RAISE
        else or_default(words, sweep.is_empty(job, words), job.default)
    )


def _pick(sweep: Sweep, job: Job) -> Array:
    """Fold the numbers of the rows, and then fetch their items."""
    values = _filled(job)
    rows = picked_rows(sweep, job, missing_in(values))
    return _fetched(sweep, job, values, rows)


def _filled(job: Job) -> Array:
    values, vertices, count = job.given.values, job.given.vertices, job.core.shape.count
    if job.fill is not None and (is_gap := missing_in(values)).any():
        values = _with_stand_in(np.ma.getdata(values), is_gap, job.fill)
    return (
        values
        if values.ndim
        else np.broadcast_to(values, count if vertices is None else len(vertices))
    )


def picked_rows(sweep: Sweep, job: Job, is_gap: Array) -> Array:
    """Return the row of each first or last value, or `NONE`.

    Where a vertex may have several, rows are ranked by depth and then by number.
    """
    if job.given.vertices is None and is_gap.ndim == 1:
        marks = np.where(is_gap, np.int32(NONE), np.arange(len(is_gap), dtype=np.int32))
        return swept_down(FIRST if job.fold == "first" else LAST, job.core.shape.lineage, marks)
    rows, depths = len(is_gap), job.core.shape.depths_by_vertex()
    ranks = (depths if job.given.vertices is None else depths[job.given.vertices]) * rows
    ranks = np.ma.masked_array(
        np.broadcast_to(ranks + np.arange(rows), is_gap.shape[::-1]).T, is_gap
    )
    best = sweep.answers(job.of(ranks, "min" if job.fold == "first" else "max"))
    return np.where((best >= 0) & (best < INT64_MAX), best % max(rows, 1), NONE)


def _fetched(sweep: Sweep, job: Job, values: Array, rows: Array) -> Array:
    data = np.ma.getdata(values)
    items = np.take_along_axis(data, rows, 0) if len(data) else np.zeros(rows.shape, data.dtype)
    if job.default is RAISE:
        return _or_default(sweep, job, items, rows == NONE)
    return _with_stand_in(items, rows == NONE, job.default)


def _with_stand_in(items: Array, is_absent: Array, stand_in: Any) -> Array:
    """Times keep their type if the stand-in is missing, or is a time that the type holds."""
    if items.dtype.kind not in "Mm":
        wide = {"i": INT64, "f": FLOAT64}.get(items.dtype.kind, items.dtype)
        return np.asarray(or_default(items.astype(wide, copy=False), is_absent, stand_in))
    kind = np.datetime64 if items.dtype.kind == "M" else np.timedelta64
    if is_missing(stand_in) or isinstance(stand_in, _TIMES):
        with suppress(ValueError, TypeError):
            return np.where(is_absent, kind("NaT" if is_missing(stand_in) else stand_in), items)
    return np.asarray(or_default(as_array(items), is_absent, stand_in))


def _sum_of_durations(sweep: Sweep, job: Job) -> Array:
    values = _filled(job)
    return sweep.answers(job.of(np.where(np.isnat(values), 0, values.view(INT64)))).view(
        values.dtype
    )


def _extreme_times(sweep: Sweep, job: Job) -> Array:
    """Where there is no time, NaT or None stands for the fold's identity."""
    values = _filled(job)
    is_given = ~missing_in(values)
    if values.dtype.hasobject:
        try:
            times, codes = np.unique(values[is_given], return_inverse=True)
        except TypeError as error:
            raise InvalidValueError(f"the times must be of one kind: {error}") from None
    numbers = np.zeros(values.shape, INT64)
    numbers[is_given] = codes if values.dtype.hasobject else values[is_given].view(INT64)
    best = sweep.answers(job.of(np.ma.masked_array(numbers, ~is_given), job.fold))
    is_absent = (best == INT64_MAX) | (best == INT64_MIN)
    found = (
        np.append(times, objects([None]))[np.where(is_absent, NONE, best)]
        if values.dtype.hasobject
        else best.view(values.dtype)
    )
    return _with_stand_in(found, is_absent, None if job.default is RAISE else job.default)
