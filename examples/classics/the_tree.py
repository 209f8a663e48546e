"""Codeforces 1017G, The Tree: black paint runs down through the vertices that are black already."""

import numpy as np
from numpy.typing import NDArray

import heavypath as hp

Ints = NDArray[np.int64]

# A run of numbers is (its sum, the greatest sum of a suffix that is not empty).
SUFFIXES = hp.Monoid(lambda x, y: (x[0] + y[0], max(x[1] + y[0], y[1])), (0, -(2**60)))


def the_tree(tree: hp.Tree, _values: Ints, operations: Ints) -> list[int]:
    """All are white. Kind 0 paints u black, or if it is black does the same to each child.

    Kind 1 paints the subtree of u white, and kind 2 asks whether u is black.

    A vertex holds the paint that was poured on it, less the 1 that it uses up. It is black if some
    suffix of the path from the root to it sums to 0 or more.
    """
    paint, answers = hp.TreeValues(tree, (-1, -1), SUFFIXES, update="set"), []
    for kind, u, _, _ in operations.tolist():
        if kind == 0:
            paint[u] = (paint[u][0] + 1,) * 2
        elif kind == 1:
            paint.set_subtree(u, (-1, -1))
            paint[u] = (-2 - paint.path(0, u)[1],) * 2  # it also swallows what comes from above
        else:
            answers.append(int(paint.path(0, u)[1] >= 0))
    return answers
