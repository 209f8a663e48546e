"""Time every classic problem on a random case: python examples/classics/at_scale.py [N]"""

import sys
import time
from collections.abc import Callable
from typing import Any

import cats_or_dogs
import dynamic_diameter
import marked_vertices
import numpy as np
import one_colour_components
import painting
import path_statistics
import paths_summing_to_k
import richer_folds
import synchronization
import the_tree
import tree_or_not_tree
import updates_and_folds
import walking

import heavypath as hp

# Each solution, with its count of kinds of operation.
PROBLEMS: dict[Callable[..., Any], int] = {
    updates_and_folds.qtree: 2,
    updates_and_folds.path_queries_2: 2,
    updates_and_folds.subtree_queries: 2,
    updates_and_folds.range_updates_and_sums: 3,
    updates_and_folds.range_queries_and_copies: 3,
    updates_and_folds.grass_planting: 2,
    walking.qtree2: 2,
    walking.qtree3: 2,
    marked_vertices.qtree4: 2,
    marked_vertices.qtree5: 2,
    marked_vertices.xenia_and_tree: 2,
    one_colour_components.qtree6: 2,
    one_colour_components.qtree7: 3,
    path_statistics.cot: 1,
    path_statistics.cot2: 1,
    path_statistics.got: 1,
    richer_folds.gss7: 2,
    richer_folds.dgcd: 2,
    painting.repainting: 1,
    painting.colour_runs: 2,
    paths_summing_to_k.paths_summing_to_k: 1,
    cats_or_dogs.cats_or_dogs: 3,
    dynamic_diameter.dynamic_diameter: 1,
    synchronization.synchronization: 2,
    the_tree.the_tree: 3,
    tree_or_not_tree.tree_or_not_tree: 1,
}


def random_case(solve: Callable[..., Any], n: int, q: int, seed: int = 0) -> tuple[Any, ...]:
    """Return a deep and bushy tree, its values, and operations whose u is never the root."""
    rng = np.random.default_rng(seed)
    parents = rng.integers(np.arange(n).clip(1), size=(3, n)).max(axis=0)
    least = 0 if solve in (marked_vertices.qtree5, marked_vertices.xenia_and_tree) else -4
    tree = hp.Tree.from_parents(parents, lengths=rng.integers(least, 9, n))
    operations = rng.integers((0, 1, 0, -3), (PROBLEMS[solve], n, n, 7), (q, 4))
    return tree, rng.integers(-3, 7, n), operations


if __name__ == "__main__":
    size = int(sys.argv[1]) if len(sys.argv) > 1 else 10**5
    for solve in PROBLEMS:
        solve(*random_case(solve, 5000, 5000))  # compiles
        case, began = random_case(solve, size, size), time.perf_counter()
        count = len(solve(*case))
        print(f"{solve.__name__:<24}{count:>8,} answers in {time.perf_counter() - began:.3f} s")
