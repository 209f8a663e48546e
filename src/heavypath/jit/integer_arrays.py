"""Two checks on long arrays of integers, each in one pass and with no large temporary."""

import numpy as np

from heavypath.base.containers import INT64, Array
from heavypath.jit import kernel, load_at
from heavypath.jit.threads import blocks

_FEW = 1 << 16  # NumPy is done with so few before a kernel is loaded


def counts_up(integers: Array, start: int = 0) -> bool:
    """Whether they are `start`, `start + 1`, and so on."""
    return all(
        (integers[part] == np.arange(start + part.start, start + part.stop)).all()
        for part in blocks(len(integers))
    )


def least_and_greatest(integers: Array) -> tuple[int, int]:
    """In one pass. An empty array gives zeros."""
    if integers.size > _FEW and integers.dtype == INT64 and integers.flags.forc:
        return _least_and_greatest(integers.ravel("K"))
    return (int(integers.min()), int(integers.max())) if integers.size else (0, 0)


@kernel
def _least_and_greatest(integers: Array) -> tuple[int, int]:
    least = greatest = load_at(integers, 0)
    for i in range(len(integers)):
        least, greatest = min(least, load_at(integers, i)), max(greatest, load_at(integers, i))
    return least, greatest
