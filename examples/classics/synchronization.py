"""JOI Open 2013, Synchronization: servers share what they know while lines come and go."""

import numpy as np
from numpy.typing import NDArray

import heavypath as hp

Ints = NDArray[np.int64]


def synchronization(tree: hp.Tree, _values: Ints, operations: Ints) -> list[int]:
    """Each vertex knows one fact of its own, and every edge is off. Joined vertices share all.

    Kind 0 switches the edge above u, and kind 1 asks how many facts u knows.

    The top of each component keeps its count. What the two sides of an edge have in common is
    what they knew when it was last switched off, since nothing else can carry a fact across.
    """
    parents, forest = tree.parent(tree.labels, default=-1).tolist(), hp.DynamicForest(len(tree))
    known, common, answers = [1] * len(tree), [0] * len(tree), []
    for asks, u, _, _ in operations.tolist():
        top = forest.root(u)
        if asks:
            answers.append(known[top])
        elif top == u:
            forest.link(u, parents[u])
            known[forest.root(u)] += known[u] - common[u]
        else:
            forest.cut(u, parents[u])
            known[u] = common[u] = known[top]
    return answers
