"""Keep a minimum spanning forest while edges arrive: python examples/spanning_forest.py

An edge that closes a cycle replaces the heaviest edge on that cycle, if it is lighter.
"""

from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

import heavypath as hp

Ints = NDArray[np.int64]


@numba.njit  # type: ignore[untyped-decorator]
def keep_lightest(forest: Any, edges: Ints) -> Ints:
    totals, total = np.empty(len(edges), np.int64), 0
    for i in range(len(edges)):
        u, v, weight = edges[i, 0], edges[i, 1], edges[i, 2]
        child = forest.path(u, v, default=-1)  # names the heaviest edge, if there is a path
        is_better = u != v
        if child >= 0:
            heaviest = forest[child]
            is_better = weight < heaviest
            if is_better:
                forest.cut(child, forest.parent(child))
                total -= heaviest
        if is_better:
            forest.link(u, v, weight)
            total += weight
        totals[i] = total
    return totals


def total_weights(vertices: int, edges: Any) -> Ints:
    """Return the forest's weight after each edge (u, v, weight)."""
    forest = hp.DynamicForest(vertices, fold="argmax", update="point", on="edges")
    with forest.compiled() as handle:
        totals: Ints = keep_lightest(handle, np.asarray(edges))
    return totals


if __name__ == "__main__":
    n = 100_000
    totals = total_weights(n, np.random.default_rng(0).integers(0, [n, n, 1000], (10 * n, 3)))
    for count in range(n, len(totals) + 1, n):
        print(f"after {count:>9,} edges the forest weighs {totals[count - 1]:,}")
