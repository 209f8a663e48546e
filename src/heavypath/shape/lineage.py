"""Each vertex's parent, and an order with children first: all that a sweep over a forest needs.

The kernels work in place on a table with a row for each vertex. They are generic over a `Static`
whose `combine` joins two cells.
"""

from typing import NamedTuple

import numpy as np

from heavypath.base.containers import INT64, Array
from heavypath.jit import Static, inline, kernel, load_at, prefetch, store_at
from heavypath.shape.heavy_light import NONE, Indices

LOOKAHEAD = 24  # vertices
_BETWEEN_RUNS = 256  # vertices; on most trees, the end of a run is a mispredicted branch
_LINE = 8  # cells in a cache line
_MOST_PREFETCHED = 64  # cells of a row; the processor follows a longer one by itself


class Lineage(NamedTuple):
    parents: Indices  # NONE at a root
    order: Indices  # all but the roots, each before its parent


class Stripe(NamedTuple):
    """Some neighbouring columns of a table that lies row after row in flat arrays."""

    start: int = 0
    stop: int = 1
    width: int = 1


def lineage_of(parents: Indices, edge_count: int) -> Lineage | None:
    """Return None if the parents form a cycle."""
    lineage = Lineage(parents, np.empty(edge_count, np.int32))
    return lineage if _order(lineage, np.zeros(len(parents), np.int32)) == edge_count else None


def child_counts(parents: Indices) -> Indices:
    _count_all(parents, counts := np.zeros(len(parents), np.int32))
    return counts


def _count_children(parents: Indices, counts: Indices) -> None:
    for v in range(len(parents)):
        if parents[v] != NONE:
            counts[parents[v]] += 1


_count_all = kernel(_count_children)


@kernel
def _order(lineage: Lineage, waiting: Indices) -> int:
    """Scan the vertices from the last; one that must wait for a child follows its last child.

    So the order keeps close to that of the vertices, and a sweep reads memory nearly in sequence.
    """
    (parents, order), done = lineage, 0
    _count_children(parents, waiting)
    for scanned in range(len(parents) - 1, -1, -1):
        soon = load_at(parents, max(scanned - LOOKAHEAD, 0))
        prefetch(waiting, soon)
        prefetch(parents, soon)
        v = scanned
        while v >= scanned and waiting[v] == 0 and parents[v] != NONE:
            order[done], v = v, load_at(parents, v)
            waiting[v] -= 1
            done += 1
    return done


@inline
def fetch_cells(lineage: Lineage, totals: Array, i: int, step: int) -> None:
    """For a column that is swept by `step`. A parent is one cache miss, and its total the next."""
    (parents, order), far = lineage, i + 6 * LOOKAHEAD * step
    if 0 <= far < len(order):
        prefetch(parents, load_at(order, far))
        prefetch(totals, parents[order[i + 2 * LOOKAHEAD * step]])


@inline
def _fetch_row(cells: Array, row: int, stripe: Stripe) -> None:
    for j in range(stripe.start, min(stripe.stop, stripe.start + _MOST_PREFETCHED), _LINE):
        prefetch(cells, row * stripe.width + j)
    prefetch(cells, row * stripe.width + stripe.stop - 1)  # rows are not aligned to cache lines


@inline
def fetch_rows(
    lineage: Lineage, stripe: Stripe, rows: Array, totals: Array, i: int, step: int
) -> None:
    """The same for a table."""
    (parents, order), far = lineage, i + 3 * LOOKAHEAD * step
    if 0 <= far < len(order):
        prefetch(parents, load_at(order, far))
        soon = load_at(order, i + LOOKAHEAD * step)
        _fetch_row(rows, soon, stripe)
        _fetch_row(totals, load_at(parents, soon), stripe)


@inline
def _column_up(fold: Static, lineage: Lineage, rows: Array, totals: Array) -> None:
    """Now and then it takes a run of siblings with their total in a register, as for a star."""
    (parents, order), at = lineage, 0
    while at < len(order):
        parent = load_at(parents, load_at(order, at))
        total = load_at(totals, parent)
        while at < len(order) and parents[order[at]] == parent:
            total, at = fold.combine(total, load_at(rows, load_at(order, at))), at + 1
        store_at(totals, parent, total)
        for i in range(at, min(at + _BETWEEN_RUNS, len(order))):
            fetch_cells(lineage, totals, i, 1)
            v = load_at(order, i)
            parent = load_at(parents, v)
            store_at(totals, parent, fold.combine(load_at(totals, parent), load_at(rows, v)))
        at += _BETWEEN_RUNS


@kernel
def fold_up(fold: Static, lineage: Lineage, stripe: Stripe, rows: Array, totals: Array) -> None:
    """Fold each row into its parent's total. If `rows` are `totals`, that folds whole subtrees."""
    if stripe.width == 1:
        _column_up(fold, lineage, rows, totals)
        return
    for i in range(len(lineage.order)):
        fetch_rows(lineage, stripe, rows, totals, i, 1)
        v = load_at(lineage.order, i)
        parent = load_at(lineage.parents, v)
        for j in range(stripe.start, stripe.stop):
            own, above = v * stripe.width + j, parent * stripe.width + j
            store_at(totals, above, fold.combine(load_at(totals, above), load_at(rows, own)))


@kernel
def fold_down(fold: Static, lineage: Lineage, stripe: Stripe, totals: Array) -> None:
    """Make each row the fold of the rows from its root down to itself."""
    parents, order = lineage
    for i in range(len(order) - 1, -1, -1):
        v = load_at(order, i)
        parent = load_at(parents, v)
        if stripe.width == 1:
            fetch_cells(lineage, totals, i, -1)
            store_at(totals, v, fold.combine(load_at(totals, parent), load_at(totals, v)))
        else:
            fetch_rows(lineage, stripe, totals, totals, i, -1)
            for j in range(stripe.start, stripe.stop):
                own, above = v * stripe.width + j, parent * stripe.width + j
                store_at(totals, own, fold.combine(load_at(totals, above), load_at(totals, own)))


@inline
def _plus(x: int, y: int) -> int:
    return x + y


@inline
def _earlier(x: int, y: int) -> int:
    return y if x == NONE else x


@inline
def _later(x: int, y: int) -> int:
    return x if y == NONE else y


SUM, FIRST, LAST = (Static(combine=f, starts_uncompiled=True) for f in (_plus, _earlier, _later))
"""For counts that cannot overflow; and for indices, of which `NONE` is skipped."""


def swept_up(fold: Static, lineage: Lineage, cells: Array) -> Array:
    """For one column, which is overwritten."""
    fold_up(fold, lineage, Stripe(), cells, cells)
    return cells


def swept_down(fold: Static, lineage: Lineage, cells: Array) -> Array:
    fold_down(fold, lineage, Stripe(), cells)
    return cells


@kernel
def inherit(lineage: Lineage, has_own: Array, cells: Array) -> None:
    """Give each vertex its parent's cell, unless it has its own. No other cell is read."""
    parents, order = lineage
    for i in range(len(order) - 1, -1, -1):
        v = load_at(order, i)
        cells[v] = cells[v if has_own[v] else load_at(parents, v)]


def strahler_orders(lineage: Lineage) -> Array:
    """A leaf has 1. A vertex has its children's greatest, plus 1 if two of them have that."""
    _rank_streams(lineage, codes := np.ones(len(lineage.parents), np.uint8))
    return np.right_shift(codes + 1, 1, dtype=INT64)


@kernel
def _rank_streams(lineage: Lineage, codes: Array) -> None:
    """A code is twice the children's greatest order so far, plus 1 if two of them have it."""
    parents, order = lineage
    for i in range(len(order)):
        v = load_at(order, i)
        parent, own = load_at(parents, v), load_at(codes, v) + 1 & ~1
        held = load_at(codes, parent)
        codes[parent] = max(held, own) | int(held == own)
