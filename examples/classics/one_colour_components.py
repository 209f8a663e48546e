"""The size of a vertex's one-colour component, and the greatest weight in it.

A point holds what a parent reaches below it, if it is black and if it is white. A path holds the
same for the parent of its top, and then for each colour whether the whole path has it.
"""

import numpy as np
from numpy.typing import NDArray

import heavypath as hp

Ints = NDArray[np.int64]


Point = tuple[int, int]
Path = tuple[int, int, int, int]


def components(tree: hp.Tree, values: Ints, operations: Ints, *, counts: bool) -> Ints:
    """All are black. Kind 0 flips u, kind 1 asks about it, and kind 2 gives it the weight x."""
    nothing = 0 if counts else -(2**62)

    def merge(x: int, y: int) -> int:
        return x + y if counts else max(x, y)

    def add_vertex(below: Point, vertex: tuple[int, int]) -> Path:
        is_white, weight = vertex
        if is_white:
            return nothing, merge(weight, below[1]), 0, 1
        return merge(weight, below[0]), nothing, 1, 0

    def compress(x: Path, y: Path) -> Path:
        black, white = merge(x[0], y[0]) if x[2] else x[0], merge(x[1], y[1]) if x[3] else x[1]
        return black, white, x[2] & y[2], x[3] & y[3]

    dp = hp.DynamicDP.from_clusters(
        tree,
        np.column_stack((np.zeros_like(values), values)),
        add_vertex=add_vertex,
        add_edge=lambda path: (path[0], path[1]),
        rake=hp.Monoid(lambda x, y: (merge(x[0], y[0]), merge(x[1], y[1])), (nothing,) * 2, True),
        compress=compress,
    )
    weights, is_white, vertices = values.tolist(), [0] * len(tree), []
    for kind, u, _, x in operations.tolist():
        is_white[u] ^= kind == 0
        weights[u] = x if kind == 2 else weights[u]
        vertices.append((is_white[u], weights[u]))
    kinds = np.where(operations[:, 0] == 1, dp.Op.ANSWER, dp.Op.SET)
    return np.asarray(dp.run(kinds, operations[:, 1], np.array(vertices)).max(axis=1))


def qtree6(tree: hp.Tree, values: Ints, operations: Ints) -> Ints:
    """Kind 0 flips u; kind 1 counts the vertices that u reaches through its own colour."""
    return components(tree, np.ones_like(values), operations, counts=True)


def qtree7(tree: hp.Tree, values: Ints, operations: Ints) -> Ints:
    """Kind 0 flips u, and kind 2 gives it the weight x.

    Kind 1 asks for the greatest weight that u reaches through its own colour.
    """
    return components(tree, values, operations, counts=False)
