"""Keep a minimum spanning forest while edges arrive: python examples/spanning_forest.py

An edge that closes a cycle replaces the heaviest edge on that cycle, if it is lighter.
"""

import random
from collections.abc import Iterable, Iterator

import heavypath as hp


def total_weights(vertices: int, edges: Iterable[tuple[int, int, int]]) -> Iterator[int]:
    """Yield the forest's weight after each edge (u, v, weight)."""
    forest, total = hp.DynamicForest(vertices, fold="argmax", update="point", on="edges"), 0
    for u, v, weight in edges:
        child = forest.path(u, v, default=None)  # names the heaviest edge, if there is a path
        if child is not None and forest[child] > weight:
            total -= forest[child]
            forest.cut(child, forest.parent(child))
        if not forest.connected(u, v):
            forest.link(u, v, weight)
            total += weight
        yield total


if __name__ == "__main__":
    rng, n = random.Random(0), 10_000
    arriving = [(rng.randrange(n), rng.randrange(n), rng.randrange(1000)) for _ in range(10 * n)]
    for count, weight in enumerate(total_weights(n, arriving), 1):
        if count % n == 0:
            print(f"after {count:>7,} edges the forest weighs {weight:,}")
