"""A lazy segment tree of fan-out 8, generic over the algebra.

Nodes are numbered as in a heap: the children of `i` are `8i .. 8i + 7`. Eight numbers fill a cache
line, and the fixed-length loops over them compile to a few vector instructions.

A node's fold includes its own tag and none from above. A tag is later than all the tags below it,
so a question applies tags on its way up and never pushes them. An update pushes the tags above its
two ends first, unless updates commute.

An update recomputes folds only up to where its two ends meet. Above that it marks them stale, and
the first question that needs one recomputes it. So short ranges cost O(1), amortised.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heavypath.algebra.bundles import Algebra, filled_array
from heavypath.jit import (
    Static,
    highest_bit,
    inline,
    kernel,
    load_at,
    lowest_bit,
    prefetch,
    store_at,
)
from heavypath.structures.aligned_blocks import FAN_OUT, SHIFT
from heavypath.structures.streams.compiled_search import NOT_FOUND, extended, stops
from heavypath.structures.streams.plan import LOOKAHEAD
from heavypath.structures.streams.structure import over_ranges

LAST_LANE = FAN_OUT - 1
NO_LANE = -1


class Nodes(NamedTuple):
    folds: NDArray[Any]
    tags: NDArray[Any]  # of inner nodes only
    stale: NDArray[np.uint8]  # a bit for each child whose fold, or a fold below it, is out of date
    first_leaf: int  # a power of 8


def measure(count: int) -> tuple[int, int, int]:
    """Return the first leaf of a tree over `count` values, and how many folds and tags it has."""
    first_leaf = FAN_OUT
    while LAST_LANE * first_leaf < count:
        first_leaf *= FAN_OUT
    last_leaf = (first_leaf + count) | LAST_LANE
    return first_leaf, last_leaf + 1, (last_leaf >> SHIFT | LAST_LANE) + 1


def blank(algebra: Algebra, first_leaf: int, folds: int, tags: int) -> Nodes:
    return Nodes(
        folds=filled_array(folds, algebra.element_dtype, algebra.identity),
        tags=filled_array(tags if algebra.lazy else 0, algebra.update_dtype, algebra.no_update),
        stale=np.zeros(tags, np.uint8),
        first_leaf=first_leaf,
    )


def fill(algebra: Algebra, nodes: Nodes, values: NDArray[Any]) -> None:
    for i in range(len(values)):
        store_at(nodes.folds, nodes.first_leaf + i, algebra.lift(load_at(values, i)))
    first, last = nodes.first_leaf, nodes.first_leaf + len(values) - 1
    while first > 1:
        first, last = first >> SHIFT, last >> SHIFT
        for node in range(first, last + 1):
            store_at(nodes.folds, node, _fold_children(algebra, nodes, node, 0, LAST_LANE))


def drain(algebra: Algebra, nodes: Nodes, values: NDArray[Any]) -> None:
    """Push every tag to the leaves, and copy them into `values`."""
    if algebra.lazy:
        last_leaf = nodes.first_leaf + len(values) - 1
        for shift in range(highest_bit(nodes.first_leaf), 0, -SHIFT):
            for node in range(nodes.first_leaf >> shift, (last_leaf >> shift) + 1):
                _push(algebra, nodes, node, 1 << shift)
    for i in range(len(values)):
        store_at(values, i, algebra.lower(load_at(nodes.folds, nodes.first_leaf + i)))


@inline
def _fold_children(algebra: Algebra, nodes: Nodes, parent: int, first: int, last: int) -> Any:
    total = algebra.identity
    if not algebra.is_cheap:
        for lane in range(first, last + 1):
            fold = load_at(nodes.folds, (parent << SHIFT) + lane)
            total = fold if lane == first else algebra.combine(total, fold)
        return total
    for lane in range(FAN_OUT):
        fold = load_at(nodes.folds, (parent << SHIFT) + lane)
        total = algebra.combine(
            total, fold if (first <= lane) & (lane <= last) else algebra.identity
        )
    return total


@inline
def _update_children(
    algebra: Algebra,
    nodes: Nodes,
    parent: int,
    lanes: tuple[int, int],
    update: Any,
    width: int,
    changed: tuple[int, Any],
) -> Any:
    """Update the children in `lanes`, each over `width` leaves, and return the fold of all eight.

    `changed` is the lane and new fold of one more child, or has the lane `NO_LANE`. Merging it here
    spares the processor a wide load straight after a narrow store, which would stall.
    """
    (first, last), (changed_lane, changed_fold) = lanes, changed
    eldest, total = parent << SHIFT, algebra.identity
    # If the changed fold joins the total last, the other lanes need not wait for it. That is only
    # for plain integers: the same loop over floats would not become vectors.
    comes_last = algebra.is_cheap and algebra.bounded and algebra.commutative
    in_its_lane = algebra.identity if comes_last else changed_fold
    for lane in range(FAN_OUT):
        fold = load_at(nodes.folds, eldest + lane)
        fold = algebra.apply(update, fold, width) if (first <= lane) & (lane <= last) else fold
        store_at(nodes.folds, eldest + lane, changed_fold if lane == changed_lane else fold)
        total = algebra.combine(total, in_its_lane if lane == changed_lane else fold)
    if width > 1:
        for lane in range(FAN_OUT):
            tag = load_at(nodes.tags, eldest + lane)
            tag = algebra.compose(update, tag) if (first <= lane) & (lane <= last) else tag
            store_at(nodes.tags, eldest + lane, tag)
    return algebra.combine(total, changed_fold) if comes_last else total


@inline
def _tagged(algebra: Algebra, nodes: Nodes, node: int, fold: Any, count: int) -> Any:
    """Return the fold of `count` leaves below a node, as seen from above the node."""
    if algebra.lazy:
        tag = load_at(nodes.tags, node)
        if algebra.is_cheap or algebra.pending(tag):
            return algebra.apply(tag, fold, count)
    return fold


@inline
def _push(algebra: Algebra, nodes: Nodes, node: int, width: int) -> None:
    tag = load_at(nodes.tags, node)
    if algebra.pending(tag):
        unchanged = NO_LANE, algebra.identity
        _update_children(algebra, nodes, node, (0, LAST_LANE), tag, width >> SHIFT, unchanged)
        store_at(nodes.tags, node, algebra.no_update)


def _push_above(algebra: Algebra, nodes: Nodes, left: int, right: int) -> None:
    shift = highest_bit(nodes.first_leaf)
    while shift:
        _push(algebra, nodes, left >> shift, 1 << shift)
        _push(algebra, nodes, right >> shift, 1 << shift)
        shift -= SHIFT


@inline
def _mark_stale(nodes: Nodes, node: int) -> None:
    while node:
        marked = nodes.stale[node >> SHIFT]
        nodes.stale[node >> SHIFT] = marked | 1 << (node & LAST_LANE)
        if marked:  # then the nodes above are marked already
            break
        node >>= SHIFT


def _freshen(algebra: Algebra, nodes: Nodes, parent: int, lanes: int, width: int) -> None:
    """Recompute the stale children in `lanes` and all that is stale below them, depth first."""
    node, width = parent, width << SHIFT
    while True:
        waiting = nodes.stale[node] & (lanes if node == parent else 0xFF)
        if waiting:
            node, width = (node << SHIFT) + lowest_bit(waiting), width >> SHIFT
        elif node == parent:
            return
        else:
            below = _fold_children(algebra, nodes, node, 0, LAST_LANE)
            store_at(nodes.folds, node, _tagged(algebra, nodes, node, below, width))
            nodes.stale[node >> SHIFT] ^= 1 << (node & LAST_LANE)
            node, width = node >> SHIFT, width << SHIFT


@inline
def _fold_fresh(
    algebra: Algebra, nodes: Nodes, parent: int, first: int, last: int, width: int
) -> Any:
    lanes = (1 << (last + 1)) - (1 << first)
    if nodes.stale[parent] & lanes:
        _freshen(algebra, nodes, parent, lanes, width)
    return _fold_children(algebra, nodes, parent, first, last)


@inline
def fold_range(algebra: Algebra, nodes: Nodes, first: int, last: int) -> Any:
    """Fold the values `first..last`, ends included."""
    left, right = nodes.first_leaf + first, nodes.first_leaf + last
    start, end = left, right
    if left >> SHIFT == right >> SHIFT:
        total = _fold_children(algebra, nodes, left >> SHIFT, left & LAST_LANE, right & LAST_LANE)
    else:
        # `head` and `tail` fold the parts of the range below `left` and below `right`.
        head = _fold_children(algebra, nodes, left >> SHIFT, left & LAST_LANE, LAST_LANE)
        tail = _fold_children(algebra, nodes, right >> SHIFT, 0, right & LAST_LANE)
        width = 1
        while True:
            left, right, width = left >> SHIFT, right >> SHIFT, width << SHIFT
            head = _tagged(algebra, nodes, left, head, (left + 1) * width - start)
            tail = _tagged(algebra, nodes, right, tail, end + 1 - right * width)
            after, before = (left & LAST_LANE) + 1, (right & LAST_LANE) - 1
            if left >> SHIFT == right >> SHIFT:
                break
            head = algebra.combine(
                head, _fold_fresh(algebra, nodes, left >> SHIFT, after, LAST_LANE, width)
            )
            tail = algebra.combine(
                _fold_fresh(algebra, nodes, right >> SHIFT, 0, before, width), tail
            )
        middle = _fold_fresh(algebra, nodes, left >> SHIFT, after, before, width)
        total = algebra.combine(algebra.combine(head, middle), tail)
    count = last + 1 - first
    while left >= FAN_OUT:  # three levels at a time; the climb may overrun to node 0, never tagged
        total = _tagged(algebra, nodes, left >> SHIFT, total, count)
        total = _tagged(algebra, nodes, left >> 2 * SHIFT, total, count)
        total = _tagged(algebra, nodes, left >> 3 * SHIFT, total, count)
        left >>= 3 * SHIFT
    return total


@inline
def update_range(algebra: Algebra, nodes: Nodes, first: int, last: int, update: Any) -> None:
    """Update the values `first..last`, ends included."""
    left, right = nodes.first_leaf + first, nodes.first_leaf + last
    if not algebra.updates_commute:
        _push_above(algebra, nodes, left, right)
    left, start = left >> SHIFT, left & LAST_LANE
    right, end = right >> SHIFT, right & LAST_LANE
    unchanged = NO_LANE, algebra.identity
    if left == right:
        _update_children(algebra, nodes, left, (start, end), update, 1, unchanged)
        _mark_stale(nodes, left)
        return
    # `head` and `tail` become the new folds of `left` and `right`.
    head = _update_children(algebra, nodes, left, (start, LAST_LANE), update, 1, unchanged)
    tail = _update_children(algebra, nodes, right, (0, end), update, 1, unchanged)
    width = FAN_OUT
    while True:
        head = _tagged(algebra, nodes, left, head, width)
        tail = _tagged(algebra, nodes, right, tail, width)
        left, start = left >> SHIFT, left & LAST_LANE
        right, end = right >> SHIFT, right & LAST_LANE
        if left == right:
            break
        head = _update_children(
            algebra, nodes, left, (start + 1, LAST_LANE), update, width, (start, head)
        )
        tail = _update_children(algebra, nodes, right, (0, end - 1), update, width, (end, tail))
        width <<= SHIFT
    _update_children(algebra, nodes, left, (start + 1, end - 1), update, width, (start, head))
    store_at(nodes.folds, (left << SHIFT) + end, tail)
    _mark_stale(nodes, left)


def assign(algebra: Algebra, nodes: Nodes, index: int, element: Any) -> None:
    leaf = nodes.first_leaf + index
    if algebra.lazy:
        _push_above(algebra, nodes, leaf, leaf)
    store_at(nodes.folds, leaf, element)
    _mark_stale(nodes, leaf >> SHIFT)


@inline
def descend(
    algebra: Algebra, nodes: Nodes, first: int, last: int, backward: bool, total: Any,
    test: Static, x: Any,
) -> tuple[int, Any]:  # fmt: skip
    """Extend `total` over `first..last`. Return the value at which it stops, and the total then.

    All tags above the node in hand have been pushed.
    """
    node, width, remaining = nodes.first_leaf + (last if backward else first), 1, last + 1 - first
    step, entrance = (-1, LAST_LANE) if backward else (1, 0)
    if algebra.lazy:
        _push_above(algebra, nodes, node, node)
    while remaining:
        if width <= remaining:
            lane = 1 << (node & LAST_LANE)
            if width > 1 and nodes.stale[node >> SHIFT] & lane:
                _freshen(algebra, nodes, node >> SHIFT, lane, width)
            longer = extended(algebra, total, load_at(nodes.folds, node), backward)
            if not stops(algebra, test, longer, x):
                total, remaining, node = longer, remaining - width, node + step
                while remaining and node & LAST_LANE == entrance and node >= FAN_OUT:
                    node, width = node >> SHIFT, width << SHIFT
                continue
            if width == 1:
                return node - nodes.first_leaf, longer
        if width == FAN_OUT << SHIFT:  # the leaves come while their parents are tested
            for child in range(node << SHIFT, (node + 1) << SHIFT):
                prefetch(nodes.folds, child << SHIFT)
        if algebra.lazy:
            _push(algebra, nodes, node, width)
        node, width = (node << SHIFT) + entrance, width >> SHIFT
    return NOT_FOUND, total


@inline
def _fetch(nodes: Nodes, ranges: NDArray[Any], at: int) -> None:
    """Fetch what a coming range will touch first; higher levels stay in cache anyway."""
    first, last = load_at(ranges, at + LOOKAHEAD)
    _fetch_end(nodes, nodes.first_leaf + first)
    _fetch_end(nodes, nodes.first_leaf + last)
    # Wide siblings fill several cache lines. An update reads them all, and a long question many.
    if nodes.folds.itemsize > 8 and (len(nodes.tags) or last - first > FAN_OUT**2):
        _fetch_siblings(nodes, nodes.first_leaf + first)
        _fetch_siblings(nodes, nodes.first_leaf + last)


@inline
def _fetch_end(nodes: Nodes, leaf: int) -> None:
    prefetch(nodes.folds, leaf)
    prefetch(nodes.folds, leaf >> SHIFT)
    prefetch(nodes.tags, leaf >> SHIFT)


@inline
def _fetch_siblings(nodes: Nodes, leaf: int) -> None:
    for lane in range(0, FAN_OUT, 2):
        prefetch(nodes.folds, (leaf & ~LAST_LANE) + lane)
        prefetch(nodes.folds, (leaf >> SHIFT & ~LAST_LANE) + lane)


FILL = kernel(fill)


def _build(algebra: Algebra, values: NDArray[Any], _ground: object) -> Nodes:
    nodes = blank(algebra, *measure(len(values)))
    FILL(algebra, nodes, values)
    return nodes


WIDE_TREE = over_ranges(fold_range, update_range, _fetch).replace(
    build=_build, read_all=kernel(drain), assign=assign, descends=True, descend=descend, shards=True
)
