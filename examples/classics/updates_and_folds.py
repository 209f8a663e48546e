"""The basic updates and folds, on edges, vertices and arrays.

In all these examples the tree has the vertices 0..n-1 and the root 0, `values` has one number for
each vertex, and an operation is a row (kind, u, v, x).
"""

import numpy as np
from numpy.typing import NDArray

import heavypath as hp
from heavypath import Op

Ints = NDArray[np.int64]


def qtree(tree: hp.Tree, values: Ints, operations: Ints) -> Ints:
    """Kind 0 gives the edge above u the weight x; kind 1 asks for the heaviest edge from u to v."""
    asks, u, v, x = operations.T
    weights = hp.TreeValues(tree, values, "max", on="edges", update="point")
    return weights.run(np.where(asks, Op.PATH, Op.SET), u, v, x)


def path_queries_2(tree: hp.Tree, values: Ints, operations: Ints) -> Ints:
    """Kind 0 sets the value of u to x; kind 1 asks for the greatest value from u to v."""
    asks, u, v, x = operations.T
    return hp.TreeValues(tree, values, "max").run(np.where(asks, Op.PATH, Op.SET), u, v, x)


def subtree_queries(tree: hp.Tree, values: Ints, operations: Ints) -> Ints:
    """Kind 0 sets the value of u to x; kind 1 asks for the sum of u and all below it."""
    asks, u, _, x = operations.T
    return hp.TreeValues(tree, values).run(np.where(asks, Op.SUBTREE, Op.SET), u, x=x)


def range_updates_and_sums(_tree: hp.Tree, values: Ints, operations: Ints) -> Ints:
    """On the items of an array between u and v: kind 0 adds x, kind 1 sets x, and kind 2 sums."""
    kind, u, v, x = operations.T
    items = hp.SegmentTree(values)
    kinds = np.array([items.Op.ADD, items.Op.SET, items.Op.FOLD])[kind]
    return items.run(kinds, np.minimum(u, v), np.maximum(u, v) + 1, x)


def range_queries_and_copies(_tree: hp.Tree, values: Ints, operations: Ints) -> list[int]:
    """Array x of those so far: kind 0 sets its item u to v, kind 1 sums, and kind 2 copies it."""
    arrays, answers = [hp.SegmentTree(values, update="point", engine="persistent")], []
    for kind, u, v, x in operations.tolist():
        items = arrays[x % len(arrays)]
        if kind == 0:
            items[u] = v
        elif kind == 1:
            answers.append(items.fold(min(u, v), max(u, v) + 1))
        else:
            arrays.append(items.copy())
    return answers


def grass_planting(tree: hp.Tree, _values: Ints, operations: Ints) -> Ints:
    """Kind 0 plants a patch on each edge from u to v; kind 1 counts the patches on those edges."""
    asks, u, v, _ = operations.T
    return hp.TreeValues(tree, on="edges").run(np.where(asks, Op.PATH, Op.ADD_PATH), u, v, 1)
