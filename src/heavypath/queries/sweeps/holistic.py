"""Distinct counts and medians: the roll-ups that cannot be made from those of the parts."""

from typing import Any

import numpy as np

from heavypath.algebra.forms import OBJECT
from heavypath.base.arguments import convert, first_true, natural_dtype, split_missing
from heavypath.base.containers import FLOAT64, FLOAT_EXACT, INT64, Array
from heavypath.core.coding import Coding, coded, ranked
from heavypath.errors import ValueOverflowError, worded
from heavypath.queries.statistics.subtrees import distinct_below, middles_below
from heavypath.queries.sweeps.encoding import filled
from heavypath.queries.sweeps.sweep import Job
from heavypath.shape.heavy_light import NONE
from heavypath.shape.tour import Tour


def _rows(job: Job, coding: Coding) -> tuple[Tour, Array, int, Array]:
    """Leave out the gaps. An edge is in the subtrees that its upper end is in."""
    shape, vertices = job.core.shape, job.given.vertices
    vertices = np.arange(shape.count) if vertices is None else vertices
    vertices = shape.parents.take(vertices) if job.on_edges else vertices
    given = coding.codes < coding.given if coding.has_gaps else slice(None)
    return shape.tour, coding.codes[given], coding.given, vertices[given]


def distinct_counts(job: Job, column: Any) -> Array:
    return distinct_below(*_rows(job, coded(filled(column, job.fill))))


def medians(job: Job, column: Array) -> tuple[Array, Array]:
    """Return floats, or under `dtype=object` the values' own type; and which answers are empty."""
    column, where = filled(column, job.fill), job.given.where
    numbers, is_gap = split_missing(column, "the value", where)
    if job.dtype is not None and np.dtype(job.dtype) == OBJECT:
        numbers = column.astype(object)
    else:
        numbers = convert(numbers, natural_dtype(numbers), "the value", where)
    coding = ranked(numbers if is_gap is None else np.ma.masked_array(numbers, is_gap), "values")
    codes = middles_below(*_rows(job, coding))
    known = np.append(numbers.take(coding.rows[: coding.given]), 0)
    one, even = known.take(codes[0]), np.flatnonzero(codes[0] != codes[1])
    other = known.take(codes[1][even])
    if known.dtype == INT64 and job.dtype is None and abs(known / FLOAT_EXACT).max() > 0.5:
        _require_exact(job, one.astype(object) + known.take(codes[1]))
    answers = one if known.dtype == OBJECT else one.astype(FLOAT64, copy=False)
    with np.errstate(invalid="ignore"):  # between the two infinities there is no middle
        answers[even] = one[even] / 2 + other / 2
    return answers, codes[0] == NONE


def _require_exact(job: Job, doubled: Array) -> None:
    if (v := first_true(doubled.astype(FLOAT64).astype(object) != doubled)) is not None:
        raise ValueOverflowError(
            f"the median below {job.core.labels.take(v)!r} is too large for a float to be exact",
            worded("pass {dtype=float} to have it rounded"),
            index=v,
        )
