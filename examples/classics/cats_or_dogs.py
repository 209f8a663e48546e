"""A minimum cut that follows its marks."""

import numpy as np
from numpy.typing import NDArray

import heavypath as hp

Ints = NDArray[np.int64]


Costs = tuple[int, int, int, int]
"""The fewest cuts if the top and the bottom lie with (cats, cats), (cats, dogs), and so on."""

NEVER = 2**40
EMPTY, CAT, DOG = (0, NEVER, NEVER, 0), (0, NEVER, NEVER, NEVER), (NEVER, NEVER, NEVER, 0)
EDGE = 0, 1, 1, 0


def glue(x: Costs, y: Costs) -> Costs:
    return (
        min(x[0] + y[0], x[1] + y[2], NEVER),
        min(x[0] + y[1], x[1] + y[3], NEVER),
        min(x[2] + y[0], x[3] + y[2], NEVER),
        min(x[2] + y[1], x[3] + y[3], NEVER),
    )


def branch(x: Costs) -> Costs:
    return min(x[0], x[1]), NEVER, NEVER, min(x[2], x[3])


def cats_or_dogs(tree: hp.Tree, _values: Ints, operations: Ints) -> Ints:
    """Kind 0 empties the hut u, kind 1 puts a cat there, and kind 2 a dog.

    After each, find the fewest edges to cut so that no cat can reach a dog.
    """
    kind, u, _, _ = operations.repeat(2, axis=0).T
    dp = hp.DynamicDP(tree, hp.Monoid(glue, EMPTY), branch, EMPTY, EDGE)
    steps = np.tile([dp.Op.SET, dp.Op.ANSWER], len(operations))
    return np.asarray(dp.run(steps, u, np.array([EMPTY, CAT, DOG])[kind]).min(axis=1))
