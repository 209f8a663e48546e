"""The least of many entries, while they change. Node `i` holds the lesser of `2i` and `2i + 1`."""

from typing import Any

import numpy as np

from heavypath.algebra.bundles import filled_array
from heavypath.base.containers import Array
from heavypath.jit import inline, load_at, store_at


def blank_tournament(count: int, dtype: np.dtype[Any], worst: tuple[Any, ...]) -> Array:
    return filled_array(2 * max(count, 1), dtype, worst)


@inline
def lesser(x: Any, y: Any) -> Any:
    return x if x < y else y


@inline
def enter(nodes: Array, index: int, entry: Any) -> None:
    """Replace an entry. The walk up ends at the first node that stays as it was."""
    node = len(nodes) // 2 + index
    while node and load_at(nodes, node) != entry:
        store_at(nodes, node, entry)
        entry, node = lesser(entry, load_at(nodes, node ^ 1)), node >> 1


@inline
def winner(nodes: Array) -> Any:
    return load_at(nodes, 1)
