"""A plan: a stream of operations, each already reduced to positions and a few ranges.

Planning does not depend on the values, so it can run ahead, on another thread; and the ranges to
come are known, so their memory is fetched before it is needed.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.scheme import Scheme
from heavypath.base.arguments import RAISE
from heavypath.base.containers import Array

# What an operation does. The first three are questions; SKIP stands for one that has no answer.
# A structure with a `perform` of its own may have more.
FOLD, READ, SKIP, ADD, SET, UPDATE, ASSIGN = VERBS = range(7)

LOOKAHEAD, FAR_AHEAD = 16, 32  # ranges
MOST_VALUES = 2**31 - 1

RANGE = np.dtype([("first", np.int32), ("last", np.int32)])
# What a step about the shape is told or learns: a vertex, or the hops to jump; a count of hops;
# and the bits of a length.
NOTE = np.dtype([("first", np.int32), ("last", np.int32), ("length", np.int64)])
STEP = np.dtype([(name, np.int32) for name in ("verb", "region", "u", "v", "stop")])


def noted_hops(hops: Any) -> Any:
    """Narrow them to fit a note. Those that are off every path stay so."""
    if type(hops) is int:
        return max(-1, min(hops, MOST_VALUES))
    return np.clip(hops, -1, MOST_VALUES)


class Stream(NamedTuple):
    """Checked operations, as columns of equal length."""

    kinds: Array
    us: Array
    vs: Array
    operands: Array
    updates: Array
    questions: int
    default: Any = RAISE  # answers a question that has no answer
    notes: Array | None = None  # a NOTE each
    sets: bool = False  # a verb is SET; if that goes untold, the stream only takes longer

    def part(self, rows: slice) -> "Stream":
        """Return some rows, for a planner; `questions` is then only a bound."""
        kinds, us, vs, operands, updates = (column[rows] for column in self[:5])
        notes = None if self.notes is None else self.notes[rows]
        return Stream(
            kinds, us, vs, operands, updates, self.questions, self.default, notes, self.sets
        )


def uniform_stream(
    scheme: Scheme, verb: int, kinds: Array, us: Array, vs: Array, column: Array, default: Any
) -> Stream:
    """Return a stream with one verb; `column` holds its operands, or its updates."""
    operands = scheme.form.zeros(len(us)) if verb == UPDATE else column
    updates = column if verb == UPDATE else scheme.update_form.zeros(len(us))
    return Stream(
        kinds, us, vs, operands, updates, len(us) * (verb <= SKIP), default, None, verb == SET
    )


def few_operands(scheme: Scheme, verb: int, x: Any, count: int) -> tuple[Any, Any] | None:
    """The same for `Store.steps`: its operands and its updates, if `x` is plainly fine."""
    if scheme.dtype.hasobject or scheme.shape:
        return None
    xs, fs = [scheme.form.zero] * count, [scheme.update_form.zero] * count
    if verb <= READ:
        return xs, fs
    given = (scheme.update_form if verb == UPDATE else scheme.form).few(x, count)
    return None if given is None else (xs, given) if verb == UPDATE else (given, fs)


class Plan(NamedTuple):
    """Step `i` owns `ranges[steps[i - 1].stop : steps[i].stop]`."""

    steps: Array
    ranges: Array  # with FAR_AHEAD spare cells, so that reads and copies may overrun


Drafter = Callable[[Stream], Plan]
"""It serves one thread at a time, and each plan overwrites the last."""


class Target(NamedTuple):
    """The values of one step: those in `ranges[start:stop]`, which are not empty and descend.

    They are taken in this order: the ranges that end at or before `min(u, v)` from right to left,
    then the others from left to right; and all of that reversed if `u > v`.
    """

    region: int  # the planner's own word for them
    u: int
    v: int
    ranges: Array
    start: int
    stop: int


def empty_plan(steps: int, most_ranges: int) -> Plan:
    """Return room for this many steps of up to `most_ranges` ranges each."""
    return Plan(np.empty(steps, STEP), np.empty(steps * most_ranges + FAR_AHEAD, RANGE))
