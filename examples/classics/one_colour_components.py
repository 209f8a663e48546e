"""The size of a vertex's one-colour component, and the greatest weight in it.

There is one DP for each colour, in which the vertices of the other colour are shut. A piece is
(whether its top is open, what the top reaches, the same two for its bottom, how its ends relate).
"""

import numpy as np
from numpy.typing import NDArray

import heavypath as hp

Ints = NDArray[np.int64]


Piece = tuple[int, int, int, int, int]

ONE_POINT, JOINED, BLOCKED = range(3)


def components(tree: hp.Tree, values: Ints, operations: Ints, *, counts: bool) -> Ints:
    """All are black. Kind 0 flips u, kind 1 asks about it, and kind 2 gives it the weight x."""
    nothing = 0 if counts else -(2**62)

    def merge(x: int, y: int) -> int:
        return x + y if counts else max(x, y)

    def glue(x: Piece, y: Piece) -> Piece:
        if x[4] == ONE_POINT:
            return x[0] & y[0], merge(x[1], y[1]), y[2], y[3], y[4]
        is_open, reached = x[2] & y[0], merge(x[3], y[1])  # where the two meet
        if y[4] == ONE_POINT:
            return x[0], x[1], is_open, reached, x[4]
        if x[4] == JOINED and is_open:
            return x[0], merge(x[1], reached), y[2], y[3], y[4]
        return x[0], x[1], y[2], y[3], BLOCKED

    def branch(x: Piece) -> Piece:
        return x[0], merge(x[1], x[3]) if x[4] == JOINED and x[2] else x[1], 1, nothing, ONE_POINT

    weights, is_white, changes = values.tolist(), [0] * len(tree), []
    for kind, u, _, x in operations.tolist():
        is_white[u] ^= kind == 0
        weights[u] = x if kind == 2 else weights[u]
        changes.append((is_white[u], weights[u]))
    colours, new_weights = np.array(changes).T

    def answers(colour: int) -> Ints:
        def vertices(is_open: bool | NDArray[np.bool_], weight: Ints) -> Ints:
            return np.column_stack(np.broadcast_arrays(is_open, weight, 1, nothing, ONE_POINT))

        pieces = hp.Monoid(glue, (1, nothing, 1, nothing, ONE_POINT))
        edge = 1, nothing, 1, nothing, JOINED
        dp = hp.DynamicDP(tree, pieces, branch, vertices(colour == 0, values), edge)
        kinds = np.where(operations[:, 0] == 1, dp.Op.ANSWER, dp.Op.SET)
        return dp.run(kinds, operations[:, 1], vertices(colours == colour, new_weights))[:, 1]

    return np.where(colours[operations[:, 0] == 1], answers(1), answers(0))


def qtree6(tree: hp.Tree, values: Ints, operations: Ints) -> Ints:
    """Kind 0 flips u; kind 1 counts the vertices that u reaches through its own colour."""
    return components(tree, np.ones_like(values), operations, counts=True)


def qtree7(tree: hp.Tree, values: Ints, operations: Ints) -> Ints:
    """Kind 0 flips u, and kind 2 gives it the weight x.

    Kind 1 asks for the greatest weight that u reaches through its own colour.
    """
    return components(tree, values, operations, counts=False)
