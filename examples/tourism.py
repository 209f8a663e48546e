"""Tourism (JOI Spring Camp 2023): python examples/tourism.py

Given a list of sights, say for ranges of it how many vertices the smallest subtree that joins them
has. Walk from each sight to the next, and paint the path with the number of the trip. After trip
r, the subtree of the sights l..r is all that has paint later than l.

The paint is kept as runs of equal colour over the tree's positions. A path is a few `segments`, and
each makes one run and wipes out those that it covers, so the whole job is O((n + q) log² n).
"""

import time
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

import heavypath as hp

Ints = NDArray[np.int64]
NO_RUN = -1


@numba.njit(cache=True)  # type: ignore[untyped-decorator]
def sweep(offsets: Ints, segments: Ints, starts: Any, questions: Ints) -> Ints:
    """`starts` is a handle, and holds `p` at each position `p` where a run starts."""
    n, sizes, answered = len(starts) - 1, np.ones(len(questions), np.int64), 0
    stop, colour = np.full(n + 1, NO_RUN), np.zeros(n + 1, np.int64)  # of the run that starts here
    stop[0] = stop[n] = n
    painted = np.zeros(len(offsets), np.int64)  # a Fenwick tree of the vertices by colour

    def count(paint: int, change: int) -> None:
        while paint:
            painted[paint] += change
            paint -= paint & -paint

    for trip in range(1, len(offsets)):
        for row in range(offsets[trip - 1], offsets[trip]):
            lo, hi = segments[row, 0], segments[row, 1]
            for cut in (lo, hi):
                if stop[cut] == NO_RUN:
                    run = starts.fold(0, cut)
                    stop[cut], colour[cut] = stop[run], colour[run]
                    stop[run] = starts[cut] = cut
            count(colour[lo], lo - stop[lo])
            while stop[lo] < hi:
                run = stop[lo]
                count(colour[run], run - stop[run])
                stop[lo], stop[run], starts[run] = stop[run], NO_RUN, NO_RUN
            colour[lo] = trip
            count(trip, hi - lo)
        while answered < len(questions) and questions[answered, 1] <= trip:
            (first, last), size = questions[answered], 0
            paint = first + 1
            while paint <= last:
                size += painted[paint]
                paint += paint & -paint
            sizes[answered] = max(size, 1)
            answered += 1
    return sizes


def subtree_sizes(tree: hp.Tree, sights: Ints, ranges: Ints) -> Ints:
    """Each range is (first, last) in the list of sights, both included."""
    n, order, sizes = len(tree), np.argsort(ranges[:, 1]), np.empty(len(ranges), np.int64)
    trips = tree.segments(sights[:-1], sights[1:], flat=True)
    run_starts = hp.SegmentTree(np.r_[0, np.full(n - 1, NO_RUN), n], "max", update="point")
    with run_starts.compiled() as starts:
        sizes[order] = sweep(*trips, starts, ranges[order])
    return sizes


if __name__ == "__main__":
    n, rng = 100_000, np.random.default_rng(0)
    parents = np.r_[-1, rng.integers(0, np.arange(1, n))]
    sights, ranges = rng.integers(0, n, n), np.sort(rng.integers(0, n, (n, 2)))
    began = time.perf_counter()
    sizes = subtree_sizes(hp.Tree.from_parents(parents), sights, ranges)
    print(f"{n:,} answers in {time.perf_counter() - began:.2f} s; the largest is {sizes.max():,}")
