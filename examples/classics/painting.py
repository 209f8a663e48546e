"""Painting paths."""

import numpy as np
from numpy.typing import NDArray

import heavypath as hp
from heavypath import Op

Ints = NDArray[np.int64]


Stretch = tuple[int, int, int, int]
"""The count of vertices, the first and the last colour, and the count of equal neighbours."""

KEEP = -(2**62)  # as a colour: none is painted


def repainting(tree: hp.Tree, _values: Ints, operations: Ints) -> Ints:
    """All edges have the colour 0. Paint those from u to v in |x|; then count each colour's."""
    _, u, v, x = operations.T
    colours = hp.TreeValues(tree, 0, "max", on="edges")
    colours.set_path(u, v, abs(x))
    return np.bincount(colours[tree.labels[1:]])


def join(x: Stretch, y: Stretch) -> Stretch:
    if not (x[0] and y[0]):
        return x if x[0] else y
    return x[0] + y[0], x[1], y[2], x[3] + y[3] + (x[2] == y[1])


def colour_runs(tree: hp.Tree, values: Ints, operations: Ints) -> Ints:
    """Kind 0 paints the vertices from u to v in x; kind 1 counts the equal neighbours there."""
    asks, u, v, x = operations.T
    paint = hp.Action(
        apply=lambda colour, old, n: old if colour == KEEP else (n, colour, colour, n - 1),
        compose=lambda later, earlier: earlier if later == KEEP else later,
        identity=KEEP,
    )
    stretches = np.column_stack(np.broadcast_arrays(1, values, values, 0))
    colours = hp.TreeValues(tree, stretches, hp.Monoid(join, (0, 0, 0, 0)), update=paint)
    return colours.run(np.where(asks, Op.PATH, Op.UPDATE_PATH), u, v, f=x)[:, 3]
