"""The farthest pair, and the nearest one, of a changing set of vertices."""

import numpy as np
from numpy.typing import NDArray

import heavypath as hp

Ints = NDArray[np.int64]


def qtree4(tree: hp.Tree, _values: Ints, operations: Ints) -> Ints:
    """All are white, and lengths may be negative. Kind 0 flips u.

    Kind 1 asks for the greatest distance between two white vertices, which may be one, or for -1.
    """
    asks, u, _, _ = operations.T
    white = hp.MarkedVertices(tree, tree.labels)
    return white.run(np.where(asks, white.Op.DIAMETER, white.Op.TOGGLE), u, default=-1)[0]


def qtree5(tree: hp.Tree, _values: Ints, operations: Ints) -> Ints:
    """All are black. Kind 0 flips u; kind 1 asks how far u is from a white vertex, or for -1."""
    asks, u, _, _ = operations.T
    white = hp.MarkedVertices(tree)
    return white.run(np.where(asks, white.Op.NEAREST, white.Op.TOGGLE), u, default=-1)[0]


def xenia_and_tree(tree: hp.Tree, _values: Ints, operations: Ints) -> Ints:
    """The root is red. Kind 0 paints u red; kind 1 asks how far u is from a red vertex."""
    asks, u, _, _ = operations.T
    red = hp.MarkedVertices(tree, [0])
    return red.run(np.where(asks, red.Op.NEAREST, red.Op.MARK), u)[0]
