"""Ranges as whole blocks of 8, 64, 512, ... cells, so that they are summed without subtracting.

All blocks share one array, like a heap: the block of node `i` is node `i >> SHIFT`. The cells
themselves come last, from `first_cell` on.
"""

from typing import Any

from heavypath.algebra.built_in.rings import Ring
from heavypath.base.containers import Array
from heavypath.jit import inline, load_at, store_at

SHIFT = 3
FAN_OUT = 1 << SHIFT


def first_cell(count: int) -> int:
    """Return a start so late that the block of every cell comes before it."""
    return (count // (FAN_OUT - 1) + FAN_OUT) & -FAN_OUT


@inline
def whole_blocks(start: int, stop: int) -> tuple[int, int]:
    """Return the nodes within a range that fill whole blocks; if there are none, `(stop, stop)`."""
    first, last = (start + FAN_OUT - 1) & -FAN_OUT, stop & -FAN_OUT
    return (first, last) if first < last else (stop, stop)


@inline
def _add(ring: Ring, nodes: Array, node: int, amount: Any) -> None:
    store_at(nodes, node, ring.plus(load_at(nodes, node), amount))


# Each block holds the sum of its cells.


@inline
def add_to_cell(ring: Ring, nodes: Array, cell: int, longest_range: int, amount: Any) -> None:
    while longest_range:
        _add(ring, nodes, cell, amount)
        cell, longest_range = cell >> SHIFT, longest_range >> SHIFT


@inline
def sum_of_range(ring: Ring, nodes: Array, start: int, stop: int) -> Any:
    total = ring.zero
    while start < stop:
        first, last = whole_blocks(start, stop)
        for node in range(start, first):
            total = ring.plus(total, load_at(nodes, node))
        for node in range(last, stop):
            total = ring.plus(total, load_at(nodes, node))
        start, stop = first >> SHIFT, last >> SHIFT
    return total


def sum_up(ring: Ring, nodes: Array) -> None:
    """Fill in the blocks, which are all zero, from the cells."""
    for node in range(len(nodes) - 1, 0, -1):
        _add(ring, nodes, node >> SHIFT, load_at(nodes, node))


# Each block holds an amount that is due to all its cells.


@inline
def add_to_range(ring: Ring, nodes: Array, start: int, stop: int, amount: Any) -> None:
    while start < stop:
        first, last = whole_blocks(start, stop)
        for node in range(start, first):
            _add(ring, nodes, node, amount)
        for node in range(last, stop):
            _add(ring, nodes, node, amount)
        start, stop = first >> SHIFT, last >> SHIFT


@inline
def due_to_cell(ring: Ring, nodes: Array, cell: int, longest_range: int) -> Any:
    total = ring.zero
    while longest_range:
        total = ring.plus(total, load_at(nodes, cell))
        cell, longest_range = cell >> SHIFT, longest_range >> SHIFT
    return total


def hand_down(ring: Ring, nodes: Array) -> None:
    """Afterwards each cell holds all that is due to it."""
    for node in range(1, len(nodes)):
        _add(ring, nodes, node, load_at(nodes, node >> SHIFT))
