"""Range folds in O(1) over values that never change, for any monoid.

Each position keeps the folds to both ends of its block. Whole blocks are folded by a disjoint
sparse table: at level k, each block keeps the fold up to the middle of its aligned run of 2^k.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.bundles import Algebra
from heavypath.base.containers import Array
from heavypath.jit import highest_bit, inline, kernel, load_at, prefetch, store_at

_SHIFT = 5


class SparseTable(NamedTuple):
    elements: Array
    from_start: Array  # of the block, up to here
    to_end: Array
    levels: Array  # a row of `blocks` for each level; the first holds the blocks' own folds
    blocks: int


def build(algebra: Algebra, values: Array) -> SparseTable:
    blocks = -(-len(values) >> _SHIFT)
    lengths = [len(values)] * 3 + [blocks * (1 + (blocks - 1).bit_length())]
    elements, from_start, to_end, levels = (np.empty(n, algebra.element_dtype) for n in lengths)
    table = SparseTable(elements, from_start, to_end, levels, blocks)
    _fill(algebra, table, values)
    return table


def _accumulate(
    algebra: Algebra, source: Array, start: int, stop: int, into: Array, offset: int, backward: bool
) -> None:
    total = algebra.identity
    for step in range(stop - start):
        at = stop - 1 - step if backward else start + step
        own = load_at(source, at)
        total = algebra.combine(own, total) if backward else algebra.combine(total, own)
        store_at(into, offset + at, total)


@kernel
def _fill(algebra: Algebra, table: SparseTable, values: Array) -> None:
    elements, from_start, to_end, levels, blocks = table
    for at in range(len(values)):
        store_at(elements, at, algebra.lift(load_at(values, at)))
    for block in range(blocks):
        start, stop = block << _SHIFT, min((block + 1) << _SHIFT, len(values))
        _accumulate(algebra, elements, start, stop, from_start, 0, False)
        _accumulate(algebra, elements, start, stop, to_end, 0, True)
        store_at(levels, block, load_at(to_end, start))
    half = 1
    for row in range(blocks, len(levels), max(blocks, 1)):
        for middle in range(half, blocks, 2 * half):
            _accumulate(algebra, levels, middle - half, middle, levels, row, True)
            _accumulate(algebra, levels, middle, min(middle + half, blocks), levels, row, False)
        half *= 2


@inline
def fold_range(algebra: Algebra, table: SparseTable, first: int, last: int) -> Any:
    """Fold the values `first..last`, ends included."""
    left, right = (first >> _SHIFT) + 1, (last >> _SHIFT) - 1  # the whole blocks between
    if left > right + 1:
        total = load_at(table.elements, first)
        for at in range(first + 1, last + 1):
            total = algebra.combine(total, load_at(table.elements, at))
        return total
    total = load_at(table.to_end, first)
    if left == right:
        total = algebra.combine(total, load_at(table.levels, left))
    elif left < right:
        row = (highest_bit(left ^ right) + 1) * table.blocks
        total = algebra.combine(total, load_at(table.levels, row + left))
        total = algebra.combine(total, load_at(table.levels, row + right))
    return algebra.combine(total, load_at(table.from_start, last))


@inline
def prefetch_range(table: SparseTable, first: int, last: int) -> None:
    left, right = (first >> _SHIFT) + 1, (last >> _SHIFT) - 1
    if left > right + 1:
        prefetch(table.elements, first)
        return
    row = (highest_bit(left ^ right | 1) + 1) * table.blocks
    prefetch(table.to_end, first)
    prefetch(table.from_start, last)
    prefetch(table.levels, row + left)
    prefetch(table.levels, row + right)
