"""Cut a stream into *legs*. Only the middle one sets ranges, and needs the tags for that."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.structures.streams.plan import SET, Stream

FEWEST_STEPS = 1 << 17  # of a long leg; fewer are not worth waking threads for
STEPS_A_VALUE = 0.5  # and so many pay for building the structure afresh


class Leg(NamedTuple):
    rows: slice
    sets: bool
    is_long: bool


def legs_of(operations: Stream, verbs: Array, length: int) -> list[Leg]:
    """`length` is the count of values."""
    count, enough = len(operations.kinds), max(FEWEST_STEPS, STEPS_A_VALUE * length)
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
