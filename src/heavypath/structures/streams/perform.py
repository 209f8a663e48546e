"""Carry out the steps of a plan, on any structure and under any algebra.

Plain int64 arithmetic is right under a running bound on the magnitudes, which each update raises.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.bundles import Algebra
from heavypath.base.containers import Array
from heavypath.jit import Column, get, inline, kernel, load_at, store_at
from heavypath.jit.integer_arrays import least_and_greatest
from heavypath.structures.streams.plan import (
    ADD,
    ASSIGN,
    FOLD,
    READ,
    SET,
    SKIP,
    UPDATE,
    Plan,
    Target,
)
from heavypath.structures.streams.structure import Structure

SAFE_BOUND = 2.0**62  # half of int64: ample room for the rounding of a float bound

GUARD = np.dtype([("bound", np.float64), ("updates", np.int64)])

_RETIGHTEN_SHARE = 64


def magnitude(algebra: Algebra, values: Array) -> float:
    """Return a bound for these values, which is the tightest unless they have several columns."""
    numbers = values["f0"] if algebra.indexed else values
    if columns := numbers.dtype.names:
        numbers = numbers.view((numbers.dtype[0], (len(columns),)))
    if algebra.accumulates and not columns:
        return float(np.abs(numbers, dtype=np.float64).sum())
    largest = float(max(map(abs, least_and_greatest(numbers))))
    return largest * len(numbers) if algebra.accumulates else largest


def is_paid_for(guard: Array, length: int) -> bool:
    """Measuring afresh takes O(n), so it must come after n / 64 updates, and 64 at least."""
    return bool(guard["updates"][0] >= _RETIGHTEN_SHARE + length // _RETIGHTEN_SHARE)


@inline
def stays_bounded(
    structure: Structure, algebra: Algebra, storage: "Storage", verb: int, target: Target,
    size: float, f: Any,
) -> bool:  # fmt: skip
    """Raise the running bound for an operand of this size, unless that would make it unsafe."""
    (bound, updates), factor = load_at(storage.guard, 0), 1.0
    if algebra.scales and verb == UPDATE:
        factor, size = max(abs(float(f[0])), 1.0), abs(float(f[1]))
    if algebra.clips and verb == UPDATE:
        size = max(float(f[0]), -float(f[1]))
    if not algebra.accumulates and verb != ADD:
        # Setting cannot overflow a minimum or a maximum, but it matters to later additions.
        store_at(storage.guard, 0, (max(bound, size), updates))
        return True
    count = structure.count(algebra, storage.nodes, target) if algebra.accumulates else 1
    bound = bound * factor + size * count
    if bound > SAFE_BOUND:
        return False
    store_at(storage.guard, 0, (bound, updates + 1))
    return True


# How a step ended. Unless DONE, it changed no value.
DONE, NEEDS_SET, NEEDS_SUCCESSOR, PAST_BOUND, VALUE_OVERFLOW, NO_ANSWER = range(6)
ABSENT = 6  # a question has no answer, and the caller has a default for that
REFUSED = 7  # from here on, a structure's own reasons
LACKING = 32  # from here on, what it must be `completed` with first


class Storage(NamedTuple):
    nodes: Any
    guard: Array  # one record: a bound on all magnitudes, and the updates that it has absorbed


@inline
def tag_for(algebra: Algebra, verb: int, x: Any, f: Any) -> Any:
    if algebra.adds and verb == ADD:
        return algebra.adding(x)
    if algebra.sets and verb == SET:
        return algebra.setting(x)
    if algebra.maps:
        return algebra.mapping(f)
    return algebra.no_update


@inline
def needs_total(algebra: Algebra, verb: int) -> bool:
    if verb == ADD:
        return algebra.increments or algebra.checks_updates
    if verb == UPDATE:
        return algebra.checks_updates and algebra.scales
    return algebra.indexed if verb == ASSIGN else verb != SET


@inline
def is_admitted(algebra: Algebra, verb: int, x: Any, f: Any, total: Any) -> bool:
    """Whether all values stay in int64, if the algebra must be asked."""
    if algebra.checks_updates and verb == ADD:
        return algebra.admits(total, 1, x)
    if algebra.checks_updates and algebra.scales and verb == UPDATE:
        return algebra.admits(total, f[0], f[1])
    return True


@inline
def _change(
    structure: Structure, algebra: Algebra, storage: Storage, verb: int, target: Target,
    x: Any, f: Any, total: Any,
) -> int:  # fmt: skip
    """`total` is the fold of the target, if `needs_total` says so."""
    if verb == SET and not algebra.sets:
        return NEEDS_SET
    if not is_admitted(algebra, verb, x, f, total):
        return VALUE_OVERFLOW
    if algebra.bounded and not stays_bounded(
        structure, algebra, storage, verb, target, abs(float(x)), f
    ):
        return PAST_BOUND
    if algebra.increments and verb == ADD:  # to one value: range additions were refused earlier
        x, is_in_range = algebra.incremented(algebra.lower(total), x)
        if not is_in_range:
            return VALUE_OVERFLOW
        verb = ASSIGN
    if verb == ASSIGN:
        element = algebra.filled(x, total, 1) if algebra.indexed else algebra.lift(x)
        structure.assign(algebra, storage.nodes, load_at(target.ranges, target.start)[0], element)
    elif algebra.lazy:
        structure.update(algebra, storage.nodes, target, tag_for(algebra, verb, x, f))
    return DONE


@inline
def perform(
    structure: Structure,
    algebra: Algebra,
    storage: Storage,
    verb: int,
    target: Target,
    x: Any,
    f: Any,
) -> tuple[int, Any]:
    """Carry out one step with operand `x` or update `f`. Return how it ended, and any answer."""
    if verb == SKIP:
        return DONE, algebra.blank
    if structure.has_lanes:
        return structure.perform_row(structure, algebra, storage, verb, target, f), algebra.blank
    if structure.shares and verb > SKIP and structure.is_full(storage.nodes):
        return LACKING, algebra.blank
    if structure.grows and structure.outgrown(storage.nodes, target):
        return NEEDS_SUCCESSOR, algebra.blank
    total = algebra.identity
    if needs_total(algebra, verb):
        total = structure.fold(algebra, storage.nodes, target)
    if verb == FOLD:
        if algebra.checks_answers and not algebra.has_answer(total):
            return NO_ANSWER, algebra.blank
        return DONE, algebra.answer(total)
    if structure.frozen or verb == READ:
        return DONE, algebra.widened(algebra.lower(total))
    return _change(structure, algebra, storage, verb, target, x, f, total), algebra.blank


@kernel
def perform_all(
    structure: Structure,
    algebra: Algebra,
    storage: Storage,
    plan: Plan,
    first: int,
    operands: Column,
    updates: Column,
    answers: Array,
    progress: Array,
) -> int:
    """Go on from `progress` until the plan ends or a step fails. Return how the last step ended.

    The last four arrays cover a whole stream, in which this plan begins at step `first`.
    `progress` is right after each step, as a user's function may raise in the next.
    """
    done, answered = load_at(progress, 0)
    steps = plan.steps
    start = get(steps, done - first - 1, "stop") if done > first else 0
    for at in range(done - first, len(steps)):
        if structure.looks_ahead:
            structure.look_ahead(algebra, storage.nodes, plan, at)
        verb, stop = get(steps, at, "verb"), get(steps, at, "stop")
        u, v = get(steps, at, "u"), get(steps, at, "v")
        target = Target(get(steps, at, "region"), u, v, plan.ranges, start, stop)
        x, f = load_at(operands, first + at), load_at(updates, first + at)
        if structure.moves:
            outcome, answer = structure.perform(structure, algebra, storage, verb, target, x, f)
        else:
            outcome, answer = perform(structure, algebra, storage, verb, target, x, f)
        if outcome != DONE and outcome != ABSENT:
            return outcome
        if verb <= SKIP:
            store_at(answers, answered, answer)
            answered += 1
        store_at(progress, 0, (first + at + 1, answered))
        start = stop
    return DONE
