"""The running bound under which plain int64 arithmetic is right."""

import numpy as np

from heavypath.algebra.bundles import Algebra
from heavypath.base.containers import Array
from heavypath.jit import inline, load_at, store_at
from heavypath.structures.streams.plan import ADD

SAFE_BOUND = 2.0**62  # half of int64: ample room for the rounding of a float bound

GUARD = np.dtype([("bound", np.float64), ("updates", np.int64)])

_RETIGHTEN_SHARE = 64


def magnitude(algebra: Algebra, values: Array) -> float:
    """Return the tightest bound for these values."""
    numbers = values["f0"] if algebra.indexed else values
    if algebra.accumulates:
        return float(np.abs(numbers, dtype=np.float64).sum())
    return float(max(int(numbers.max(initial=0)), -int(numbers.min(initial=0))))


def is_paid_for(guard: Array, length: int) -> bool:
    """Measuring afresh takes O(n), so it must come after n / 64 updates, and 64 at least."""
    return bool(guard["updates"][0] >= _RETIGHTEN_SHARE + length // _RETIGHTEN_SHARE)


@inline
def stays_bounded(
    algebra: Algebra, guard: Array, verb: int, factor: int, amount: int, count: int
) -> bool:
    """Raise the running bound to allow for an update, unless that would make it unsafe."""
    (bound, updates), size = load_at(guard, 0), abs(float(amount))
    if not algebra.accumulates and verb != ADD:
        # Setting cannot overflow a minimum or a maximum, but it matters to later additions.
        store_at(guard, 0, (max(bound, size), updates))
        return True
    bound = bound * max(abs(float(factor)), 1.0) + size * count
    if bound > SAFE_BOUND:
        return False
    store_at(guard, 0, (bound, updates + 1))
    return True
