"""The first few questions about single pairs, answered by climbing from parent to parent.

A tree that is asked little thus never builds the tables of `ancestors` and `distances`. The answers
are the same to the last bit.
"""

from typing import NamedTuple

from heavypath._containers import Array
from heavypath.shape.layout import NONE

_FIRST_STEPS = 200  # cost about as much as the tables of a tiny tree
_VERTICES_A_STEP = 32  # for the tables of a large one


class Fork(NamedTuple):
    """The ways down from a root to two vertices."""

    shared: list[int]  # it ends with their common ancestor
    to_u: list[int]
    to_v: list[int]


class Climber:
    def __init__(self, parents: Array) -> None:
        self._parent = parents.item
        self._steps_left = _FIRST_STEPS + len(parents) // _VERTICES_A_STEP

    def fork(self, u: int, v: int) -> Fork | None:
        """Return None between two trees, and once the tables would have been cheaper."""
        first, second, shared = self._way_up(u), self._way_up(v), []
        while first and second and first[-1] == second[-1]:
            shared.append(first.pop())
            second.pop()
        return Fork(shared, first[::-1], second[::-1]) if shared else None

    def _way_up(self, v: int) -> list[int]:
        way, parent = [], self._parent
        for _ in range(self._steps_left):
            way.append(v)
            if (v := parent(v)) == NONE:
                break
        self._steps_left -= len(way)
        return way if v == NONE else []
