"""A Fenwick tree: cell `i` holds the fold of the `i & -i` positions that end at `i - 1`."""

from typing import Any

from heavypath.algebra.bundles import Algebra
from heavypath.base.containers import Array
from heavypath.jit import inline, load_at, prefetch, store_at


@inline
def add_to_cell(algebra: Algebra, cells: Array, i: int, element: Any) -> None:
    if i < len(cells):
        store_at(cells, i, algebra.combine(load_at(cells, i), element))


def accumulate(algebra: Algebra, cells: Array) -> None:
    """Turn cells that hold the element of position `i - 1` into a Fenwick tree, in O(n)."""
    for i in range(1, len(cells)):
        add_to_cell(algebra, cells, i + (i & -i), load_at(cells, i))


@inline
def add(algebra: Algebra, cells: Array, position: int, stop: int, element: Any) -> None:
    """Add at `position`, and take it back at `stop`. Where the two walks meet, they cancel."""
    i, j = position + 1, stop + 1
    while i < min(j, len(cells)):
        add_to_cell(algebra, cells, i, element)
        i += i & -i
    inverse = algebra.invert(element)
    while j < min(i, len(cells)):
        add_to_cell(algebra, cells, j, inverse)
        j += j & -j


@inline
def fold_between(algebra: Algebra, cells: Array, start: int, stop: int) -> Any:
    """Fold the positions `start..stop - 1`: two prefixes, less what they share."""
    total = excess = algebra.identity
    while stop > start:
        total = algebra.combine(total, load_at(cells, stop))
        stop &= stop - 1
    while start > stop:
        excess = algebra.combine(excess, load_at(cells, start))
        start &= start - 1
    return algebra.combine(total, algebra.invert(excess))


@inline
def prefetch_prefix(cells: Array, stop: int) -> None:
    """Fetch the cells that a prefix reads and that are too many to stay in cache."""
    for low_bits in (0, 15, 31, 63, 127):
        prefetch(cells, stop & ~low_bits)
