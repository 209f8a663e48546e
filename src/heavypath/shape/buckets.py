"""A counting sort: items by small integer keys, stably, in O(items + keys)."""

from typing import NamedTuple

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import kernel, load_at, prefetch

_LOOKAHEAD = 16


class Buckets(NamedTuple):
    items: Array
    starts: Array  # of each key among the items, and then their count

    def of(self, key: int) -> Array:
        return self.items[self.starts[key] : self.starts[key + 1]]


def bucketed(keys: Array, count: int) -> Buckets:
    """Return the places of the keys, which are below `count`. A negative one is left out."""
    keys, starts = np.require(keys, np.int32, "C"), np.zeros(count + 1, np.int32)
    _fill(keys, buckets := Buckets(np.empty(len(keys), np.int32), starts))
    return Buckets(buckets.items[: starts[-1]], starts)


@kernel
def _fill(keys: Array, buckets: Buckets) -> None:
    items, starts = buckets
    for i in range(len(keys)):
        if keys[i] >= 0:
            starts[keys[i]] += 1
    for key in range(1, len(starts)):
        starts[key] += starts[key - 1]
    for i in range(len(keys) - 1, -1, -1):
        prefetch(starts, load_at(keys, max(i - 2 * _LOOKAHEAD, 0)))
        prefetch(items, load_at(starts, max(load_at(keys, max(i - _LOOKAHEAD, 0)), 0)) - 1)
        if keys[i] >= 0:
            starts[keys[i]] -= 1
            items[starts[keys[i]]] = i
