"""The kernels of `Neighborhoods`: each side of each split has a bucket for each count of hops.

By length, it has a bucket for each of its vertices instead, from the nearest to the farthest.

A band around a vertex is the vertex itself, if it starts at 0, and one range of buckets on the far
side of each split above it. The buckets exist twice: as sums of the values there, and as amounts
that are due to the vertices there. The sums know nothing of those amounts until a rebuild.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.built_in.rings import Ring
from heavypath.base.arguments import Operation
from heavypath.base.containers import INT64_MAX, INT64_MIN, Array
from heavypath.jit import Column, Static, get, inline, kernel, load_at, prefetch, put, store_at
from heavypath.jit.threads import blocks
from heavypath.queries.centroid.splits import (
    Decomposition,
    Scratch,
    decompose_by_rank,
    measure,
    scratch_for_hops,
)
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape
from heavypath.structures.aligned_blocks import (
    add_to_cell,
    add_to_range,
    due_to_cell,
    first_cell,
    hand_down,
    sum_of_range,
    sum_up,
)

SAFE = 2.0**62  # a bound below this proves that an integer fits, whatever the rounding
DONE, STALE, UNSURE, OVERFLOW = range(4)  # how a step ends; only the first changes anything

STATUS = np.dtype(
    [("has_sums", np.int64), ("has_dues", np.int64), ("peak", np.float64), ("mass", np.float64)]
)
"""`peak` bounds the magnitude of each value; `mass`, while there are sums, that of all together."""

_LOOKAHEAD = 4


class NeighborhoodOp(Operation):
    """What one entry of `Neighborhoods.run` does."""

    GET = 1
    SUM = 2
    SET = 3
    ADD = 4
    ADD_AROUND = 5


_GET, _SUM, _SET, _ADD, _ADD_AROUND = map(int, NeighborhoodOp)


class Arithmetic(Static):
    values: Ring
    sums: Ring  # wider, if a sum might leave int64
    are_integers: bool
    by_length: bool


class Buckets(NamedTuple):
    decomposition: Decomposition
    hops: Array  # [rank · levels + level]: its bucket within its side of the split there
    starts: Array  # [2 · split + side]: the node of its first bucket; it ends where the next begins
    radii: Array  # by length, how far each bucket is from its centroid; else empty


class Bands(NamedTuple):
    buckets: Buckets
    values: Array  # by rank, without what is due
    sums: Array
    dues: Array
    status: Array  # one record


def buckets_of(shape: Shape) -> Buckets:
    decomposition = decompose_by_rank(shape)
    hops = np.empty(shape.count * decomposition.levels, np.int32)
    buckets, scratch = (
        Buckets(
            decomposition,
            hops,
            np.zeros(2 * len(decomposition.splits) + 1, np.int64),
            np.zeros(0, np.int64),
        ),
        scratch_for_hops(decomposition),
    )
    for part in blocks(len(decomposition.splits)):
        _measure_all(buckets, scratch, part.start, part.stop)
    buckets.starts[:] += first_cell(buckets.starts.item(-1))
    return buckets


@kernel
def _measure_all(buckets: Buckets, scratch: Scratch, start: int, stop: int) -> None:
    decomposition = buckets.decomposition
    for split in range(start, stop):
        lo, mid, hi, _, _, level = load_at(decomposition.splits, split)
        measure(decomposition, scratch, split)
        for side, first, last in ((2 * split, lo, mid), (2 * split + 1, mid, hi)):
            farthest = 0
            for rank in range(first, last):
                buckets.hops[rank * decomposition.levels + level] = scratch.distances[rank]
                farthest = max(farthest, load_at(scratch.distances, rank))
            buckets.starts[side + 1] = buckets.starts[side] + farthest + 1


@inline
def _own_bucket(buckets: Buckets, rank: int, split: int) -> tuple[int, int]:
    """Return the bucket of a vertex at a split, and how many buckets its side has."""
    _, mid, _, _, _, level = load_at(buckets.decomposition.splits, split)
    side = 2 * split + (rank >= mid)
    start, hops = (
        load_at(buckets.starts, side),
        load_at(buckets.hops, rank * buckets.decomposition.levels + level),
    )
    return start + hops, load_at(buckets.starts, side + 1) - start


@inline
def _first_as_far(radii: Array, start: int, stop: int, own: Any, bound: Any) -> int:
    while start < stop:
        middle = start + stop >> 1
        start, stop = (middle + 1, stop) if own + radii[middle] < bound else (start, middle)
    return start


@inline
def _far_buckets(
    numbers: Arithmetic, buckets: Buckets, rank: int, split: int, lo: Any, hi: Any
) -> tuple[int, int]:
    """Return the range of buckets, on the other side of a split, that lie in a vertex's band."""
    _, mid, _, _, _, level = load_at(buckets.decomposition.splits, split)
    side = 2 * split + (rank < mid)
    start, stop = load_at(buckets.starts, side), load_at(buckets.starts, side + 1)
    hops = load_at(buckets.hops, rank * buckets.decomposition.levels + level)
    if numbers.by_length:
        own = load_at(buckets.radii, load_at(buckets.starts, side ^ 1) + hops)
        start = _first_as_far(buckets.radii, start, stop, own, lo)
        return start, _first_as_far(buckets.radii, start, stop, own, hi)
    return start + max(lo - hops, 0), min(start + hi - hops, stop)


@kernel
def mark_band(
    numbers: Arithmetic, buckets: Buckets, v: int, lo: Any, hi: Any, inside: Array
) -> None:
    """Mark the ranks of a band's vertices, in O(n)."""
    rank = load_at(buckets.decomposition.rank, v)
    inside[rank], split = lo <= 0 < hi, load_at(buckets.decomposition.lowest, rank)
    while split != NONE:
        first, mid, last, _, up, _ = load_at(buckets.decomposition.splits, split)
        start, stop = _far_buckets(numbers, buckets, rank, split, lo, hi)
        for other in range(mid if rank < mid else first, last if rank < mid else mid):
            inside[other] = start <= _own_bucket(buckets, other, split)[0] < stop
        split = up


@kernel
def settle_dues(numbers: Arithmetic, bands: Bands) -> None:
    """Move all that is due into the values."""
    hand_down(numbers.values, bands.dues)
    for split in range(len(bands.buckets.decomposition.splits)):
        lo, _, hi, _, _, _ = load_at(bands.buckets.decomposition.splits, split)
        for rank in range(lo, hi):
            due = load_at(bands.dues, _own_bucket(bands.buckets, rank, split)[0])
            bands.values[rank] = numbers.values.plus(load_at(bands.values, rank), due)
    for node in range(len(bands.dues)):
        bands.dues[node] = 0
    put(bands.status, 0, "has_dues", 0)


@kernel
def fill_sums(numbers: Arithmetic, bands: Bands) -> None:
    """Nothing is due, and the sums are all zero."""
    for split in range(len(bands.buckets.decomposition.splits)):
        lo, _, hi, _, _, _ = load_at(bands.buckets.decomposition.splits, split)
        for rank in range(lo, hi):
            bucket, value = _own_bucket(bands.buckets, rank, split)[0], load_at(bands.values, rank)
            add_to_cell(numbers.sums, bands.sums, bucket, 1, numbers.sums.of(value))
    sum_up(numbers.sums, bands.sums)
    put(bands.status, 0, "has_sums", 1)


def _due(numbers: Arithmetic, bands: Bands, rank: int) -> Any:
    total = numbers.values.zero
    split = (
        load_at(bands.buckets.decomposition.lowest, rank)
        if get(bands.status, 0, "has_dues")
        else NONE
    )
    while split != NONE:
        bucket, width = _own_bucket(bands.buckets, rank, split)
        total = numbers.values.plus(total, due_to_cell(numbers.values, bands.dues, bucket, width))
        split = get(bands.buckets.decomposition.splits, split, "up")
    return total


@inline
def _add_to_sums(numbers: Arithmetic, bands: Bands, rank: int, amount: Any) -> None:
    split = (
        load_at(bands.buckets.decomposition.lowest, rank)
        if get(bands.status, 0, "has_sums")
        else NONE
    )
    while split != NONE:
        bucket, width = _own_bucket(bands.buckets, rank, split)
        add_to_cell(numbers.sums, bands.sums, bucket, width, amount)
        split = get(bands.buckets.decomposition.splits, split, "up")


@inline
def _band_sum(numbers: Arithmetic, bands: Bands, rank: int, lo: Any, hi: Any) -> Any:
    total = numbers.sums.of(load_at(bands.values, rank)) if lo <= 0 < hi else numbers.sums.zero
    split = load_at(bands.buckets.decomposition.lowest, rank)
    while split != NONE:
        start, stop = _far_buckets(numbers, bands.buckets, rank, split, lo, hi)
        total = numbers.sums.plus(total, sum_of_range(numbers.sums, bands.sums, start, stop))
        split = get(bands.buckets.decomposition.splits, split, "up")
    return total


@inline
def _add_around(numbers: Arithmetic, bands: Bands, rank: int, lo: Any, hi: Any, x: Any) -> None:
    if lo <= 0 < hi:
        bands.values[rank] = numbers.values.plus(load_at(bands.values, rank), x)
    split = load_at(bands.buckets.decomposition.lowest, rank)
    while split != NONE:
        start, stop = _far_buckets(numbers, bands.buckets, rank, split, lo, hi)
        add_to_range(numbers.values, bands.dues, start, stop, x)
        split = get(bands.buckets.decomposition.splits, split, "up")


@inline
def _change_one(numbers: Arithmetic, bands: Bands, rank: int, x: Any, adds: bool) -> int:
    has_sums, has_dues, peak, mass = load_at(bands.status, 0)
    due, stored = _due(numbers, bands, rank), load_at(bands.values, rank)
    old = numbers.values.plus(stored, due)
    if numbers.are_integers and adds and (old > INT64_MAX - x if x > 0 else old < INT64_MIN - x):
        return OVERFLOW
    bands.values[rank] = numbers.values.plus(x, stored if adds else -due)
    taken_back = numbers.sums.times(numbers.sums.of(old), numbers.sums.of(0 if adds else -1))
    _add_to_sums(numbers, bands, rank, numbers.sums.plus(numbers.sums.of(x), taken_back))
    size = abs(float(old + x if adds else x))
    store_at(bands.status, 0, (has_sums, has_dues, max(peak, size), mass + abs(float(x))))
    return DONE


@inline
def band_step(
    numbers: Arithmetic, bands: Bands, kind: int, v: int, lo: Any, hi: Any, x: Any
) -> Any:
    """Return how the step ended, and its answer if it has one."""
    rank = load_at(bands.buckets.decomposition.rank, v)
    has_sums, _, peak, mass = load_at(bands.status, 0)
    if kind == _GET:
        return DONE, numbers.values.plus(load_at(bands.values, rank), _due(numbers, bands, rank))
    if kind == _SUM:
        may_wrap = numbers.are_integers and not numbers.sums.may_not_fit
        if not has_sums or (may_wrap and mass >= SAFE):
            return STALE, x
        total = _band_sum(numbers, bands, rank, lo, hi)
        if numbers.sums.may_not_fit:
            return DONE if numbers.sums.fits(total) else OVERFLOW, numbers.sums.back(total)
        return DONE, total
    if kind != _ADD_AROUND:
        return _change_one(numbers, bands, rank, x, kind == _ADD), x
    if numbers.are_integers and peak + abs(float(x)) >= SAFE:
        return UNSURE, x
    store_at(bands.status, 0, (0, 1, peak + abs(float(x)), mass))
    _add_around(numbers, bands, rank, lo, hi, x)
    return DONE, x


step = kernel(band_step)


@inline
def _prepare(buckets: Buckets, v: int) -> None:
    rank = load_at(buckets.decomposition.rank, v)
    split = load_at(buckets.decomposition.lowest, rank)
    prefetch(buckets.decomposition.splits, split)
    prefetch(buckets.starts, 2 * split)
    for level in range(0, buckets.decomposition.levels, 16):
        prefetch(buckets.hops, rank * buckets.decomposition.levels + level)


@kernel
def steps(
    numbers: Arithmetic, bands: Bands, kinds: Column, vs: Column, los: Column, his: Column,
    xs: Column, answers: Array, progress: Array, stop: int,
) -> int:  # fmt: skip
    """Write an answer for each entry, and return how the last step ended."""
    for i in range(get(progress, 0, "done"), stop):
        if i + _LOOKAHEAD < stop:
            _prepare(bands.buckets, load_at(vs, i + _LOOKAHEAD))
        kind, v, lo, hi = load_at(kinds, i), load_at(vs, i), load_at(los, i), load_at(his, i)
        end, answers[i] = band_step(numbers, bands, kind, v, lo, hi, load_at(xs, i))
        if end != DONE:
            return int(end)
        put(progress, 0, "done", i + 1)
    return DONE
