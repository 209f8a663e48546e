"""Codeforces 117E, Tree or not Tree: switching the edges of a graph that has one cycle."""

import numpy as np
from numpy.typing import NDArray

import heavypath as hp

Ints = NDArray[np.int64]

FLIP = (-1, 1)  # x becomes 1 - x


def components_after_switches(edges: Ints, pairs: Ints) -> list[int]:
    """All n edges are off. Switch those of each pair's path, and count the parts that are lit.

    The path is the shortest, and of two such the one that goes first to the lower vertex. Each lit
    edge joins two parts, but for the last of the cycle. In the bridge tree the cycle is a star.
    """
    n, rows = len(edges), hp.bridge_tree(edges, vertices=len(edges)).columns["row"]
    ring = hp.euler_circuit(np.delete(edges, np.ma.compressed(rows), axis=0)).vertices[:-1]
    tree, size = hp.bridge_tree(edges, ring[0], vertices=n), len(ring)
    forest, place = tree.moved(ring[1:], None), np.zeros(n, int)
    place[ring] = np.arange(size)
    bridges = hp.TreeValues(forest, 0, "sum", update="affine", on="edges")
    cycle = hp.SegmentTree(np.zeros(size, int), "sum", update="affine")  # edge i follows ring[i]
    lit, answers = 0, []
    for u, v in pairs.tolist():
        top_u, top_v = forest.root(u), forest.root(v)
        for one, other in [(u, v)] if top_u == top_v else [(u, top_u), (v, top_v)]:
            lit += forest.hops(one, other) - 2 * bridges.path(one, other)
            bridges.update_path(one, other, FLIP)
        i, j = int(place[top_u]), int(place[top_v])
        onward, back = ((j - i) % size, ring[(i + 1) % size]), ((i - j) % size, ring[i - 1])
        start, stop = (i, j) if onward < back else (j, i)
        for lo, hi in [(start, stop)] if start <= stop else [(start, size), (0, stop)]:
            cycle.update(lo, hi, FLIP)
        on_cycle = cycle.fold(0, size)
        answers.append(n - lit - on_cycle + (on_cycle == size))
    return answers


def tree_or_not_tree(tree: hp.Tree, _values: Ints, operations: Ints) -> list[int]:
    """The graph is the tree and one more edge, from its root to its deepest vertex."""
    deepest = tree.depth(tree.labels).argmax()
    return components_after_switches(np.vstack((tree.edges, [[0, deepest]])), operations[:, 1:3])
