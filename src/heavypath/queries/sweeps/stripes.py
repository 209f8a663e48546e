"""A table of values, with a row for each vertex, as the stripes that threads can sweep apart.

A table is an array of one or two dimensions, row-major or column-major. In a column-major one,
each column is a table of its own.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from heavypath.base.containers import Array
from heavypath.base.machine import require_memory, thread_limit
from heavypath.core.arrow import pooled
from heavypath.jit import inline, kernel, load_at, store_at
from heavypath.jit.threads import blocks, map_each
from heavypath.shape.lineage import Stripe

_COLUMN = Stripe()
_NARROWEST = 16  # cells; narrower stripes of one row would share cache lines
_QUICK_CELLS = 1 << 12  # so few stay in the cache, and NumPy starts sooner than a kernel
_COPIES_A_STEP = 16  # copying is light work, so it takes more cells to be worth threads
_BLOCK = 1 << 19  # cells; they fill whole huge pages, so that no two threads clear the same one


def order_of(table: Array) -> Literal["C", "F"]:
    return "F" if table.ndim == 2 and abs(table.strides[0]) < abs(table.strides[1]) else "C"


def like(table: Array, rows: int, dtype: np.dtype[Any]) -> Array:
    """Return an empty table with as many columns, in the same order."""
    shape = (rows, *table.shape[1:])
    require_memory(math.prod(shape) * dtype.itemsize, f"an answer of shape {shape}")
    return np.empty(shape, dtype, order_of(table))


def flat(table: Array, order: Literal["C", "F"] = "C") -> Array:
    return table.reshape(-1, order=order)


def for_each_stripe(work: Callable[..., None], *tables: Array) -> None:
    """Call `work(stripe, *cells)`. The tables have as many columns, and lie in the same order."""
    last = tables[-1]
    if last.ndim == 1:
        work(_COLUMN, *tables)
        return
    width = last.shape[1]
    if order_of(last) == "F":
        map_each(lambda j: work(_COLUMN, *(x[:, j] for x in tables)), range(width), last.size)
        return
    count = max(min(thread_limit(), width // _NARROWEST), 1)
    cuts = [width * at // count // 8 * 8 for at in range(count)]
    stripes = [Stripe(start, stop, width) for start, stop in pairwise([*cuts, width])]
    map_each(lambda stripe: work(stripe, *map(flat, tables)), stripes, last.size)


def filled_copy(table: Array, stand_in: Array, *, for_arrow: bool = False) -> Array:
    """Return numbers in the type of the one cell `stand_in`, which takes the place of NaN."""
    if table.size <= _QUICK_CELLS:
        copy = table.astype(stand_in.dtype, order_of(table))
        if table.dtype.kind in "fc":
            np.copyto(copy, stand_in, where=np.isnan(copy))
        return copy
    room = pooled if for_arrow and table.ndim == 1 else partial(like, table)
    copy = room(len(table), stand_in.dtype)
    source, target = (flat(each, order_of(table)) for each in (table, copy))
    parts = blocks(copy.size, _BLOCK)
    steps = copy.size // _COPIES_A_STEP
    map_each(lambda part: _copy_filled(source[part], stand_in, target[part]), parts, steps)
    return copy


@inline
def _or_else(number: Any, stand_in: Any) -> Any:
    return number if number == number else stand_in


@kernel
def _copy_filled(source: Array, stand_in: Array, target: Array) -> None:
    other = load_at(stand_in, 0)
    for i in range(len(source)):
        store_at(target, i, _or_else(load_at(source, i), other))
