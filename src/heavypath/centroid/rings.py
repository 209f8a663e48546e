"""The kernels of `Neighborhoods`: each side of each split has a cell for each count of hops.

A ring around a vertex is the vertex itself, if it starts at 0, and one range of cells on the far
side of each split above it. The cells exist twice: as sums of the values there, and as amounts
that are due to the vertices there. The sums know nothing of those amounts until a rebuild.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath._arguments import Operation
from heavypath._containers import INT64_MAX, INT64_MIN, Array
from heavypath.algebra.rings import Ring
from heavypath.centroid.sides import Ruler, Sides, hop_ruler, measure, sides_of
from heavypath.jit import Column, Static, get, inline, kernel, load, prefetch, put, store
from heavypath.jit.threads import blocks
from heavypath.ranges.blocks import (
    add_to_cell,
    add_to_range,
    due_to_cell,
    first_cell,
    hand_down,
    sum_of_range,
    sum_up,
)
from heavypath.tree.layout import NONE
from heavypath.tree.shape import Shape

SAFE = 2.0**62  # a bound below this proves that an integer fits, whatever the rounding
DONE, STALE, UNSURE, OVERFLOW = range(4)  # how a step ends; only the first changes anything

STATUS = np.dtype(
    [("has_sums", np.int64), ("has_dues", np.int64), ("peak", np.float64), ("mass", np.float64)]
)
"""`peak` bounds the magnitude of each value; `mass`, while there are sums, that of all together."""

_LOOKAHEAD = 4


class RingOp(Operation):
    """What one entry of `Neighborhoods.run` does."""

    GET = 1
    SUM = 2
    SET = 3
    ADD = 4
    ADD_AROUND = 5


_GET, _SUM, _SET, _ADD, _ADD_AROUND = map(int, RingOp)


class Numbers(Static):
    values: Ring
    sums: Ring  # wider, if a sum might leave int64
    are_integers: bool


class Cells(NamedTuple):
    sides: Sides
    hops: Array  # [rank · levels + level], from the centroid of the split there
    starts: Array  # [2 · split + side]: the node of its first cell; it ends where the next begins


class Rings(NamedTuple):
    cells: Cells
    values: Array  # by rank, without what is due
    sums: Array
    dues: Array
    status: Array  # one record


def cells_of(shape: Shape) -> Cells:
    sides = sides_of(shape)
    hops = np.empty(shape.count * sides.levels, np.int32)
    cells, ruler = (
        Cells(sides, hops, np.zeros(2 * len(sides.splits) + 1, np.int64)),
        hop_ruler(sides),
    )
    for part in blocks(len(sides.splits)):
        _measure_all(cells, ruler, part.start, part.stop)
    cells.starts[:] += first_cell(cells.starts.item(-1))
    return cells


@kernel
def _measure_all(cells: Cells, ruler: Ruler, start: int, stop: int) -> None:
    sides = cells.sides
    for split in range(start, stop):
        lo, mid, hi, _, _, level = load(sides.splits, split)
        measure(sides, ruler, split)
        for side, first, last in ((2 * split, lo, mid), (2 * split + 1, mid, hi)):
            farthest = 0
            for rank in range(first, last):
                cells.hops[rank * sides.levels + level] = ruler.distances[rank]
                farthest = max(farthest, load(ruler.distances, rank))
            cells.starts[side + 1] = cells.starts[side] + farthest + 1


@inline
def _own_cell(cells: Cells, rank: int, split: int) -> tuple[int, int]:
    """Return the cell of a vertex at a split, and how many cells its side has."""
    _, mid, _, _, _, level = load(cells.sides.splits, split)
    side = 2 * split + (rank >= mid)
    start, hops = load(cells.starts, side), load(cells.hops, rank * cells.sides.levels + level)
    return start + hops, load(cells.starts, side + 1) - start


@inline
def _far_cells(cells: Cells, rank: int, split: int, lo: int, hi: int) -> tuple[int, int]:
    """Return the range of cells, on the other side of a split, that are within a vertex's ring."""
    _, mid, _, _, _, level = load(cells.sides.splits, split)
    side = 2 * split + (rank < mid)
    start, hops = load(cells.starts, side), load(cells.hops, rank * cells.sides.levels + level)
    return start + max(lo - hops, 0), min(start + hi - hops, load(cells.starts, side + 1))


@kernel
def settle_dues(numbers: Numbers, rings: Rings) -> None:
    """Move all that is due into the values."""
    hand_down(numbers.values, rings.dues)
    for split in range(len(rings.cells.sides.splits)):
        lo, _, hi, _, _, _ = load(rings.cells.sides.splits, split)
        for rank in range(lo, hi):
            due = load(rings.dues, _own_cell(rings.cells, rank, split)[0])
            rings.values[rank] = numbers.values.plus(load(rings.values, rank), due)
    for node in range(len(rings.dues)):
        rings.dues[node] = 0
    put(rings.status, 0, "has_dues", 0)


@kernel
def fill_sums(numbers: Numbers, rings: Rings) -> None:
    """Nothing is due, and the sums are all zero."""
    for split in range(len(rings.cells.sides.splits)):
        lo, _, hi, _, _, _ = load(rings.cells.sides.splits, split)
        for rank in range(lo, hi):
            cell, value = _own_cell(rings.cells, rank, split)[0], load(rings.values, rank)
            add_to_cell(numbers.sums, rings.sums, cell, 1, numbers.sums.of(value))
    sum_up(numbers.sums, rings.sums)
    put(rings.status, 0, "has_sums", 1)


def _due(numbers: Numbers, rings: Rings, rank: int) -> Any:
    total = numbers.values.zero
    split = load(rings.cells.sides.lowest, rank) if get(rings.status, 0, "has_dues") else NONE
    while split != NONE:
        cell, width = _own_cell(rings.cells, rank, split)
        total = numbers.values.plus(total, due_to_cell(numbers.values, rings.dues, cell, width))
        split = get(rings.cells.sides.splits, split, "up")
    return total


@inline
def _add_to_sums(numbers: Numbers, rings: Rings, rank: int, amount: Any) -> None:
    split = load(rings.cells.sides.lowest, rank) if get(rings.status, 0, "has_sums") else NONE
    while split != NONE:
        cell, width = _own_cell(rings.cells, rank, split)
        add_to_cell(numbers.sums, rings.sums, cell, width, amount)
        split = get(rings.cells.sides.splits, split, "up")


@inline
def _ring_sum(numbers: Numbers, rings: Rings, rank: int, lo: int, hi: int) -> Any:
    total = numbers.sums.of(load(rings.values, rank)) if lo <= 0 < hi else numbers.sums.zero
    split = load(rings.cells.sides.lowest, rank)
    while split != NONE:
        start, stop = _far_cells(rings.cells, rank, split, lo, hi)
        total = numbers.sums.plus(total, sum_of_range(numbers.sums, rings.sums, start, stop))
        split = get(rings.cells.sides.splits, split, "up")
    return total


@inline
def _add_around(numbers: Numbers, rings: Rings, rank: int, lo: int, hi: int, x: Any) -> None:
    if lo <= 0 < hi:
        rings.values[rank] = numbers.values.plus(load(rings.values, rank), x)
    split = load(rings.cells.sides.lowest, rank)
    while split != NONE:
        start, stop = _far_cells(rings.cells, rank, split, lo, hi)
        add_to_range(numbers.values, rings.dues, start, stop, x)
        split = get(rings.cells.sides.splits, split, "up")


@inline
def _change_one(numbers: Numbers, rings: Rings, rank: int, x: Any, adds: bool) -> int:
    has_sums, has_dues, peak, mass = load(rings.status, 0)
    due, stored = _due(numbers, rings, rank), load(rings.values, rank)
    old = numbers.values.plus(stored, due)
    if numbers.are_integers and adds and (old > INT64_MAX - x if x > 0 else old < INT64_MIN - x):
        return OVERFLOW
    rings.values[rank] = numbers.values.plus(x, stored if adds else -due)
    taken_back = numbers.sums.times(numbers.sums.of(old), numbers.sums.of(0 if adds else -1))
    _add_to_sums(numbers, rings, rank, numbers.sums.plus(numbers.sums.of(x), taken_back))
    size = abs(float(old + x if adds else x))
    store(rings.status, 0, (has_sums, has_dues, max(peak, size), mass + abs(float(x))))
    return DONE


@inline
def _step(numbers: Numbers, rings: Rings, kind: int, v: int, lo: int, hi: int, x: Any) -> Any:
    """Return how the step ended, and its answer if it has one."""
    rank = load(rings.cells.sides.rank, v)
    has_sums, _, peak, mass = load(rings.status, 0)
    if kind == _GET:
        return DONE, numbers.values.plus(load(rings.values, rank), _due(numbers, rings, rank))
    if kind == _SUM:
        may_wrap = numbers.are_integers and not numbers.sums.may_not_fit
        if not has_sums or (may_wrap and mass >= SAFE):
            return STALE, x
        total = _ring_sum(numbers, rings, rank, lo, hi)
        if numbers.sums.may_not_fit:
            return DONE if numbers.sums.fits(total) else OVERFLOW, numbers.sums.back(total)
        return DONE, total
    if kind != _ADD_AROUND:
        return _change_one(numbers, rings, rank, x, kind == _ADD), x
    if numbers.are_integers and peak + abs(float(x)) >= SAFE:
        return UNSURE, x
    store(rings.status, 0, (0, 1, peak + abs(float(x)), mass))
    _add_around(numbers, rings, rank, lo, hi, x)
    return DONE, x


step = kernel(_step)


@inline
def _prepare(cells: Cells, v: int) -> None:
    rank = load(cells.sides.rank, v)
    split = load(cells.sides.lowest, rank)
    prefetch(cells.sides.splits, split)
    prefetch(cells.starts, 2 * split)
    for level in range(0, cells.sides.levels, 16):
        prefetch(cells.hops, rank * cells.sides.levels + level)


@kernel
def steps(
    numbers: Numbers, rings: Rings, kinds: Column, vs: Column, los: Column, his: Column, xs: Column,
    answers: Array, progress: Array, stop: int,
) -> int:  # fmt: skip
    """Write an answer for each entry, and return how the last step ended."""
    for i in range(get(progress, 0, "done"), stop):
        if i + _LOOKAHEAD < stop:
            _prepare(rings.cells, load(vs, i + _LOOKAHEAD))
        kind, v, lo, hi = load(kinds, i), load(vs, i), load(los, i), load(his, i)
        end, answers[i] = _step(numbers, rings, kind, v, lo, hi, load(xs, i))
        if end != DONE:
            return int(end)
        put(progress, 0, "done", i + 1)
    return DONE
