"""A lazy segment tree whose nodes are rows, with a *lane* for each column of the values.

The way through the tree is found once, and each node on it takes a loop over its lanes, four at a
time. The count of lanes is not compiled in. Spare lanes repeat the last column.

Nodes are numbered as in a heap. A node's fold includes its own tag, which counts only if the node
is marked `PENDING`. As in `lazy_segment_tree`, an update recomputes folds up to where its two ends
meet, and marks the rest `STALE`. A question applies the tags below that point, and pushes those
above it, which a short range would otherwise pay for each time.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.bundles import Algebra, filled_array
from heavypath.base.containers import Array
from heavypath.jit import get, highest_bit, inline, kernel, load_at, prefetch, store_at
from heavypath.structures.aligned_blocks import FAN_OUT, SHIFT
from heavypath.structures.streams.plan import LOOKAHEAD, Target
from heavypath.structures.streams.structure import in_travel_order

_LAST = FAN_OUT - 1
_QUAD, _LINE = 4, 8  # numbers in a vector, and in a cache line
_SHORT = 16  # a range of no more leaves goes leaf by leaf
_LONG = 256  # and one of more has its upper levels fetched
PENDING, STALE = 1, 2
OUTWARD, INWARD, HEAD, TAIL = range(4)  # the rows of `totals`
GIVEN = 0  # the row of `tags` for the update in hand; no node has that number


class Lanes(NamedTuple):
    folds: Array
    tags: Array  # of inner nodes only
    marks: Array
    totals: Array
    cells: Array  # the operands of a single step, and then its answers
    first_leaf: int  # a power of FAN_OUT
    top_shift: int  # its logarithm
    width: int  # of a row


def build(algebra: Algebra, values: Array, _topology: object) -> Lanes:
    table, shift = as_table(values), SHIFT
    while _LAST << shift < len(values):
        shift += SHIFT
    nodes, width = (1 << shift) + len(values) + _LAST, -(-table.shape[1] // _QUAD) * _QUAD
    inner = (nodes >> SHIFT) + 1
    lanes = Lanes(
        filled_array(nodes * width, algebra.element_dtype, algebra.identity),
        filled_array(inner * width * algebra.lazy, algebra.update_dtype, algebra.no_update),
        np.zeros(inner, np.uint8),
        filled_array(4 * width, algebra.element_dtype, algebra.identity),
        np.zeros(table.shape[1], table.dtype), 1 << shift, shift, width,
    )  # fmt: skip
    _fill(algebra, lanes, table)
    return lanes


def read_all(algebra: Algebra, lanes: Lanes, values: Array) -> None:
    _drain(algebra, lanes, as_table(values))


def as_table(cells: Array, count: int = 1) -> Array:
    """View records as rows, or a number for each row as `count` of them."""
    if cells.dtype.names:
        return cells.view((cells.dtype[0], (len(cells.dtype.names),)))
    return np.broadcast_to(cells[:, None], (len(cells), count))


@kernel
def _fill(algebra: Algebra, lanes: Lanes, table: Array) -> None:
    for at in range(len(table)):
        for lane in range(lanes.width):
            element = algebra.lift(load_at(table[at], min(lane, len(lanes.cells) - 1)))
            store_at(lanes.folds, (lanes.first_leaf + at) * lanes.width + lane, element)
    for shift in range(SHIFT, lanes.top_shift + 1, SHIFT):
        for node in range(lanes.first_leaf >> shift, (lanes.first_leaf + len(table)) >> shift):
            _recompute(algebra, lanes, node, 1 << shift)


@kernel
def _drain(algebra: Algebra, lanes: Lanes, table: Array) -> None:
    for shift in range(lanes.top_shift, 0, -SHIFT):
        for node in range(lanes.first_leaf >> shift, (lanes.first_leaf + len(table)) >> shift):
            if algebra.lazy and lanes.marks[node] & PENDING:
                _push(algebra, lanes, node, shift)
    for at in range(len(table)):
        for lane in range(len(lanes.cells)):
            element = load_at(lanes.folds, (lanes.first_leaf + at) * lanes.width + lane)
            store_at(table[at], lane, algebra.lower(element))


# Four lanes are loaded before any is stored, so that they become one vector.


@inline
def _quad(cells: Array, at: int) -> Any:
    return (
        load_at(cells, at),
        load_at(cells, at + 1),
        load_at(cells, at + 2),
        load_at(cells, at + 3),
    )


@inline
def _store(cells: Array, at: int, quad: Any) -> None:
    store_at(cells, at, quad[0])
    store_at(cells, at + 1, quad[1])
    store_at(cells, at + 2, quad[2])
    store_at(cells, at + 3, quad[3])


@inline
def _combined(algebra: Algebra, x: Any, y: Any) -> Any:
    return (
        algebra.combine(x[0], y[0]), algebra.combine(x[1], y[1]),
        algebra.combine(x[2], y[2]), algebra.combine(x[3], y[3]),
    )  # fmt: skip


@inline
def _applied(algebra: Algebra, f: Any, x: Any, count: int) -> Any:
    return (
        algebra.apply(f[0], x[0], count), algebra.apply(f[1], x[1], count),
        algebra.apply(f[2], x[2], count), algebra.apply(f[3], x[3], count),
    )  # fmt: skip


@inline
def _composed(algebra: Algebra, f: Any, g: Any) -> Any:
    return (
        algebra.compose(f[0], g[0]), algebra.compose(f[1], g[1]),
        algebra.compose(f[2], g[2]), algebra.compose(f[3], g[3]),
    )  # fmt: skip


@inline
def _recompute(algebra: Algebra, lanes: Lanes, node: int, span: int) -> None:
    folds, width, is_tagged = lanes.folds, lanes.width, lanes.marks[node] & PENDING
    for lane in range(0, width, _QUAD):
        total = _quad(folds, (node << SHIFT) * width + lane)
        for child in range(1, FAN_OUT):
            sibling = _quad(folds, ((node << SHIFT) + child) * width + lane)
            total = _combined(algebra, total, sibling)
        if algebra.lazy and is_tagged:
            total = _applied(algebra, _quad(lanes.tags, node * width + lane), total, span)
        _store(folds, node * width + lane, total)


@inline
def _tag(algebra: Algebra, lanes: Lanes, first: int, last: int, shift: int, source: int) -> None:
    """Give the nodes `first..last`, each over `1 << shift` leaves, the tags of `source`."""
    folds, tags, width = lanes.folds, lanes.tags, lanes.width
    for node in range(first, last + 1):
        for lane in range(0, width, _QUAD):
            later, own = _quad(tags, source * width + lane), node * width + lane
            _store(folds, own, _applied(algebra, later, _quad(folds, own), 1 << shift))
            if shift:
                _store(tags, own, _composed(algebra, later, _quad(tags, own)))
        if shift:
            lanes.marks[node] |= PENDING


def _push(algebra: Algebra, lanes: Lanes, node: int, shift: int) -> None:
    _tag(algebra, lanes, node << SHIFT, node << SHIFT | _LAST, shift - SHIFT, node)
    _fill_row(lanes, lanes.tags, node, algebra.no_update)
    lanes.marks[node] ^= PENDING


@inline
def _clear_above(algebra: Algebra, lanes: Lanes, leaf: int, lowest: int) -> None:
    """Push the tags above a leaf, down to that of the node `leaf >> lowest`."""
    if algebra.lazy:
        for shift in range(lanes.top_shift, lowest - 1, -SHIFT):
            if lanes.marks[leaf >> shift] & PENDING:
                _push(algebra, lanes, leaf >> shift, shift)


@inline
def _clear_all_above(algebra: Algebra, lanes: Lanes, left: int, right: int) -> None:
    """The same for all leaves of a short range. Mostly there are no tags, so one test tells."""
    if algebra.lazy:
        marks = 0
        for shift in range(2 * SHIFT, lanes.top_shift + 1, SHIFT):
            marks |= lanes.marks[left >> shift] | lanes.marks[right >> shift]
        for node in range(left >> SHIFT, (right >> SHIFT) + 1):
            if (marks | lanes.marks[node]) & PENDING:
                _clear_above(algebra, lanes, node << SHIFT, SHIFT)


@inline
def _mark_stale(lanes: Lanes, node: int) -> None:
    """All nodes above a stale one are stale."""
    while node and not lanes.marks[node] & STALE:
        lanes.marks[node] |= STALE
        node >>= SHIFT


def _freshen(algebra: Algebra, lanes: Lanes, top: int, span: int) -> None:
    """Recompute a stale node and all that is stale below it, depth first."""
    node = top
    while node >= top:
        child, stop = node << SHIFT, (node + 1) << SHIFT
        while span > FAN_OUT and child < stop and not lanes.marks[child] & STALE:
            child += 1
        if span > FAN_OUT and child < stop:
            node, span = child, span >> SHIFT
        else:
            _recompute(algebra, lanes, node, span)
            lanes.marks[node] ^= STALE
            node, span = node >> SHIFT, span << SHIFT


@inline
def _fetch_rows(cells: Array, width: int, first: int, last: int) -> None:
    for at in range(first * width, (last + 1) * width + _QUAD, _LINE):
        prefetch(cells, at)


@inline
def _fetch_end(lanes: Lanes, leaf: int) -> None:
    for shift in range(0, 2 * SHIFT, SHIFT):
        _fetch_rows(lanes.folds, lanes.width, leaf >> shift & ~_LAST, leaf >> shift | _LAST)
        if shift:
            _fetch_rows(lanes.tags, lanes.width, leaf >> shift & ~_LAST, leaf >> shift | _LAST)


@inline
def fetch(lanes: Lanes, ranges: Array, at: int) -> None:
    first, last = load_at(ranges, at + LOOKAHEAD)
    left, right = lanes.first_leaf + first, lanes.first_leaf + last
    if last - first > _LONG:
        _fetch_end(lanes, left)
        _fetch_end(lanes, right)
    else:
        for lane in range(0, lanes.width, _LINE):  # the first, the last and the middle row
            prefetch(lanes.folds, left * lanes.width + lane)
            prefetch(lanes.folds, (right + 1) * lanes.width - 1 - lane)
            prefetch(lanes.folds, (left + right >> 1) * lanes.width + lane)
    prefetch(lanes.marks, left >> SHIFT)


@inline
def _leaves(lanes: Lanes, target: Target, at: int) -> tuple[int, int]:
    fetch(lanes, target.ranges, at)
    first, last = load_at(target.ranges, at)
    return lanes.first_leaf + first, lanes.first_leaf + last


@inline
def _fill_row(lanes: Lanes, cells: Array, row: int, x: Any) -> None:
    for lane in range(0, lanes.width, _QUAD):
        _store(cells, row * lanes.width + lane, (x, x, x, x))


@inline
def _join(
    algebra: Algebra, lanes: Lanes, row: int, cells: Array, other: int, in_front: bool
) -> None:
    """Fold the row `other` of some cells into a row of `totals`."""
    for lane in range(0, lanes.width, _QUAD):
        x, y = (
            _quad(lanes.totals, row * lanes.width + lane),
            _quad(cells, other * lanes.width + lane),
        )
        total = _combined(algebra, y, x) if in_front else _combined(algebra, x, y)
        _store(lanes.totals, row * lanes.width + lane, total)


@inline
def _gather(
    algebra: Algebra, lanes: Lanes, row: int, first: int, last: int, span: int, in_front: bool
) -> None:
    for step in range(last + 1 - first):
        node = last - step if in_front else first + step
        if span > 1 and lanes.marks[node] & STALE:
            _freshen(algebra, lanes, node, span)
        _join(algebra, lanes, row, lanes.folds, node, in_front)


@inline
def _rise(algebra: Algebra, lanes: Lanes, row: int, node: int, count: int) -> None:
    """Apply a node's tags to a row that folds `count` leaves below it."""
    if algebra.lazy and lanes.marks[node] & PENDING:
        for lane in range(0, lanes.width, _QUAD):
            tag, own = _quad(lanes.tags, node * lanes.width + lane), row * lanes.width + lane
            _store(lanes.totals, own, _applied(algebra, tag, _quad(lanes.totals, own), count))


@inline
def _fold_range(algebra: Algebra, lanes: Lanes, row: int, start: int, end: int) -> None:
    """Fold the leaves `start..end` in front of a row."""
    if end - start <= _SHORT:
        _clear_all_above(algebra, lanes, start, end)
        _gather(algebra, lanes, row, start, end, 1, True)
        return
    _clear_above(algebra, lanes, start, highest_bit(start ^ end) // SHIFT * SHIFT + SHIFT)
    _fill_row(lanes, lanes.totals, HEAD, algebra.identity)
    _fill_row(lanes, lanes.totals, TAIL, algebra.identity)
    left, right, after, before, span = start, end, start, end, 1
    while left >> SHIFT != right >> SHIFT:
        _gather(algebra, lanes, HEAD, after, left | _LAST, span, False)
        _gather(algebra, lanes, TAIL, right & ~_LAST, before, span, True)
        left, right, span = left >> SHIFT, right >> SHIFT, span << SHIFT
        _rise(algebra, lanes, HEAD, left, (left + 1) * span - start)
        _rise(algebra, lanes, TAIL, right, end + 1 - right * span)
        after, before = left + 1, right - 1
    _gather(algebra, lanes, HEAD, after, before, span, False)
    _join(algebra, lanes, row, lanes.totals, TAIL, True)
    _join(algebra, lanes, row, lanes.totals, HEAD, True)


def fold_lanes(algebra: Algebra, lanes: Lanes, target: Target) -> None:
    """Leave the fold of each lane in the first row of `totals`."""
    _fill_row(lanes, lanes.totals, OUTWARD, algebra.identity)
    if algebra.reverses:
        _fill_row(lanes, lanes.totals, INWARD, algebra.identity)
    for at in range(target.start, target.stop):
        left, right = _leaves(lanes, target, at)
        is_inward = algebra.reverses and get(target.ranges, at, "last") <= min(target.u, target.v)
        _fold_range(algebra, lanes, INWARD if is_inward else OUTWARD, left, right)
    if algebra.reverses:
        for lane in range(lanes.width):
            sides = load_at(lanes.totals, INWARD * lanes.width + lane), load_at(lanes.totals, lane)
            store_at(lanes.totals, lane, in_travel_order(algebra, target, sides[0], sides[1]))


@inline
def _settle(algebra: Algebra, lanes: Lanes, node: int, span: int) -> None:
    if not lanes.marks[node] & STALE:
        _recompute(algebra, lanes, node, span)


def update_lanes(algebra: Algebra, lanes: Lanes, target: Target) -> None:
    """Apply the tags of the row `GIVEN`."""
    for at in range(target.start, target.stop):
        left, right = _leaves(lanes, target, at)
        if right - left <= _SHORT:
            if not algebra.updates_commute:
                _clear_all_above(algebra, lanes, left, right)
            _tag(algebra, lanes, left, right, 0, GIVEN)
            for node in range(left >> SHIFT, (right >> SHIFT) + 1):
                _mark_stale(lanes, node)
            continue
        if not algebra.updates_commute:
            _clear_above(algebra, lanes, left, SHIFT)
            _clear_above(algebra, lanes, right, SHIFT)
        after, before, shift = left, right, 0
        while left >> SHIFT != right >> SHIFT:
            _tag(algebra, lanes, after, left | _LAST, shift, GIVEN)
            _tag(algebra, lanes, right & ~_LAST, before, shift, GIVEN)
            left, right, shift = left >> SHIFT, right >> SHIFT, shift + SHIFT
            _settle(algebra, lanes, left, 1 << shift)
            _settle(algebra, lanes, right, 1 << shift)
            after, before = left + 1, right - 1
        _tag(algebra, lanes, after, before, shift, GIVEN)
        _mark_stale(lanes, left >> SHIFT)


def assign_lanes(algebra: Algebra, lanes: Lanes, target: Target) -> None:
    """Give the one value of a target the elements in the first row of `totals`."""
    leaf = _leaves(lanes, target, target.start)[0]
    _clear_above(algebra, lanes, leaf, SHIFT)
    for lane in range(0, lanes.width, _QUAD):
        _store(lanes.folds, leaf * lanes.width + lane, _quad(lanes.totals, lane))
    _mark_stale(lanes, leaf >> SHIFT)
