"""A lazy segment tree whose nodes are rows, with a *lane* for each column of the values.

The way through the tree is found once, and each node on it takes a loop over its lanes, four at a
time. The count of lanes is not compiled in. Spare lanes repeat the last column.

Nodes are numbered as in a heap. A node's fold includes its own tag, which counts only if the node
is marked `PENDING`. An update marks the nodes above it `STALE`, and a question recomputes those
that it needs.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.bundles import Algebra, filled_array
from heavypath.base.containers import Array
from heavypath.jit import get, inline, kernel, load_at, prefetch, store_at
from heavypath.structures.streams.plan import LOOKAHEAD, Target
from heavypath.structures.streams.structure import in_travel_order

SHIFT = 2
FAN_OUT = 1 << SHIFT
_LAST = FAN_OUT - 1
_QUAD, _LINE = 4, 8  # numbers in a vector, and in a cache line
PENDING, STALE = 1, 2
OUTWARD, INWARD, PART = range(3)  # the rows of `totals`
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
    nodes, width = (1 << shift) + len(values), -(-table.shape[1] // _QUAD) * _QUAD
    inner = (nodes >> SHIFT) + 1
    lanes = Lanes(
        filled_array(nodes * width, algebra.element_dtype, algebra.identity),
        filled_array(inner * width * algebra.lazy, algebra.update_dtype, algebra.no_update),
        np.zeros(inner, np.uint8),
        filled_array(3 * width, algebra.element_dtype, algebra.identity),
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
            _recompute(algebra, lanes, node)


@kernel
def _drain(algebra: Algebra, lanes: Lanes, table: Array) -> None:
    for shift in range(lanes.top_shift, 0, -SHIFT):
        for node in range(lanes.first_leaf >> shift, (lanes.first_leaf + len(table)) >> shift):
            _clear(algebra, lanes, node, 1 << shift)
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


def _recompute(algebra: Algebra, lanes: Lanes, node: int) -> None:
    folds, width = lanes.folds, lanes.width
    for lane in range(0, width, _QUAD):
        total = _quad(folds, (node << SHIFT) * width + lane)
        for child in range(1, FAN_OUT):
            total = _combined(
                algebra, total, _quad(folds, ((node << SHIFT) + child) * width + lane)
            )
        _store(folds, node * width + lane, total)


@inline
def _tag(algebra: Algebra, lanes: Lanes, node: int, span: int, source: int) -> None:
    """Give a node over `span` leaves the tags of the node `source`."""
    folds, tags, own, given = lanes.folds, lanes.tags, node * lanes.width, source * lanes.width
    mark = load_at(lanes.marks, node) if span > 1 else 0
    for lane in range(0, lanes.width, _QUAD):
        later = _quad(tags, given + lane)
        if not mark & STALE:
            _store(folds, own + lane, _applied(algebra, later, _quad(folds, own + lane), span))
        if mark & PENDING:
            _store(tags, own + lane, _composed(algebra, later, _quad(tags, own + lane)))
        elif span > 1:
            _store(tags, own + lane, later)
    if span > 1:
        lanes.marks[node] = mark | PENDING


def _push(algebra: Algebra, lanes: Lanes, node: int, span: int) -> None:
    for child in range(node << SHIFT, (node + 1) << SHIFT):
        _tag(algebra, lanes, child, span >> SHIFT, node)
    lanes.marks[node] ^= PENDING


@inline
def _clear(algebra: Algebra, lanes: Lanes, node: int, span: int) -> None:
    if algebra.lazy and lanes.marks[node] & PENDING:
        _push(algebra, lanes, node, span)


@inline
def _clear_above(algebra: Algebra, lanes: Lanes, left: int, right: int) -> None:
    shift = lanes.top_shift if algebra.lazy else 0
    while shift:
        if (lanes.marks[left >> shift] | lanes.marks[right >> shift]) & PENDING:
            _clear(algebra, lanes, left >> shift, 1 << shift)
            _clear(algebra, lanes, right >> shift, 1 << shift)
        shift -= SHIFT


@inline
def _mark_above(lanes: Lanes, node: int) -> None:
    while node >= FAN_OUT and not lanes.marks[node >> SHIFT] & STALE:
        node >>= SHIFT
        lanes.marks[node] |= STALE


def _freshen(algebra: Algebra, lanes: Lanes, top: int, span: int) -> None:
    """Recompute a stale node and all that is stale below it, depth first."""
    node = top
    while node >= top:
        _clear(algebra, lanes, node, span)
        child, stop = node << SHIFT, (node + 1) << SHIFT
        while span > FAN_OUT and child < stop and not lanes.marks[child] & STALE:
            child += 1
        if span > FAN_OUT and child < stop:
            node, span = child, span >> SHIFT
        else:
            _recompute(algebra, lanes, node)
            lanes.marks[node] = 0
            node, span = node >> SHIFT, span << SHIFT


@inline
def _widest(node: int, span: int, remaining: int) -> tuple[int, int]:
    """Return the highest node that begins where this one does, with no more leaves than remain."""
    while not node & _LAST and span << SHIFT <= remaining:
        node, span = node >> SHIFT, span << SHIFT
    while span > remaining:
        node, span = node << SHIFT, span >> SHIFT
    return node, span


@inline
def _open(algebra: Algebra, lanes: Lanes, target: Target, at: int) -> tuple[int, int]:
    """Return the first leaf of a range and its count of leaves, with no tag above its ends."""
    fetch(lanes, target.ranges, at)
    first, last = load_at(target.ranges, at)
    _clear_above(algebra, lanes, lanes.first_leaf + first, lanes.first_leaf + last)
    return lanes.first_leaf + first, last + 1 - first


@inline
def fetch(lanes: Lanes, ranges: Array, at: int) -> None:
    first, last = load_at(ranges, at + LOOKAHEAD)
    for lane in range(0, lanes.width, _LINE):
        prefetch(lanes.folds, (lanes.first_leaf + first) * lanes.width + lane)
        prefetch(lanes.folds, (lanes.first_leaf + last + 1) * lanes.width - 1 - lane)
    prefetch(lanes.marks, (lanes.first_leaf + first) >> SHIFT)


@inline
def _restart(algebra: Algebra, lanes: Lanes, row: int) -> None:
    for lane in range(0, lanes.width, _QUAD):
        nothing = algebra.identity, algebra.identity, algebra.identity, algebra.identity
        _store(lanes.totals, row * lanes.width + lane, nothing)


def fold_lanes(algebra: Algebra, lanes: Lanes, target: Target) -> None:
    """Leave the fold of each lane in the first row of `totals`."""
    totals, width = lanes.totals, lanes.width
    _restart(algebra, lanes, OUTWARD)
    if not algebra.commutative:
        _restart(algebra, lanes, INWARD)
    into = (OUTWARD if algebra.commutative else PART) * width
    for at in range(target.start, target.stop):
        (node, remaining), span = _open(algebra, lanes, target, at), 1
        if not algebra.commutative:
            _restart(algebra, lanes, PART)
        while remaining:
            node, span = _widest(node, span, remaining)
            if span > 1 and lanes.marks[node] & STALE:
                _freshen(algebra, lanes, node, span)
            for lane in range(0, width, _QUAD):
                own = _quad(lanes.folds, node * width + lane)
                _store(totals, into + lane, _combined(algebra, _quad(totals, into + lane), own))
            node, remaining = node + 1, remaining - span
        if not algebra.commutative:
            is_inward = algebra.reverses and get(target.ranges, at, "last") <= min(
                target.u, target.v
            )
            side = (INWARD if is_inward else OUTWARD) * width
            for lane in range(0, width, _QUAD):
                part, later = _quad(totals, into + lane), _quad(totals, side + lane)
                _store(totals, side + lane, _combined(algebra, part, later))
    if algebra.reverses:
        for lane in range(width):
            inward, outward = load_at(totals, INWARD * width + lane), load_at(totals, lane)
            store_at(totals, lane, in_travel_order(algebra, target, inward, outward))


def update_lanes(algebra: Algebra, lanes: Lanes, target: Target) -> None:
    """Apply the tags of the row `GIVEN`."""
    for at in range(target.start, target.stop):
        (node, remaining), span = _open(algebra, lanes, target, at), 1
        while remaining:
            node, span = _widest(node, span, remaining)
            _tag(algebra, lanes, node, span, GIVEN)
            _mark_above(lanes, node)
            node, remaining = node + 1, remaining - span


def assign_lanes(algebra: Algebra, lanes: Lanes, target: Target) -> None:
    """Give the one value of a target the elements in the first row of `totals`."""
    leaf = _open(algebra, lanes, target, target.start)[0]
    for lane in range(0, lanes.width, _QUAD):
        _store(lanes.folds, leaf * lanes.width + lane, _quad(lanes.totals, lane))
    _mark_above(lanes, leaf)
