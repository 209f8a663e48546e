"""Counting paths: each path is counted at the split that parts its ends.

The many small splits are done in a kernel, pair by pair, which vectorises. The few large ones go to
NumPy's sort and FFT.
"""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from heavypath.base.arguments import first_true
from heavypath.base.containers import FLOAT64, FLOAT_EXACT, INT64, Array, plain
from heavypath.core.core import Core
from heavypath.core.intake.placement import numbers_by_vertex
from heavypath.errors import InvalidValueError
from heavypath.jit import inline, kernel, load_at
from heavypath.jit.threads import blocks
from heavypath.queries.centroid.splits import (
    Decomposition,
    Scratch,
    decompose_by_rank,
    measure,
    scratch_for,
    scratch_for_hops,
)
from heavypath.shape.distances import summable

_FEW_PAIRS = 1 << 17  # up to here, trying all pairs is quicker than a call to NumPy
_BEYOND_ANY_SUM = 2**62  # of int64 weights that are `summable`

_measure = kernel(measure)


def count_totals(core: Core, total: Any, values: Any, on_edges: bool, at_most: bool) -> int:
    weights = _weights(core, values, on_edges, exact=not at_most)
    least, most = _bounds(total, weights.dtype, at_most=at_most)
    decomposition = decompose_by_rank(core.shape)
    scratch = scratch_for(weights[decomposition.vertex], on_vertices=not on_edges)
    count = int(np.count_nonzero((least <= weights) & (weights <= most))) * scratch.on_vertices
    for part in blocks(len(decomposition.splits)):
        count += _count_in_small_splits(decomposition, scratch, part.start, part.stop, least, most)
    lo, mid, hi = (decomposition.splits[end].astype(INT64) for end in ("lo", "mid", "hi"))
    for split in np.flatnonzero((mid - lo) * (hi - mid) > _FEW_PAIRS).tolist():
        _measure(decomposition, scratch, split)
        first, second = (
            scratch.distances[lo[split] : mid[split]],
            scratch.distances[mid[split] : hi[split]],
        )
        first.sort()
        second.sort()
        count += _count_at_most(first, second, most)
        count -= 0 if at_most else _count_at_most(first, second, least - 1)
    return count


def _weights(core: Core, values: Any, on_edges: bool, *, exact: bool) -> Array:
    """By vertex; whole floats become integers, so that their sums are exact."""
    shape = core.shape
    if values is None and on_edges:
        weights = shape.lengths_by_position(shape.lengths)[shape.layout.position]
    else:
        weights = numbers_by_vertex(core, 1 if values is None else values, on_edges)
    if weights.dtype == FLOAT64:
        odd = first_true((weights % 1 != 0) | (abs(weights) > FLOAT_EXACT))
        if odd is None:
            weights = weights.astype(INT64)
        elif exact:
            noun = "the edge above" if on_edges else "vertex"
            raise InvalidValueError(
                f"{noun} {core.labels.take(odd)!r} has the float {weights[odd]}, and sums of "
                "floats are rounded, so an exact total means nothing; scale the values to "
                "integers, or pass at_most=True"
            )
    return summable(weights)


def _bounds(total: Any, dtype: np.dtype[Any], *, at_most: bool) -> tuple[Any, Any]:
    """Return the least and the greatest sum that counts, as numbers of `dtype`."""
    total = plain(total)
    if not isinstance(total, Real) or total != total:
        raise InvalidValueError(f"total must be one number, not {total!r}")
    limit: Any = {INT64: _BEYOND_ANY_SUM, FLOAT64: float(np.finfo(FLOAT64).max)}.get(dtype, 2**200)
    clipped = max(-limit, min(int(total) if isinstance(total, Integral) else total, limit))
    if dtype == FLOAT64:
        return -math.inf, float(clipped)
    return -limit if at_most else math.ceil(clipped), math.floor(clipped)


@kernel
def _count_in_small_splits(
    decomposition: Decomposition, scratch: Scratch, start: int, stop: int, least: Any, most: Any
) -> int:
    count, distances = 0, scratch.distances
    for split in range(start, stop):
        lo, mid, hi, _, _, _ = load_at(decomposition.splits, split)
        if (mid - lo) * (hi - mid) <= _FEW_PAIRS:
            measure(decomposition, scratch, split)
            for first in range(lo, mid):
                near = load_at(distances, first)
                for second in range(mid, hi):
                    total = near + load_at(distances, second)
                    count += (least <= total) & (total <= most)
    return count


@kernel
def _count_at_most(first: Array, second: Array, most: Any) -> int:
    """Both are sorted. The loop has no branch to mispredict."""
    count, i, fitting = 0, 0, len(second)
    while i < len(first) and fitting:
        fits = int(load_at(first, i) + load_at(second, fitting - 1) <= most)
        count, i, fitting = count + fits * fitting, i + fits, fitting - 1 + fits
    return count


def count_hops(core: Core) -> Array:
    count = core.shape.count
    decomposition = decompose_by_rank(core.shape)
    scratch, histogram = scratch_for_hops(decomposition), np.zeros(count + 2, INT64)
    tallies, split = np.zeros((2, count + 1), INT64), 0
    while split < len(decomposition.splits):
        split, first, second = _add_small_splits(decomposition, scratch, split, tallies, histogram)
        if first:
            histogram[: first + second - 1] += convolve(tallies[0, :first], tallies[1, :second])
            tallies[0, :first] = tallies[1, :second] = 0
    histogram[0] = count
    return histogram[: max(int(np.count_nonzero(histogram)), 1)].copy()


@inline
def _tally(distances: Array, lo: int, hi: int, tally: Array) -> int:
    """Count the vertices at each distance, and return how many items that takes."""
    farthest = 0
    for rank in range(lo, hi):
        tally[distances[rank]] += 1
        farthest = max(farthest, load_at(distances, rank))
    return farthest + 1


@kernel
def _add_small_splits(
    decomposition: Decomposition, scratch: Scratch, start: int, tallies: Array, histogram: Array
) -> tuple[int, int, int]:
    """Stop after a large split. Return the next split, and the lengths of the tallies left."""
    near, far = tallies[0], tallies[1]
    for split in range(start, len(decomposition.splits)):
        lo, mid, hi, _, _, _ = load_at(decomposition.splits, split)
        measure(decomposition, scratch, split)
        first, second = (
            _tally(scratch.distances, lo, mid, near),
            _tally(scratch.distances, mid, hi, far),
        )
        if first * second > _FEW_PAIRS:
            return split + 1, first, second
        for i in range(first):
            count, near[i] = near[i], 0
            for j in range(second):
                histogram[i + j] += count * far[j]
        for j in range(second):
            far[j] = 0
    return len(decomposition.splits), 0, 0


# An FFT product of length N errs by less than 13·log₂ N·2⁻⁵³ times the product of the two norms
# (Percival, 2003). With N up to 2³², that is below 1/16 here.
_SAFE_NORMS = 2.0**40
_SHORT = 16


def convolve(first: Array, second: Array) -> Array:
    """Both hold counts, and the product of their sums fits int64."""
    if min(len(first), len(second)) <= _SHORT:
        return np.convolve(first, second)
    norms = [float(np.sqrt(np.square(counts, dtype=FLOAT64).sum())) for counts in (first, second)]
    if norms[0] * norms[1] > _SAFE_NORMS:  # zeros and ones never get here
        small, large = sorted((first, second), key=lambda counts: int(counts.max()))
        shift = int(large.max()).bit_length() // 2
        high, low = convolve(small, large >> shift), convolve(small, large & (1 << shift) - 1)
        return np.asarray((high << shift) + low)
    length = len(first) + len(second) - 1
    padded = 1 << (length - 1).bit_length()
    product = np.fft.irfft(np.fft.rfft(first, padded) * np.fft.rfft(second, padded), padded)
    return np.asarray(np.rint(product[:length]), INT64)
