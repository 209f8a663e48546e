"""The distinct codes and the middle numbers of every subtree, in O(n log n) on any shape.

Each row has an item and a vertex. With the rows in preorder, a subtree is a range of them.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath.base.containers import INT64, Array
from heavypath.core.coding import ranked
from heavypath.jit import inline, kernel, load_at, prefetch
from heavypath.shape.buckets import bucketed
from heavypath.shape.heavy_light import NONE
from heavypath.shape.tour import Tour
from heavypath.structures import wavelet_matrix

_LOOKAHEAD = 16
_MOST_DEPTH = 24  # of a row, on average, for selecting
_PATIENCE = 6  # passes over each range; about three are usual


class _Rows(NamedTuple):
    items: Array  # in preorder
    starts: Array  # by place: its first row
    ends: Array  # by place: the place after its subtree


def _in_preorder(tour: Tour, items: Array, vertices: Array) -> _Rows:
    rows, starts = bucketed(tour.places.take(vertices), len(tour.places))
    ends = np.empty(len(tour.places), np.int32)
    ends[tour.places] = tour.places + tour.sizes
    return _Rows(items.take(rows), starts, ends)


def distinct_below(tour: Tour, codes: Array, vertices: Array, kinds: int) -> Array:
    """A row counts at its vertex. It is taken back where it meets the last one with its code."""
    rows, count = _in_preorder(tour, codes, vertices), len(tour.places)
    sums = np.zeros(count + 1, INT64)
    _count(rows, np.full(kinds, NONE, np.int32), np.empty(count, np.int32), sums[1:])
    np.cumsum(sums, out=sums)
    return np.asarray((sums.take(rows.ends) - sums[:-1]).take(tour.places))


@kernel
def _count(rows: _Rows, latest: Array, way: Array, counts: Array) -> None:
    """`way` has the places from a root down, which ascend. `latest` has a place for each code."""
    depth, last = 0, len(rows.items) - 1
    for at in range(len(counts)):
        while depth and rows.ends[way[depth - 1]] <= at:
            depth -= 1
        way[depth] = at
        depth += 1
        for row in range(rows.starts[at], rows.starts[at + 1]):
            prefetch(latest, rows.items[min(row + _LOOKAHEAD, last)])
            before, latest[rows.items[row]] = load_at(latest, rows.items[row]), at
            counts[at] += 1
            if before >= way[0]:
                low, size = 0, depth
                while size > 1:  # the last of the way that is not after it
                    half = size >> 1
                    low, size = low + half * int(way[low + half] <= before), size - half
                counts[way[low]] -= 1


def middles_below(tour: Tour, numbers: Array, vertices: Array) -> tuple[Array, Array]:
    """Return by place the two middle numbers, which are one for an odd count, and which lack them.

    On a shallow tree, selecting in each range is quicker than sorting once for a wavelet matrix.
    """
    rows = _in_preorder(tour, numbers, vertices)
    starts, stops = rows.starts[:-1], rows.starts.take(rows.ends)
    sizes, middles = stops - starts, np.zeros((len(starts), 2), numbers.dtype)
    most = _MOST_DEPTH * len(numbers)
    if sizes.sum(dtype=INT64) > most or not _select_all(
        rows.items.copy(), starts, stops, middles, _PATIENCE * most
    ):
        codes, holders, _ = ranked(rows.items, "numbers")
        matrix = wavelet_matrix.build(codes, (len(holders) - 1).bit_length())
        known = rows.items.take(holders)
        for at, sides, ks in (
            (np.flatnonzero(sizes), slice(2), sizes >> 1),
            (np.flatnonzero((sizes > 0) & (sizes & 1 == 0)), slice(1), (sizes >> 1) - 1),
        ):
            found = wavelet_matrix.descents(matrix, starts[at], stops[at], ks[at], are_codes=False)
            middles[at, sides] = known.take(found)[:, None]
    return middles, sizes == 0


@inline
def _partition(items: Array, start: int, stop: int, pivot: Any, or_equal: bool) -> int:
    """Put first what is less than the pivot, without a branch, and return where that ends."""
    end = start
    for at in range(start, stop):
        item = load_at(items, at)
        items[at], items[end] = items[end], item
        end += int(item <= pivot if or_equal else item < pivot)
    return end


@kernel
def _select_all(items: Array, starts: Array, stops: Array, middles: Array, patience: int) -> bool:
    """Quickselect, children first, so that shuffling a range does no harm. It may give up."""
    for place in range(len(starts) - 1, -1, -1):
        first, stop = load_at(starts, place), load_at(stops, place)
        if first == stop:
            continue
        start, k, is_even = first, (first + stop) >> 1, (stop - first) & 1 == 0
        while stop - start > 1:
            x, y = load_at(items, start), load_at(items, stop - 1)
            pivot = max(min(x, y), min(max(x, y), load_at(items, (start + stop) >> 1)))
            patience -= stop - start
            if patience < 0:
                return False
            end = _partition(items, start, stop, pivot, False)
            if end == start:  # the pivot is the least, and may be repeated
                end = _partition(items, start, stop, pivot, True)
                if k < end:
                    break
            start, stop = (start, end) if k < end else (end, stop)
        lower = load_at(items, k - int(is_even))
        for at in range(first, k if is_even else first):
            lower = max(lower, load_at(items, at))
        middles[place, 0], middles[place, 1] = lower, items[k]
    return True
