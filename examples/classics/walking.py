"""Distances, steps and searches along a path."""

import numpy as np
from numpy.typing import NDArray

import heavypath as hp

Ints = NDArray[np.int64]


def qtree2(tree: hp.Tree, _values: Ints, operations: Ints) -> Ints:
    """Kind 0 asks for the distance from u to v; kind 1 for the vertex x steps on the way, or -1."""
    wants_vertex, u, v, x = operations.T
    steps: Ints = tree.jump(u, v, x, default=-1)
    return np.where(wants_vertex, steps, np.asarray(tree.distance(u, v)))


def qtree3(tree: hp.Tree, _values: Ints, operations: Ints) -> list[int]:
    """All are white. Kind 0 flips u; kind 1 asks for the first black vertex from u to v, or -1."""
    is_black, answers = hp.TreeValues(tree, 0, "max"), []
    for asks, u, v, _ in operations.tolist():
        if asks:
            answers.append(is_black.search_path(u, v, bool, default=-1))
        else:
            is_black[u] = 1 - is_black[u]
    return answers
