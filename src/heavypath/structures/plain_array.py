"""Values side by side, with no folds and no tags: each range is *walked*, value by value.

That beats a segment tree while ranges are short, as the paths of a shallow tree are. Each range
earns some credit, and a long one spends its length. When the credit runs out, a segment tree
takes over. So a range costs O(1), amortised, for as long as the walking lasts.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.bundles import Algebra
from heavypath.base.containers import Array
from heavypath.jit import inline, load_at, prefetch, store_at
from heavypath.structures.lazy_segment_tree import FILL, WIDE_TREE, Nodes, blank
from heavypath.structures.streams.plan import FAR_AHEAD, Target
from heavypath.structures.streams.structure import over_ranges

# The mean length of a range up to which walking is quicker: for a cheap algebra, and for any other.
SHORT, SHORTER = 12, 4

# Values that are taken at once, under a mask, since a fixed count needs no branch.
_FEW, _MANY = 4, 16
_MOST_WALKS = 8  # the limit of the credit, in walks over all the values
_FIRST = 1  # leaf


class Cells(NamedTuple):
    leaves: Nodes  # a segment tree with no level above them, and with `_MANY` to spare
    credit: Array  # one number
    pay: int  # for each range


def _longest_mean(algebra: Algebra) -> int:
    return SHORT if algebra.is_cheap else SHORTER


def are_for_walking(algebra: Algebra, ranges: Array) -> bool:
    """They are a sample. The longest few say more about luck than about the stream."""
    lengths = np.sort(ranges["last"] - ranges["first"])[: len(ranges) - len(ranges) // 512]
    return bool(lengths.sum() < _longest_mean(algebra) * len(lengths))


@inline
def _fold_lanes(algebra: Algebra, cells: Cells, at: int, last: int, lanes: int) -> Any:
    total = algebra.identity
    for lane in range(lanes):
        element = load_at(cells.leaves.folds, _FIRST + at + lane)
        total = algebra.combine(total, element if lane <= last - at else algebra.identity)
    return total


@inline
def _fold_range(algebra: Algebra, cells: Cells, first: int, last: int) -> Any:
    if algebra.is_cheap and last - first < _FEW:
        return _fold_lanes(algebra, cells, first, last, _FEW)
    cells.credit[0] -= last - first
    if algebra.is_cheap:
        total = algebra.identity
        for at in range(first, last + 1, _MANY):
            total = algebra.combine(total, _fold_lanes(algebra, cells, at, last, _MANY))
        return total
    total = load_at(cells.leaves.folds, _FIRST + first)
    for at in range(first + 1, last + 1):
        total = algebra.combine(total, load_at(cells.leaves.folds, _FIRST + at))
    return total


@inline
def _update_lanes(algebra: Algebra, cells: Cells, at: int, last: int, lanes: int, tag: Any) -> None:
    for lane in range(lanes):
        element = load_at(cells.leaves.folds, _FIRST + at + lane)
        element = algebra.apply(tag, element, 1) if lane <= last - at else element
        store_at(cells.leaves.folds, _FIRST + at + lane, element)


@inline
def _update_range(algebra: Algebra, cells: Cells, first: int, last: int, tag: Any) -> None:
    if algebra.is_cheap and last - first < _FEW:
        _update_lanes(algebra, cells, first, last, _FEW, tag)
        return
    cells.credit[0] -= last - first
    lanes = _MANY if algebra.is_cheap else 1
    for at in range(first, last + 1, lanes):
        _update_lanes(algebra, cells, at, last, lanes, tag)


@inline
def _assign(_algebra: Algebra, cells: Cells, at: int, element: Any) -> None:
    store_at(cells.leaves.folds, _FIRST + at, element)


@inline
def _is_in_debt(cells: Cells, target: Target) -> bool:
    earned = cells.pay * (target.stop - target.start)
    cells.credit[0] = min(cells.credit[0] + earned, _MOST_WALKS * len(cells.leaves.folds))
    return bool(cells.credit[0] < 0)


@inline
def _fetch(cells: Cells, ranges: Array, at: int) -> None:
    first = _FIRST + load_at(ranges, at + FAR_AHEAD)[0]
    prefetch(cells.leaves.folds, first)
    prefetch(cells.leaves.folds, first + _FEW - 1)


def _build(algebra: Algebra, values: Array, _topology: object) -> Cells:
    leaves = blank(algebra, _FIRST, _FIRST + len(values) + _MANY, 0)
    FILL(algebra, leaves, values)
    return Cells(leaves, np.array([_MOST_WALKS * len(values)]), 3 * _longest_mean(algebra))


def _read_all(algebra: Algebra, cells: Cells, values: Array) -> None:
    WIDE_TREE.read_all(algebra, cells.leaves, values)


PLAIN_ARRAY = over_ranges(_fold_range, _update_range, _fetch).replace(
    build=_build, read_all=_read_all, assign=_assign,
    grows=True, outgrown=_is_in_debt, successor=WIDE_TREE,
)  # fmt: skip
