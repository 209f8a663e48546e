"""The distinct codes and the middle ones of every subtree, in O(n log n) on any shape.

Each row has a code and a vertex. With the rows in preorder, a subtree is a range of them.
"""

from typing import NamedTuple

import numpy as np

from heavypath.base.containers import INT64, Array
from heavypath.jit import kernel, load_at, prefetch
from heavypath.shape.buckets import bucketed
from heavypath.shape.heavy_light import NONE
from heavypath.shape.tour import Tour
from heavypath.structures import wavelet_matrix

_LOOKAHEAD = 16


class _Rows(NamedTuple):
    codes: Array  # in preorder
    starts: Array  # by place: its first row
    ends: Array  # by place: the place after its subtree


def _in_preorder(tour: Tour, codes: Array, vertices: Array) -> _Rows:
    rows, starts = bucketed(tour.places.take(vertices), len(tour.places))
    ends = np.empty(len(tour.places), np.int32)
    ends[tour.places] = tour.places + tour.sizes
    return _Rows(codes.take(rows), starts, ends)


def distinct_below(tour: Tour, codes: Array, kinds: int, vertices: Array) -> Array:
    """A row counts at its vertex. It is taken back where it meets the last one with its code."""
    rows, count = _in_preorder(tour, codes, vertices), len(tour.places)
    sums = np.zeros(count + 1, INT64)
    _count(rows, np.full(kinds, NONE, np.int32), np.empty(count, np.int32), sums[1:])
    np.cumsum(sums, out=sums)
    return np.asarray((sums.take(rows.ends) - sums[:-1]).take(tour.places))


@kernel
def _count(rows: _Rows, latest: Array, way: Array, counts: Array) -> None:
    """`way` has the places from a root down, which ascend. `latest` has a place for each code."""
    depth, last = 0, len(rows.codes) - 1
    for at in range(len(counts)):
        while depth and rows.ends[way[depth - 1]] <= at:
            depth -= 1
        way[depth] = at
        depth += 1
        for row in range(rows.starts[at], rows.starts[at + 1]):
            prefetch(latest, rows.codes[min(row + _LOOKAHEAD, last)])
            before, latest[rows.codes[row]] = load_at(latest, rows.codes[row]), at
            counts[at] += 1
            if before >= way[0]:
                low, size = 0, depth
                while size > 1:  # the last of the way that is not after it
                    half = size >> 1
                    low, size = low + half * int(way[low + half] <= before), size - half
                counts[way[low]] -= 1


def middles_below(tour: Tour, codes: Array, kinds: int, vertices: Array) -> tuple[Array, Array]:
    """Return the two middle codes, which are one for an odd count, and `NONE` for no rows."""
    codes, starts, ends = _in_preorder(tour, codes, vertices)
    starts, stops = starts[:-1], starts.take(ends)
    sizes, padded = stops - starts, np.append(codes, np.int32(NONE))
    one, other = (padded.take(np.where(sizes > 0, row, NONE)) for row in (starts, stops - 1))
    if len(large := np.flatnonzero(sizes > 2)):  # of one or two rows, those are the middle
        matrix = wavelet_matrix.build(codes, (kinds - 1).bit_length())
        even = large[sizes[large] & 1 == 0]
        one[large] = other[large] = wavelet_matrix.descents(
            matrix, starts[large], stops[large], sizes[large] >> 1, are_codes=False
        )
        one[even] = wavelet_matrix.descents(
            matrix, starts[even], stops[even], (sizes[even] >> 1) - 1, are_codes=False
        )
    return one.take(tour.places), other.take(tour.places)
