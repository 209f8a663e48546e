"""The buckets of `Neighborhoods` by length: each side's vertices, sorted by their distance.

The splits of one level share no vertex, so one sort orders all their sides at once.
"""

import numpy as np

from heavypath.base.containers import INT64, Array
from heavypath.errors import ValueOverflowError
from heavypath.jit import kernel, load_at
from heavypath.queries.centroid.bands import Buckets
from heavypath.queries.centroid.splits import Scratch, decompose_by_rank, measure, scratch_for
from heavypath.shape.distances import summable
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape
from heavypath.structures.aligned_blocks import first_cell


def buckets_by_length(shape: Shape) -> Buckets:
    if (lengths := summable(shape.lengths_above)).dtype.hasobject:
        raise ValueOverflowError("sums of these lengths may be outside int64; pass them as floats")
    decomposition = decompose_by_rank(shape)
    splits, scratch = decomposition.splits, scratch_for(lengths[decomposition.vertex])
    sizes = np.column_stack((splits["mid"] - splits["lo"], splits["hi"] - splits["mid"])).ravel()
    starts = np.append(0, np.cumsum(sizes, dtype=INT64))
    starts += first_cell(starts.item(-1))
    hops = np.empty(shape.count * decomposition.levels, np.int32)
    buckets = Buckets(decomposition, hops, starts, np.zeros(starts[-1], lengths.dtype))
    filled, levels = np.zeros(len(sizes), np.int32), splits["level"].copy()
    for level in range(decomposition.levels):
        sides = np.full(shape.count, NONE)
        _measure_level(buckets, scratch, np.flatnonzero(levels == level), sides)
        ranks = np.flatnonzero(sides != NONE)
        ranks = ranks[np.argsort(scratch.distances[ranks])]
        _deal(buckets, level, ranks, sides[ranks], scratch.distances[ranks], filled)
    return buckets


@kernel
def _measure_level(buckets: Buckets, scratch: Scratch, splits: Array, sides: Array) -> None:
    for i in range(len(splits)):
        lo, mid, hi, _, _, _ = load_at(buckets.decomposition.splits, splits[i])
        measure(buckets.decomposition, scratch, load_at(splits, i))
        for rank in range(lo, hi):
            sides[rank] = 2 * splits[i] + (rank >= mid)


@kernel
def _deal(
    buckets: Buckets, level: int, ranks: Array, sides: Array, distances: Array, filled: Array
) -> None:
    """Give each vertex, from the nearest on, the next bucket of its side."""
    for i in range(len(ranks)):
        side = load_at(sides, i)
        buckets.hops[ranks[i] * buckets.decomposition.levels + level] = filled[side]
        buckets.radii[buckets.starts[side] + filled[side]] = distances[i]
        filled[side] += 1
