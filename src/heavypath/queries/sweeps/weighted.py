"""Sums in which each edge multiplies what crosses it, and sums of complex numbers."""

from functools import partial
from typing import Any

import numpy as np

from heavypath.algebra.built_in import rings
from heavypath.algebra.built_in.rings import Ring
from heavypath.algebra.forms import OBJECT
from heavypath.algebra.scheme import wider_types
from heavypath.base.arguments import bad_item, convert, first_true, natural_dtype, split_missing
from heavypath.base.containers import (
    FLOAT64,
    INT64,
    INT64_MAX,
    INT64_MIN,
    Array,
    instances,
    missing_in,
    unmasked,
)
from heavypath.core.intake.keys import COMPLEX, checked_weights, is_complex
from heavypath.core.intake.sources import Given
from heavypath.errors import InvalidValueError
from heavypath.jit import Column, inline, kernel, load_at, prefetch, store_at, wrap
from heavypath.queries.sweeps import stripes
from heavypath.queries.sweeps.sweep import Job, Sweep
from heavypath.shape.lineage import LOOKAHEAD, Lineage, Stripe, fetch_cells, fetch_rows

_DOUBTED = INT64_MIN  # stands for an integer that may have left int64, and for all made from it
_SURELY_INT64 = 9.2e18
_OWN = Sweep(lambda _algebra, _lineage, elements, _on_edges: elements, "at")


@inline
def _guarded_plus(x: int, y: int) -> int:
    is_sure = (abs(float(x) + float(y)) < _SURELY_INT64) & (x != _DOUBTED) & (y != _DOUBTED)
    return wrap(x + y) if is_sure else _DOUBTED


@inline
def _guarded_times(weight: int, x: int) -> int:
    return wrap(weight * x) if abs(float(weight) * float(x)) < _SURELY_INT64 else _DOUBTED


@inline
def _unweighted(_weight: Any, x: Any) -> Any:
    return x


def _times_if_it_fits(weight: int, x: int) -> int:
    """One answer outside int64 settles the matter, so the later ones need not grow."""
    return weight * x if INT64_MIN <= x <= INT64_MAX else 0


_GUARDED = Ring(plus=_guarded_plus, times=_guarded_times, starts_uncompiled=True)
_EXACT = rings.OBJECTS.replace(times=_times_if_it_fits)
_FLOATS = rings.FLOATS.replace(starts_uncompiled=True)
_PLAIN = _FLOATS.replace(times=_unweighted)


def weighted_sums(sweep: Sweep, job: Job) -> Array:
    """The values are numbers of NumPy. Without weights, they are complex."""
    weights = None if job.weights is None else checked_weights(job.core, job.weights)
    if job.dtype is not None and np.dtype(job.dtype) == OBJECT and weights is not None:
        return _swept(sweep, job, rings.OBJECTS, weights.values.astype(object), _OWN.answers(job))
    factors = np.ones(1) if weights is None else weights.values
    if weights is not None and factors.dtype != FLOAT64:
        factors = _numbers(weights, "the weight")
    if weights is None or factors.dtype == COMPLEX or is_of_complex_numbers(job):
        factors = np.broadcast_to(factors, job.core.shape.count)
        factors = factors.astype(FLOAT64) if factors.dtype == INT64 else factors
        ring = _PLAIN if weights is None else _FLOATS
        return _swept(sweep, job, ring, factors, _own_complex(job))
    if job.dtype is None and job.mod is None and factors.dtype == FLOAT64:
        job = job._replace(dtype=FLOAT64)
    cells = _OWN.answers(job)
    factors = convert(factors, cells.dtype, "the weight", weights.where)
    if job.mod is not None:
        return _swept(sweep, job, rings.residues(int(job.mod)), factors % int(job.mod), cells)
    if cells.dtype == FLOAT64:
        return _swept(sweep, job, _FLOATS, factors, cells)
    totals = _swept(sweep, job, _GUARDED, factors, cells)
    return totals if totals.min(initial=0) != _DOUBTED else _exactly(sweep, job, factors)


def is_of_complex_numbers(job: Job) -> bool:
    is_given = is_complex(job.given.values) or isinstance(job.fill, complex)
    return names_complex(job.dtype) or (is_given and job.dtype is None)


def names_complex(dtype: Any) -> bool:
    try:
        return dtype is not None and np.dtype(dtype).kind == "c"
    except (TypeError, ValueError):  # the scheme says what is wrong with it
        return False


def _numbers(given: Given, what: str) -> Array:
    """Return int64, float64 or complex128. Of the last, a gap is NaN."""
    items = given.values
    if items.dtype.kind == "c":
        return np.asarray(np.ma.filled(items, np.nan), COMPLEX)
    if not is_complex(items):
        numbers = split_missing(items, what, given.where)[0]
        return convert(numbers, natural_dtype(numbers), what, given.where)
    is_gap = missing_in(items)
    if (at := first_true(~is_gap & instances(items, str | bytes | tuple))) is not None:
        raise bad_item(items, at, what, f"must be a number, not {items.item(at)!r}", given.where)
    try:
        return np.where(is_gap, np.nan, items).astype(COMPLEX)
    except TypeError as error:
        raise InvalidValueError(f"{what}s must be numbers: {error}") from None


def _own_complex(job: Job) -> Array:
    """Return a new table with each vertex's own sum."""
    if job.mod is not None or (job.dtype is not None and not names_complex(job.dtype)):
        raise InvalidValueError("complex numbers take neither a modulus nor another type")
    values, vertices, _ = job.given
    if not is_complex(values) and not isinstance(job.fill, complex):
        return _OWN.answers(job._replace(dtype=FLOAT64)).astype(COMPLEX)
    numbers = _numbers(job.given, "the value")
    numbers = numbers if is_complex(values) else np.where(missing_in(values), np.nan, numbers + 0j)
    fill = _numbers(Given(np.array([job.fill or 0], object), None, lambda _: ""), "fill")
    numbers = np.broadcast_to(unmasked(numbers), (job.rows, *values.shape[1:]))
    cells = stripes.filled_copy(numbers, fill.astype(COMPLEX))
    if vertices is None:
        return cells
    owners = Lineage(np.require(vertices, np.int32, "C"), np.arange(job.rows, dtype=np.int32))
    return _gathered(_PLAIN, owners, np.ones(job.rows), cells, job.core.shape.count)


def _exactly(sweep: Sweep, job: Job, weights: Array) -> Array:
    """In Python's integers, for numbers near the ends of int64. The first misfit is a true one."""
    cells = _OWN.answers(job).astype(object)
    totals = _swept(sweep, job, _EXACT, weights.astype(object), cells)
    shape = job.core.shape
    in_turn = np.append(shape.lineage.order, shape.roots)[:: 1 if sweep.is_upward else -1]
    for table in (cells, totals):
        if (at := first_true(((table < INT64_MIN) | (table > INT64_MAX))[in_turn])) is not None:
            row, *column = np.unravel_index(at, table.shape)
            raise sweep.no_answer(job, "sum", (in_turn[row], *column), wider_types(False))
    return totals.astype(INT64)


def _swept(sweep: Sweep, job: Job, ring: Ring, weights: Array, cells: Array) -> Array:
    """An edge's value stands at its child, so on the way up it crosses that edge too."""
    lineage, is_upward = job.core.shape.lineage, bool(sweep.is_upward)
    stripes.for_each_stripe(partial(_carry, ring, lineage, weights, is_upward), cells, cells)
    if is_upward and job.on_edges:
        return _gathered(ring, lineage, weights, cells, len(cells))
    return cells


def _gathered(ring: Ring, lineage: Lineage, weights: Array, rows: Array, count: int) -> Array:
    totals = stripes.like(rows, count, rows.dtype)
    totals[...] = 0
    stripes.for_each_stripe(partial(_carry, ring, lineage, weights, True), rows, totals)
    return totals


@kernel
def _carry(
    ring: Ring, lineage: Lineage, weights: Column, is_upward: bool, stripe: Stripe, rows: Array,
    totals: Array,
) -> None:  # fmt: skip
    """Across each edge, add the row at one end, weighted, to the total at the other."""
    (parents, order), step = lineage, 1 if is_upward else -1
    for done in range(len(order)):
        i = done if is_upward else len(order) - 1 - done
        v, soon = load_at(order, i), i + 2 * LOOKAHEAD * step
        if 0 <= soon < len(order):
            prefetch(weights, load_at(order, soon))
        parent, weight = load_at(parents, v), load_at(weights, v)
        source, target = (v, parent) if is_upward else (parent, v)
        if stripe.width == 1:
            fetch_cells(lineage, totals, i, step)
            carried = ring.times(weight, load_at(rows, source))
            store_at(totals, target, ring.plus(load_at(totals, target), carried))
        else:
            fetch_rows(lineage, stripe, rows, totals, i, step)
            for j in range(stripe.start, stripe.stop):
                at = target * stripe.width + j
                carried = ring.times(weight, load_at(rows, source * stripe.width + j))
                store_at(totals, at, ring.plus(load_at(totals, at), carried))
