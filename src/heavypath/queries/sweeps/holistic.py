"""Distinct counts and medians: the roll-ups that cannot be made from those of the parts."""

from typing import Any

import numpy as np

from heavypath.algebra.forms import OBJECT
from heavypath.base.arguments import convert, first_true, natural_dtype, split_missing
from heavypath.base.containers import FLOAT64, FLOAT_EXACT, INT64, Array
from heavypath.core.coding import coded, ranked
from heavypath.errors import ValueOverflowError, worded
from heavypath.queries.statistics.subtrees import distinct_below, middles_below
from heavypath.queries.sweeps.encoding import filled
from heavypath.queries.sweeps.sweep import Job

_SURELY_EXACT = FLOAT_EXACT // 2  # so is the mean of two such integers


def _rows(job: Job, items: Array, is_given: Array | None) -> tuple[Array, Array]:
    """Return the items that are no gaps, and their vertices. An edge counts at its upper end."""
    shape, vertices = job.core.shape, job.given.vertices
    vertices = np.arange(shape.count) if vertices is None else vertices
    vertices = shape.parents.take(vertices) if job.on_edges else vertices
    return (items, vertices) if is_given is None else (items[is_given], vertices[is_given])


def distinct_counts(job: Job, column: Any) -> Array:
    coding = coded(filled(column, job.fill))
    rows = _rows(job, coding.codes, coding.codes < coding.given if coding.has_gaps else None)
    return distinct_below(job.core.shape.tour, *rows, coding.given)


def medians(job: Job, column: Array) -> tuple[Array, Array]:
    """Return floats, or under `dtype=object` the values' own type; and which answers are empty."""
    column, where = filled(column, job.fill), job.given.where
    numbers, is_gap = split_missing(column, "the value", where)
    is_given, tour = None if is_gap is None else ~is_gap, job.core.shape.tour
    dtype = natural_dtype(numbers) if job.dtype is None else np.dtype(job.dtype)
    if dtype == OBJECT:
        codes, rows, _ = ranked(column, "the values")
        ranks, is_empty = middles_below(tour, *_rows(job, codes.astype(INT64), is_given))
        known = np.append(column[rows].astype(object), 0)
        pairs = known[np.where(is_empty[:, None], len(rows), ranks)]
    else:
        numbers = convert(numbers, dtype, "the value", where)
        pairs, is_empty = middles_below(tour, *_rows(job, numbers, is_given))
    is_empty = is_empty.take(tour.places) if is_empty.any() else is_empty
    if dtype == INT64 and max(-int(pairs.min(initial=0)), pairs.max(initial=0)) > _SURELY_EXACT:
        return _halved(job, pairs[tour.places].astype(object).sum(axis=1)), is_empty
    answers = pairs[:, 0].astype(dtype if dtype == OBJECT else FLOAT64)
    with np.errstate(invalid="ignore"):  # between the two infinities there is no middle
        even = np.flatnonzero(pairs[:, 0] != pairs[:, 1])
        answers[even] = answers[even] / 2 + pairs[even, 1] / 2
    return answers.take(tour.places), is_empty


def _halved(job: Job, doubled: Array) -> Array:
    if (v := first_true(doubled.astype(FLOAT64).astype(object) != doubled)) is not None:
        raise ValueOverflowError(
            f"the median below {job.core.labels.take(v)!r} is too large for a float to be exact",
            worded("pass {dtype=float} to have it rounded"),
            index=v,
        )
    return np.asarray(doubled.astype(FLOAT64) / 2)
