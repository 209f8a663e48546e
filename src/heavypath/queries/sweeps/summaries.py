"""The one way of a column through a sweep: encode it, fold the numbers, and decode the answers.

Missing values are skipped. Count, mean, product, first and last are made of plainer sweeps.
"""

from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from heavypath.algebra.built_in.folds import FOLDS
from heavypath.algebra.forms import OBJECT
from heavypath.algebra.monoid import Monoid
from heavypath.algebra.scheme import INDEXED, wider_types
from heavypath.algebra.stored import with_default
from heavypath.base.arguments import RAISE, check_choice, first_true
from heavypath.base.containers import FLOAT64, FLOAT_EXACT, INT64, INT64_MAX, Array, missing_in
from heavypath.core.arrow import taken
from heavypath.errors import UnsupportedError, ValueOverflowError, term, worded
from heavypath.queries.sweeps.encoding import (
    as_numbers,
    encoded,
    filled,
    gaps_in,
    simplified,
    with_stand_in,
)
from heavypath.queries.sweeps.holistic import distinct_counts, medians
from heavypath.queries.sweeps.sweep import Job, Sweep
from heavypath.queries.sweeps.weighted import is_of_complex_numbers, weighted_sums
from heavypath.shape.heavy_light import NONE
from heavypath.shape.lineage import FIRST, LAST, swept_down

SummaryName = Literal["count", "mean", "product", "first", "last", "distinct", "median"]
SUMMARIES = get_args(SummaryName)
OF_ANY_TYPE = ("count", "first", "last", "distinct")
HOLISTIC = ("distinct", "median")
_WITHOUT_IDENTITY = ("mean", "median", "first", "last", *INDEXED)


class Summary(NamedTuple):
    """What an empty answer holds is not said. Each front puts its own there."""

    answers: Any  # of NumPy or of Arrow, as the values were; under argmin and argmax, vertices
    is_empty: Array | None = None


def check_fold(sweep: Sweep, fold: Any, mod: Any, weights: Any = None) -> None:
    if weights is not None and (fold != "sum" or sweep.is_upward is None):
        raise UnsupportedError(worded("{weights=} goes with 'sum', not with {}", repr(fold)))
    if isinstance(fold, Monoid):
        return
    check_choice("fold", fold, (*FOLDS, *SUMMARIES), " or an hp.Monoid")
    if sweep.unordered and fold in ("first", "last"):
        raise UnsupportedError(worded(sweep.unordered, fold=fold))
    if fold in HOLISTIC and not sweep.is_upward:
        advice = term("for paths, use hp.PathStatistics", "")
        raise UnsupportedError(f"{fold!r} is only for roll-ups", advice)
    if mod is not None and fold in ("mean", "median", *OF_ANY_TYPE):
        raise UnsupportedError(f"mod= goes with 'sum', 'product' and 'affine', not with {fold!r}")


def summarised(sweep: Sweep, job: Job, *, marks_empty: bool) -> Summary:
    """Without `marks_empty`, an empty fold of plain numbers is just the fold's identity."""
    column: Any = job.given.values
    is_numpy = isinstance(column, np.ndarray)
    if is_numpy and not column.ndim:
        is_plain = column.dtype.kind in "if" and not (job.exact or missing_in(column))
        if not is_plain or job.fold in ("first", "last", *HOLISTIC):
            column = np.broadcast_to(column, job.rows)
    if job.fold == "count":
        stand_ins = column if is_numpy else np.where(gaps_in(column), np.nan, 0)
        return Summary(_count(sweep, job.over(stand_ins)))
    if job.fold == "distinct":
        return Summary(_as_counts(sweep, job, distinct_counts(job, column)))
    if job.fold in OF_ANY_TYPE:
        return _pick(sweep, job, filled(column, job.fill))
    column = column if is_numpy else simplified(column)
    if job.weights is not None or (encoding := encoded(sweep, job, column)) is None:
        numbers = column if isinstance(column, np.ndarray) else as_numbers(column)
        return _of_numbers(sweep, job.over(numbers), marks_empty)
    found, is_empty = _of_numbers(sweep, job.of(encoding.numbers, job.fold), job.fold != "sum")
    if is_empty is not None:
        return Summary(found if job.fold in INDEXED else encoding.decode(found, is_empty), is_empty)
    sums = encoding.decode(found, np.zeros(found.shape, bool))  # an empty sum is a zero
    return Summary(sums, sweep.is_empty(job.over(column)) if job.on_edges else None)


def shown(sweep: Sweep, job: Job, summary: Summary, default: Any) -> Array:
    """An empty answer is the default. Without one it stays, if the fold has an identity."""
    answers, is_empty = summary
    if job.fold in INDEXED:
        answers = job.core.labels.take(np.maximum(answers, 0))
    if is_empty is not None and default is not RAISE:
        fill_in = (
            with_default if answers.ndim > is_empty.ndim or answers.dtype.names else with_stand_in
        )
        return fill_in(answers, is_empty, default)
    if job.fold in _WITHOUT_IDENTITY and (at := first_true(is_empty)) is not None:
        raise sweep.no_answer(job, job.fold, np.unravel_index(at, answers.shape))
    return np.asarray(answers)


def _of_numbers(sweep: Sweep, job: Job, marks_empty: bool) -> Summary:
    if job.fold == "mean":
        return means(_sums_for_means(sweep, job._replace(fold="sum")), sweep.counts(job))
    if job.fold == "median":
        return Summary(*medians(job, job.given.values))
    if job.fold == "sum" and (job.weights is not None or is_of_complex_numbers(job)):
        answers = weighted_sums(sweep, job)
    else:
        answers = _product(sweep, job) if job.fold == "product" else sweep.answers(job)
    if job.fold in INDEXED:
        return Summary(answers, answers == NONE)
    return Summary(answers, sweep.is_empty(job) if marks_empty else None)


def _count(sweep: Sweep, job: Job) -> Array:
    counts = sweep.counts(job)
    whole = (len(counts), *job.given.values.shape[1:])
    counts = counts if counts.shape == whole else np.broadcast_to(counts, whole).copy()
    return _as_counts(sweep, job, counts)


def _as_counts(sweep: Sweep, job: Job, counts: Array) -> Array:
    return (
        counts if job.dtype is None else counts.astype(sweep.scheme("sum", job.dtype, None).dtype)
    )


def _sums_for_means(sweep: Sweep, job: Job) -> Array:
    """Integers are summed exactly if that fits, and so are objects."""
    try:
        return sweep.answers(job)
    except ValueOverflowError:
        return sweep.answers(job._replace(dtype=FLOAT64))


def means(sums: Array, counts: Array) -> Summary:
    divisors = np.maximum(counts, 1)
    answers = sums / (divisors.astype(object) if sums.dtype == OBJECT else divisors)
    return Summary(answers, np.broadcast_to(counts == 0, answers.shape))


def _product(sweep: Sweep, job: Job) -> Array:
    """A product modulo 2⁶⁴ is right if it fits, and the same product in floats tells whether.

    Small products of integers are exact in floats too, which spares the other sweep.
    """
    values, sizes = job.given.values, None
    if values.dtype.kind == "i" and job.dtype is job.mod is job.fill is None:
        sizes = sweep.answers(job._replace(dtype=FLOAT64))
        if sizes.min(initial=0) > -FLOAT_EXACT and sizes.max(initial=0) < FLOAT_EXACT:
            return sizes.astype(INT64)
    words = sweep.answers(job)
    if words.dtype == INT64 and job.mod is None:
        sizes = sweep.answers(job._replace(dtype=FLOAT64)) if sizes is None else sizes
        with np.errstate(invalid="ignore"):  # zero times an overflow is NaN, and rightly 0
            at = first_true(np.abs(np.subtract(sizes, words, out=sizes), out=sizes) > 2.0**62)
        if at is not None:
            cell = np.unravel_index(at, words.shape)
            raise sweep.no_answer(job, "product", cell, wider_types(False))
    return words


def _pick(sweep: Sweep, job: Job, column: Any) -> Summary:
    """Fold the numbers of the rows, and then fetch their items."""
    rows = _picked_rows(sweep, job, gaps_in(column))
    if not isinstance(column, np.ndarray) or (column.dtype.hasobject and column.ndim == 1):
        return Summary(taken(column, rows), rows == NONE)
    data = np.ma.getdata(column)
    items = np.take_along_axis(data, rows, 0) if len(data) else np.zeros(rows.shape, data.dtype)
    return Summary(items, rows == NONE)


def _picked_rows(sweep: Sweep, job: Job, is_gap: Array) -> Array:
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
