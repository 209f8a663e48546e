"""Order and membership among the fixed values of a path."""

import numpy as np
from numpy.typing import NDArray

import heavypath as hp

Ints = NDArray[np.int64]


def cot(tree: hp.Tree, values: Ints, operations: Ints) -> Ints:
    """Find the value from u to v that has x others before it in sorted order, or -1."""
    _, u, v, x = operations.T
    return np.asarray(hp.PathStatistics(tree, values).kth(u, v, x, default=-1))


def cot2(tree: hp.Tree, values: Ints, operations: Ints) -> Ints:
    """Count the distinct values from u to v."""
    _, u, v, _ = operations.T
    return np.asarray(hp.PathStatistics(tree, values).distinct(u, v))


def got(tree: hp.Tree, values: Ints, operations: Ints) -> NDArray[np.bool_]:
    """Tell whether the value x occurs from u to v."""
    _, u, v, x = operations.T
    return np.asarray(hp.PathStatistics(tree, values).count(u, v, x, x + 1) > 0)
