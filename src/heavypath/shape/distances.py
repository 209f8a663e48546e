"""Distances in O(1), as depth(u) + depth(v) - 2 depth(lca), without losing digits to that formula.

Float depths carry about 106 bits, as a rounded sum and its error. Where even that is too coarse
(a path tiny beside the tree's greatest depth), the path's own lengths are summed instead, in
O(log² n), with no subtraction at all.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath.base.containers import FLOAT64, INT64, Array
from heavypath.errors import ValueOverflowError
from heavypath.jit import inline, kernel, load_at, store_at
from heavypath.shape.ancestors import AncestorIndex, meet, prepare_to_meet
from heavypath.shape.elementwise import Elementwise, question
from heavypath.shape.heavy_light import NONE, Layout, climb, parent_of

_SPLIT_FLOAT = np.dtype([("rounded", np.float64), ("error", np.float64)])
_STEP_ERROR = 2.0**-103  # of one addition to a split float, relative to the depth
_TOLERANCE = 2.0**-46  # relative, for an answer
SAFE_TOTAL_LENGTH = 2.0**61  # then depth(u) + depth(v) cannot wrap


class _IntegerDepths(NamedTuple):
    ancestors: AncestorIndex
    depths: Array  # by position


class _FloatDepths(NamedTuple):
    ancestors: AncestorIndex
    depths: Array
    resolution: float  # smaller distances cannot be trusted to the depths
    sums: Array  # a binary heap over the lengths, by position; each node sums its two children


def total_size(numbers: Array) -> float:
    with np.errstate(over="ignore"):
        return float(np.abs(numbers.astype(float, copy=False)).sum())


def widened(lengths: Array) -> Array:
    """Return integers as Python objects if their sums might wrap."""
    may_wrap = lengths.dtype == INT64 and total_size(lengths) > SAFE_TOTAL_LENGTH
    return lengths.astype(object) if may_wrap else lengths


def summable(lengths: Array) -> Array:
    """Like `widened`, and refuse floats whose sums might be infinite."""
    if lengths.dtype == FLOAT64 and np.isinf(2 * total_size(lengths)):
        raise ValueOverflowError("sums of these numbers may be outside float64; scale them down")
    return widened(lengths)


@kernel
def sum_from_root(layout: Layout, values: Array) -> None:
    """Replace each value, by position, with the sum from its root down to it."""
    for at in range(len(values)):
        parent = parent_of(layout, at)
        if parent != NONE:
            values[at] += values[parent]


@inline
def _two_sum(x: float, y: float) -> tuple[float, float]:
    """Return x + y rounded, and exactly what the rounding lost (Knuth)."""
    total = x + y
    y_kept = total - x
    return total, (x - (total - y_kept)) + (y - y_kept)


@inline
def deeper(depth: tuple[float, float], length: float) -> tuple[float, float]:
    rounded, lost = _two_sum(depth[0], length)
    return _two_sum(rounded, depth[1] + lost)


@kernel
def _fill_float_depths(layout: Layout, depths: Array, sums: Array) -> None:
    count = len(depths)
    for at in range(count):
        parent = parent_of(layout, at)
        if parent != NONE:
            store_at(depths, at, deeper(load_at(depths, parent), load_at(sums, count + at)))
    for node in range(count - 1, 0, -1):
        sums[node] = load_at(sums, 2 * node) + load_at(sums, 2 * node + 1)


def _sum_lengths(state: _FloatDepths, u: int, v: int) -> float:
    total, count, remains = 0.0, len(state.depths), True
    while remains:
        (first, last), (u, v), remains = climb(state.ancestors.layout, u, v)
        left, right = count + first + (0 if remains else 1), count + last + 1
        while left < right:
            total += load_at(state.sums, left) if left & 1 else 0.0
            total += load_at(state.sums, right - 1) if right & 1 else 0.0
            left, right = left + 1 >> 1, right >> 1
    return total


@inline
def between_floats(of_u: Any, of_v: Any, of_top: Any) -> Any:
    down_to_u = (of_u[0] - of_top[0]) + (of_u[1] - of_top[1])
    down_to_v = (of_v[0] - of_top[0]) + (of_v[1] - of_top[1])
    return down_to_u + down_to_v


@inline
def _is_resolved(state: _FloatDepths, distance: float) -> bool:
    return abs(distance) > state.resolution


@inline
def _float_distance(state: _FloatDepths, u: int, v: int) -> float:
    at_u, at_v, top = meet(state.ancestors, u, v)
    if top == NONE:
        return 0.0
    distance: float = between_floats(
        load_at(state.depths, at_u), load_at(state.depths, at_v), load_at(state.depths, top)
    )
    return distance if _is_resolved(state, distance) else _sum_lengths(state, at_u, at_v)


@inline
def _between_integers(of_u: int, of_v: int, of_top: int) -> int:
    return of_u + of_v - 2 * of_top


@inline
def _is_exact(_state: _IntegerDepths, _distance: int) -> bool:
    return True


@inline
def _integer_distance(state: _IntegerDepths, u: int, v: int) -> int:
    at_u, at_v, top = meet(state.ancestors, u, v)
    if top == NONE:
        return 0
    return _between_integers(
        load_at(state.depths, at_u), load_at(state.depths, at_v), load_at(state.depths, top)
    )


@inline
def _prepare(state: Any, u: int, v: int) -> None:
    prepare_to_meet(state.ancestors, u, v)


_FLOAT_DISTANCE = question(_float_distance, _prepare, between=between_floats, is_sure=_is_resolved)
_INTEGER_DISTANCE = question(
    _integer_distance, _prepare, between=_between_integers, is_sure=_is_exact
)


def resolution(height: int, deepest: float) -> float:
    """Return the least distance that the depths give with enough digits."""
    return 2 * height * _STEP_ERROR * deepest / _TOLERANCE


def hop_counts(index: AncestorIndex, depths: Array) -> Elementwise:
    return Elementwise(_INTEGER_DISTANCE, _IntegerDepths(index, depths), INT64)


def weighted_distances(index: AncestorIndex, lengths: Array, height: int) -> Elementwise:
    """`lengths` is by position; it holds Python integers if int64 sums might wrap.

    The distance between two trees comes out as 0.
    """
    if lengths.dtype == FLOAT64:
        depths, sums = np.zeros(len(lengths), _SPLIT_FLOAT), np.concatenate((lengths, lengths))
        _fill_float_depths(index.layout, depths, sums)
        deepest = float(np.abs(depths["rounded"]).max(initial=0.0))
        state = _FloatDepths(index, depths, resolution(height, deepest), sums)
        return Elementwise(_FLOAT_DISTANCE, state, FLOAT64)
    depths = lengths.copy()
    sum_from_root(index.layout, depths)
    return Elementwise(_INTEGER_DISTANCE, _IntegerDepths(index, depths), lengths.dtype)
