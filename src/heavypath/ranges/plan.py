"""Carry out a plan: a stream of operations, each already reduced to a few ranges.

Planning does not depend on the values, so it can run ahead, on another thread; and the ranges to
come are known, so their memory is fetched before it is needed.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heavypath.algebra.structures import Algebra
from heavypath.jit import Column, inline, kernel, load, store
from heavypath.ranges.wide_tree import Nodes, assign, fold_range, prefetch_end, update_range

# What an operation does with its ranges.
FOLD, ADD, SET, ASSIGN = range(4)

# How it ended. Unless DONE, it changed nothing.
DONE, NEEDS_SET, PAST_BOUND, VALUE_OVERFLOW, ANSWER_OVERFLOW = range(5)

SAFE_BOUND = 2.0**62  # half of int64: ample room for the rounding of a float bound
LOOKAHEAD = 16  # ranges
MOST_VALUES = 2**31 - 1

RANGE = np.dtype([("first", np.int32), ("last", np.int32)])
STEP = np.dtype((np.record, [(name, np.int32) for name in ("verb", "stop", "turn", "backward")]))
PROGRESS = np.dtype([("done", np.int64), ("answered", np.int64)])
GUARD = np.dtype((np.record, [("bound", np.float64), ("updates", np.int64)]))


class Plan(NamedTuple):
    """Step `i` owns `ranges[steps[i - 1].stop : steps[i].stop]`, which are not empty and descend.

    Its values are taken in this order: the ranges that end at or before `turn` from right to left,
    then the others from left to right; and all of that reversed if `backward`.
    """

    steps: NDArray[Any]
    ranges: NDArray[Any]  # with LOOKAHEAD spare cells, so that reads and copies may overrun


def empty_plan(steps: int, most_ranges: int) -> Plan:
    """Return room for this many steps of up to `most_ranges` ranges each."""
    return Plan(np.empty(steps, STEP), np.empty(steps * most_ranges + LOOKAHEAD, RANGE))


class Cells(NamedTuple):
    nodes: Nodes
    guard: NDArray[Any]  # one record: a bound on all magnitudes, and the updates it has absorbed


@inline
def _next_range(nodes: Nodes, ranges: NDArray[Any], at: int) -> tuple[int, int]:
    first, last = load(ranges, at + LOOKAHEAD)
    prefetch_end(nodes, first)
    prefetch_end(nodes, last)
    return load(ranges, at)  # type: ignore[no-any-return]


@inline
def _fold(algebra: Algebra, nodes: Nodes, ranges: NDArray[Any], start: int, step: Any) -> Any:
    _, stop, turn, backward = step
    outward = inward = algebra.identity
    for at in range(start, stop):
        first, last = _next_range(nodes, ranges, at)
        fold = fold_range(algebra, nodes, first, last)
        if algebra.commutative or last > turn:
            outward = algebra.combine(fold, outward)
        else:
            inward = algebra.combine(fold, inward)
    if algebra.commutative:
        return outward
    total = algebra.combine(algebra.reverse(inward), outward)
    return algebra.reverse(total) if backward else total


@inline
def _stays_bounded(
    algebra: Algebra, cells: Cells, ranges: NDArray[Any], start: int, step: Any, x: Any
) -> bool:
    """Raise the running bound to allow for an update, unless that would make it unsafe."""
    verb, stop, _, _ = step
    guard = cells.guard[0]
    bound, size = guard.bound, abs(float(x))
    if algebra.accumulates:
        for at in range(start, stop):
            first, last = load(ranges, at)
            bound += size * (last + 1 - first)
    elif verb == ADD:
        bound += size
    else:  # setting cannot overflow a minimum or a maximum, but it matters to later additions
        guard.bound = max(bound, size)
        return True
    if bound > SAFE_BOUND:
        return False
    guard.bound = bound
    guard.updates += 1
    return True


@inline
def perform(
    algebra: Algebra, cells: Cells, ranges: NDArray[Any], start: int, step: Any, x: Any
) -> tuple[int, Any]:
    """Carry out one step with operand `x`. Return how it ended, and the answer to a FOLD."""
    verb, stop, _, _ = step
    nodes = cells.nodes
    if verb == FOLD or (verb == ADD and (algebra.exact or not algebra.adds)):
        total = _fold(algebra, nodes, ranges, start, step)
        if algebra.exact:
            if verb == FOLD and not algebra.fits(total):
                return ANSWER_OVERFLOW, x
            if verb == ADD and not algebra.admits(total, x):
                return VALUE_OVERFLOW, x
        if verb == FOLD:
            return DONE, algebra.answer(total)
    if verb == SET and not algebra.sets:
        return NEEDS_SET, x
    if algebra.bounded and not _stays_bounded(algebra, cells, ranges, start, step, x):
        return PAST_BOUND, x
    if not algebra.adds and verb == ADD:  # to one value: range additions were refused earlier
        verb, x = ASSIGN, algebra.answer(total) + x
    if verb == ASSIGN:
        assign(algebra, nodes, load(ranges, start)[0], algebra.lift(x))
    elif algebra.lazy:
        update = algebra.adding(x)
        if algebra.sets:
            update = algebra.setting(x) if verb == SET else update
        for at in range(start, stop):
            first, last = _next_range(nodes, ranges, at)
            update_range(algebra, nodes, first, last, update)
    return DONE, x


@kernel
def perform_all(
    algebra: Algebra,
    cells: Cells,
    plan: Plan,
    first: int,
    operands: Column,
    answers: NDArray[Any],
    progress: NDArray[Any],
) -> int:
    """Go on from `progress` until the plan ends or a step fails. Return how the last step ended.

    `operands` and `progress` cover a whole stream, in which this plan begins at step `first`.
    """
    done, answered = load(progress, 0)
    at = done - first
    start = load(plan.steps, at - 1)[1] if at else 0
    outcome = DONE
    while at < len(plan.steps):
        step = load(plan.steps, at)
        verb, stop, _, _ = step
        outcome, answer = perform(
            algebra, cells, plan.ranges, start, step, load(operands, first + at)
        )
        if outcome != DONE:
            break
        if verb == FOLD:
            store(answers, answered, answer)
            answered += 1
        at, start = at + 1, stop
    store(progress, 0, (first + at, answered))
    return outcome
