"""The diameter while lengths change."""

import numpy as np
from numpy.typing import NDArray

import heavypath as hp

Ints = NDArray[np.int64]


def dynamic_diameter(tree: hp.Tree, _values: Ints, operations: Ints) -> Ints:
    """Give the edge above u the length x, and then find the length of the longest path."""
    _, u, _, x = operations.T
    return hp.DynamicDiameter(tree).run(u, tree.parent(u), x)
