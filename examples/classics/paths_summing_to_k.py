"""Counting paths by their sum."""

import numpy as np
from numpy.typing import NDArray

import heavypath as hp

Ints = NDArray[np.int64]


def paths_summing_to_k(tree: hp.Tree, values: Ints, operations: Ints) -> list[int]:
    """Count the paths whose vertices sum to the first x. Values may be negative."""
    return [hp.count_paths(tree, operations[0, 3], values, on="vertices")]
