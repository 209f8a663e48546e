"""The steps of `perform`, for values with several columns. A step is checked in all lanes first.

The algebra is that of one column. Operands and answers are rows of a table, so that no kernel
depends on the count of columns.
"""

from collections.abc import Callable
from typing import Any

from heavypath.algebra.bundles import Algebra
from heavypath.base.containers import Array
from heavypath.jit import Column, get, inline, kernel, load_at, store_at
from heavypath.structures.lanes import lane_tree
from heavypath.structures.lanes.lane_tree import (
    GIVEN,
    Lanes,
    as_table,
    assign_lanes,
    fold_lanes,
    update_lanes,
)
from heavypath.structures.streams.perform import (
    DONE,
    NEEDS_SET,
    NO_ANSWER,
    PAST_BOUND,
    VALUE_OVERFLOW,
    Storage,
    is_admitted,
    needs_total,
    stays_bounded,
    tag_for,
)
from heavypath.structures.streams.plan import ADD, ASSIGN, FOLD, READ, SET, SKIP, Plan, Target
from heavypath.structures.streams.structure import Structure


@inline
def _answer(algebra: Algebra, lanes: Lanes, verb: int, answers: Array) -> int:
    for lane in range(len(answers)):
        total = load_at(lanes.totals, lane)
        if algebra.checks_answers and verb == FOLD and not algebra.has_answer(total):
            return NO_ANSWER
        store_at(answers, lane, algebra.answer(total) if verb == FOLD else algebra.lower(total))
    return DONE


@inline
def _change(
    structure: Structure, algebra: Algebra, storage: Storage, verb: int, target: Target,
    xs: Array, f: Any,
) -> int:  # fmt: skip
    if verb == SET and not algebra.sets:
        return NEEDS_SET
    lanes, largest = storage.nodes, 0.0
    is_point = verb == ASSIGN or (algebra.increments and verb == ADD)
    for lane in range(lanes.width):
        x, total = load_at(xs, min(lane, len(xs) - 1)), load_at(lanes.totals, lane)
        if not is_admitted(algebra, verb, x, f, total):
            return VALUE_OVERFLOW
        largest = max(largest, abs(float(x)))
        if algebra.increments and verb == ADD:
            x, is_in_range = algebra.incremented(algebra.lower(total), x)
            if not is_in_range:
                return VALUE_OVERFLOW
        if is_point:
            store_at(lanes.totals, lane, algebra.lift(x))
        elif algebra.lazy:
            store_at(lanes.tags, GIVEN + lane, tag_for(algebra, verb, x, f))
    if algebra.bounded and not stays_bounded(structure, algebra, storage, verb, target, largest, f):
        return PAST_BOUND
    if is_point:
        assign_lanes(algebra, lanes, target)
    elif algebra.lazy:
        update_lanes(algebra, lanes, target)
    return DONE


@inline
def _perform_one(
    structure: Structure, algebra: Algebra, storage: Storage, verb: int, target: Target, f: Any
) -> int:
    cells = storage.nodes.cells
    if needs_total(algebra, verb):
        fold_lanes(algebra, storage.nodes, target)
    if verb <= READ:
        return _answer(algebra, storage.nodes, verb, cells)
    return _change(structure, algebra, storage, verb, target, cells, f)


@kernel
def _perform_rows(
    structure: Structure, algebra: Algebra, storage: Storage, plan: Plan, first: int,
    operands: Column, updates: Column, answers: Array, progress: Array,
) -> int:  # fmt: skip
    (done, answered), steps = load_at(progress, 0), plan.steps
    start = get(steps, done - first - 1, "stop") if done > first else 0
    for at in range(done - first, len(steps)):
        (verb, region, u, v, stop), outcome = load_at(steps, at), DONE
        target, row = Target(region, u, v, plan.ranges, start, stop), first + at
        if verb != SKIP and needs_total(algebra, verb):
            fold_lanes(algebra, storage.nodes, target)
        if verb <= READ:
            outcome = _answer(algebra, storage.nodes, verb, answers[answered])
        elif verb != SKIP:
            f = load_at(updates, row)
            outcome = _change(structure, algebra, storage, verb, target, operands[row], f)
        if outcome != DONE:
            return outcome
        start, answered = stop, answered + (verb <= SKIP)
        store_at(progress, 0, (row + 1, answered))
    return DONE


def _perform_all(
    structure: Structure, algebra: Algebra, storage: Storage, plan: Plan, first: int,
    operands: Array, updates: Array, answers: Array, progress: Array,
) -> int:  # fmt: skip
    tables = as_table(operands, len(storage.nodes.cells)), updates, as_table(answers)
    return _perform_rows(structure, algebra, storage, plan, first, *tables, progress)


def _with_rows(step: Callable[..., Any], lanes: Lanes) -> Callable[..., tuple[int, Any]]:
    cells, zero = lanes.cells, lanes.cells.dtype.type().item()

    def on_rows(kind: int, u: int, v: int, x: Any, f: Any) -> tuple[int, Any]:
        cells[:] = x
        return step(kind, u, v, zero, f)[0], tuple(cells.tolist())

    return on_rows


def _packed(algebra: Algebra) -> Algebra:
    return algebra.replace(packs=True)


LANE_TREE = Structure(
    build=lane_tree.build, read_all=lane_tree.read_all, fetch=lane_tree.fetch,
    extended=_packed,
    has_lanes=True, perform_row=_perform_one, perform_all=_perform_all, with_rows=_with_rows,
)  # fmt: skip
