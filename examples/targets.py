"""A problem with no graph in sight.

Target i can be hit only at the times a[i], a[i] + D, a[i] + 2D, ..., where 0 <= a[i] < D. After a
hit you must wait W. Starting at time 0, how early can the last hit come?

Take times modulo D as vertices, and keep only those that occur. A hit is an arc from a[i] to
a[i] + W, and waiting is an arc to the next time. Once the time when all is over is chosen, the
degrees fix how often each waiting arc is used. It remains to ask whether all these arcs form one
walk from time 0. If a time will do, so will any later one, so bisection finds the first.
"""

from bisect import bisect_left

import numpy as np
from numpy.typing import ArrayLike

import heavypath as hp


def earliest_last_hit(first_times: ArrayLike, period: int, wait: int) -> int:
    starts = np.asarray(first_times)
    ends = np.column_stack((starts, (starts + wait) % period))
    times = np.union1d(ends, [0])
    hits, finish = np.searchsorted(times, ends), len(times)  # one more vertex: where the walk ends
    arrivals = np.bincount(hits[:, 1], minlength=finish + 1)
    arrivals -= np.bincount(hits[:, 0], minlength=finish + 1)
    arrivals[[0, finish]] += 1, -1

    def is_over_by(time: int) -> bool:
        place = np.searchsorted(times, time % period, side="right")
        clock = np.insert(np.arange(finish), place, finish)
        gaps = np.diff(np.insert(times, place, time % period), append=period)
        waits = np.cumsum(arrivals[clock])  # whoever arrives and does not shoot must wait on
        waits += (time - wait * len(hits) - int(waits @ gaps)) // period
        arcs = np.concatenate((hits, np.column_stack((clock, np.roll(clock, -1)))))
        counts = np.concatenate((np.ones(len(hits), int), waits))
        return waits.min() >= 0 and hp.has_euler_trail(arcs, directed=True, start=0, counts=counts)

    return bisect_left(range(len(hits) * (wait + period) + 1), True, key=is_over_by) - wait


if __name__ == "__main__":
    print(
        earliest_last_hit(np.random.default_rng(0).integers(10**9, size=300_000), 10**9, 123456789)
    )
