"""Where to cut a long stream: its steps into *legs*, and its positions into *shards*.

Only the middle leg sets ranges, and needs the tags for that. Each shard gets about as much work
as the next.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.base.machine import thread_limit
from heavypath.structures.streams.plan import SET, Drafter, Stream

FEWEST_STEPS = 1 << 17  # of a long leg; fewer are not worth waking threads for
STEPS_A_VALUE = 0.5  # and so many pay for building the structure afresh


class Leg(NamedTuple):
    rows: slice
    sets: bool
    is_long: bool


def steps_that_pay(length: int) -> int:
    return max(FEWEST_STEPS, int(STEPS_A_VALUE * length))


def legs_of(operations: Stream, verbs: Array, length: int) -> list[Leg]:
    """`length` is the count of values."""
    count, enough = len(operations.kinds), steps_that_pay(length)
    if count < enough or not length:
        return [Leg(slice(0, count), operations.sets, False)]
    start = stop = count
    if operations.sets and (sets := (verbs == SET)[operations.kinds]).any():
        start, stop = int(np.argmax(sets)), count - int(np.argmax(sets[::-1]))
    # A short stretch without sets is better off as part of the leg that has them.
    start, stop = start if start >= enough else 0, stop if count - stop >= enough else count
    return [
        Leg(slice(first, end), first == start, end - first >= enough)
        for first, end in pairwise((0, start, stop, count))
        if first < end
    ]


MOST_SHARDS = 16
LEAST_GAIN = 1.7  # shards over pieces a range; below it, planning on a second thread does as well
_SAMPLE = 2048  # steps


def sampled_ranges(drafter: Callable[[int], Drafter], operations: Stream) -> Array:
    sample = operations.part(slice(None, None, len(operations.kinds) // _SAMPLE | 1))
    plan = drafter(len(sample.kinds))(sample)
    return plan.ranges[: plan.steps["stop"][-1]]


def cuts_for(ranges: Array, length: int) -> Array | None:
    """Return where each shard starts, and then `length`; or None if shards have little to gain."""
    cuts = _even_cuts(ranges, length, min(thread_limit(), MOST_SHARDS))
    crossed = cuts.searchsorted(ranges["last"], "right") - cuts.searchsorted(
        ranges["first"], "right"
    )
    return cuts if (len(cuts) - 1) * len(ranges) > LEAST_GAIN * (crossed + 1).sum() else None


def _even_cuts(ranges: Array, length: int, most_shards: int) -> Array:
    """There are fewer shards if the work falls on very few positions."""
    # Each end of a range has a fixed cost, and one for each level that the range spans.
    costs = np.tile(3 + np.log2(ranges["last"] - ranges["first"] + 1.0), 2)
    ends = np.concatenate((ranges["first"], ranges["last"]))
    order = np.argsort(ends, kind="stable")
    work = costs[order].cumsum()
    shares = costs.sum() * np.arange(1, most_shards if len(ends) else 0) / most_shards
    return np.array(sorted({0, *ends[order[work.searchsorted(shares)]].tolist(), length}))
