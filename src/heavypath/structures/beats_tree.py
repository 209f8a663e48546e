"""Segment tree beats: an update goes on below any node whose fold cannot follow it.

The tree is binary and numbered as a heap. Each leaf is a block of plain values, which vector
instructions clip and fold in less time than a few nodes would take. A node's fold includes its own
tag. A node that reaches past the last value lies inside no range, so it never has one.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.bundles import Algebra, filled_array, summary_of
from heavypath.base.containers import Array
from heavypath.jit import inline, kernel, load_at, store_at
from heavypath.structures.streams.structure import over_ranges

_BLOCK_SHIFT = 6


class Beats(NamedTuple):
    values: Array
    folds: Array
    tags: Array
    top_shift: int  # the root is over `1 << top_shift` positions


def _build(algebra: Algebra, values: Array, _topology: object) -> Beats:
    shift = max((len(values) - 1).bit_length(), _BLOCK_SHIFT)
    nodes = 2 << shift - _BLOCK_SHIFT
    folds = filled_array(nodes, algebra.element_dtype, algebra.identity)
    tags = filled_array(nodes, algebra.update_dtype, algebra.no_update)
    _fill(algebra, tree := Beats(np.array(values), folds, tags, shift))
    return tree


@kernel
def _fill(algebra: Algebra, tree: Beats) -> None:
    for node in range(len(tree.folds) - 1, 0, -1):
        if 2 * node < len(tree.folds):
            _recompute(algebra, tree, node)
        else:
            _summarise(algebra, tree, node)


@kernel
def _read_all(algebra: Algebra, tree: Beats, values: Array) -> None:
    for node in range(1, len(tree.folds)):
        _push(algebra, tree, node)
    for at in range(len(values)):
        values[at] = tree.values[at]


@inline
def _span(tree: Beats, node: int, shift: int) -> tuple[int, int]:
    low = (node << shift) - (1 << tree.top_shift)
    return low, low + (1 << shift) - 1


@inline
def _recompute(algebra: Algebra, tree: Beats, node: int) -> None:
    left, right = load_at(tree.folds, 2 * node), load_at(tree.folds, 2 * node + 1)
    store_at(tree.folds, node, algebra.combine(left, right))


@inline
def _summarise(algebra: Algebra, tree: Beats, leaf: int) -> None:
    low, high = _span(tree, leaf, _BLOCK_SHIFT)
    store_at(tree.folds, leaf, algebra.summary(tree.values[low : high + 1]))


def _move(algebra: Algebra, values: Array, tag: Any) -> None:
    for at in range(len(values)):
        values[at] = algebra.lower(algebra.apply(tag, algebra.lift(load_at(values, at)), 1))


@inline
def _tag(algebra: Algebra, tree: Beats, node: int, tag: Any) -> None:
    """The folds that clip keep their own counts."""
    fold = load_at(tree.folds, node)
    if not algebra.escapes(tag, fold):
        store_at(tree.folds, node, algebra.apply(tag, fold, 0))
        store_at(tree.tags, node, algebra.compose(tag, load_at(tree.tags, node)))


@inline
def _push(algebra: Algebra, tree: Beats, node: int) -> None:
    tag = load_at(tree.tags, node)
    if algebra.pending(tag):
        if 2 * node < len(tree.folds):
            for child in range(2 * node, 2 * node + 2):
                _tag(algebra, tree, child, tag)
        else:
            low, high = _span(tree, node, _BLOCK_SHIFT)
            _move(algebra, tree.values[low : high + 1], tag)
        store_at(tree.tags, node, algebra.no_update)


def _fold_range(algebra: Algebra, tree: Beats, first: int, last: int) -> Any:
    total, node, shift = algebra.identity, 1, tree.top_shift
    while first <= last:
        low, high = _span(tree, node, shift)
        if first <= low and high <= last:
            part = load_at(tree.folds, node)
        else:
            _push(algebra, tree, node)
            if shift > _BLOCK_SHIFT:
                node, shift = 2 * node + (first >> shift - 1 & 1), shift - 1
                continue
            part = algebra.summary(tree.values[first : min(last, high) + 1])
        total, first, node = algebra.combine(total, part), high + 1, node + 1
        while not node & 1:
            node, shift = node >> 1, shift + 1
    return total


def _update_range(algebra: Algebra, tree: Beats, first: int, last: int, tag: Any) -> None:
    node, shift = 1, tree.top_shift
    while node:
        (low, high), fold = _span(tree, node, shift), load_at(tree.folds, node)
        if first <= low and high <= last and algebra.follows(tag, fold):
            _tag(algebra, tree, node, tag)
        elif not algebra.escapes(tag, fold):
            _push(algebra, tree, node)
            if shift > _BLOCK_SHIFT:
                node, shift = 2 * node + (2 * first > low + high), shift - 1
                continue
            _move(algebra, tree.values[max(first, low) : min(last, high) + 1], tag)
            _summarise(algebra, tree, node)
        while node > 1 and (node & 1 or high >= last):
            node, shift = node >> 1, shift + 1
            _recompute(algebra, tree, node)
        node = node + 1 if node > 1 else 0


@inline
def _assign(algebra: Algebra, tree: Beats, at: int, element: Any) -> None:
    _update_range(algebra, tree, at, at, algebra.setting(algebra.lower(element)))


def _with_summary(algebra: Algebra) -> Algebra:
    return algebra.replace(summary=summary_of(algebra))


BEATS = over_ranges(_fold_range, _update_range).replace(
    build=_build, read_all=_read_all, assign=_assign, extended=_with_summary
)
