"""The first few questions about single pairs, answered by climbing from parent to parent.

A tree that is asked little thus never builds the tables of `ancestors` and `distances`. The answers
are the same to the last bit.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath.base.containers import FLOAT64, FLOAT_EXACT, Array
from heavypath.jit import inline, kernel, load_at
from heavypath.shape.distances import between_floats, deeper, resolution
from heavypath.shape.heavy_light import NONE, Indices

# In steps from a vertex to its parent:
_A_CALL = 1000
_TABLES, _TABLES_A_VERTEX = 20_000, 8


class Climb(NamedTuple):
    top: int
    hops: int
    distance: Any  # None if it takes the tables to know


class Climber:
    def __init__(self, parents: Indices, lengths: Array) -> None:
        """`lengths` has that of the edge above each vertex."""
        self._parents, self._lengths = parents, lengths
        self._steps_left = _TABLES + _TABLES_A_VERTEX * len(parents)
        self._deepest = -1.0  # a bound on all depths, once it is known

    def between(self, u: int, v: int) -> Climb | None:
        """Return None between two trees, and once the tables would have been cheaper."""
        if self._steps_left <= 0:
            return None
        count = len(self._parents)
        top, hops, distance, steps, self._deepest = _climb(
            self._parents, self._lengths, u, v, np.empty(2 * count, np.int32), self._deepest
        )
        self._steps_left -= _A_CALL + steps
        if top == NONE:
            return None
        if self._lengths.dtype != FLOAT64:
            return Climb(top, hops, int(distance) if self._deepest < FLOAT_EXACT else None)
        return Climb(
            top, hops, distance if abs(distance) > resolution(count, 2 * self._deepest) else None
        )


@inline
def _list_upward(parents: Indices, v: int, ways: Indices, end: int) -> int:
    while v != NONE:
        ways[end], v, end = v, load_at(parents, v), end + 1
    return end


@inline
def _descend(lengths: Array, ways: Indices, lo: int, hi: int, depth: Any) -> Any:
    for at in range(hi - 1, lo - 1, -1):
        depth = deeper(depth, float(load_at(lengths, load_at(ways, at))))
    return depth


@kernel
def _climb(
    parents: Indices, lengths: Array, u: int, v: int, ways: Indices, deepest: float
) -> tuple[int, int, float, int, float]:
    """Return the common ancestor, the hops, the distance, the steps taken, and `deepest`."""
    if deepest < 0:
        deepest = 0.0
        for w in range(len(lengths)):
            deepest += abs(float(load_at(lengths, w)))
    middle = _list_upward(parents, u, ways, 0)
    end, shared = _list_upward(parents, v, ways, middle), 0
    while (
        shared < min(middle, end - middle) and ways[middle - 1 - shared] == ways[end - 1 - shared]
    ):
        shared += 1
    if not shared:
        return NONE, 0, 0.0, end, deepest
    of_top = _descend(lengths, ways, end - shared, end - 1, (0.0, 0.0))
    of_u = _descend(lengths, ways, 0, middle - shared, of_top)
    of_v = _descend(lengths, ways, middle, end - shared, of_top)
    return (
        int(load_at(ways, end - shared)),
        end - 2 * shared,
        between_floats(of_u, of_v, of_top),
        end,
        deepest,
    )
