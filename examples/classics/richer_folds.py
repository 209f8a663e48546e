"""Folds that must carry more than their answer."""

import math

import numpy as np
from numpy.typing import NDArray

import heavypath as hp
from heavypath import Op

Ints = NDArray[np.int64]


Spread = tuple[int, int, int]
"""Whether there are values, the first of them, and the gcd of their differences."""


def gss7(tree: hp.Tree, values: Ints, operations: Ints) -> Ints:
    """Kind 0 sets all from u to v to x; kind 1 asks for the best sum of a run there, or 0."""
    asks, u, v, x = operations.T
    runs = hp.TreeValues(tree, values, "max_subarray")
    return runs.run(np.where(asks, Op.PATH, Op.SET_PATH), u, v, x)


def join(x: Spread, y: Spread) -> Spread:
    if not (x[0] and y[0]):
        return x if x[0] else y
    return 1, x[1], math.gcd(math.gcd(x[2], y[2]), x[1] - y[1])


def dgcd(tree: hp.Tree, values: Ints, operations: Ints) -> Ints:
    """Kind 0 adds x to all from u to v; kind 1 asks for their greatest common divisor.

    An addition leaves the differences as they are.
    """
    asks, u, v, x = operations.T
    add = hp.Action(lambda f, s, _: (s[0], s[1] + f, s[2]), lambda f, g: f + g, 0, commutative=True)
    spreads = np.column_stack(np.broadcast_arrays(1, values, 0))
    numbers = hp.TreeValues(tree, spreads, hp.Monoid(join, (0, 0, 0)), update=add)
    _, first, differences = numbers.run(np.where(asks, Op.PATH, Op.UPDATE_PATH), u, v, f=x).T
    return np.asarray(np.gcd(first, differences))
