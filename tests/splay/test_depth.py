import math

import numpy as np
import pytest

import heavypath as hp
from heavypath.structures.search_tree import NIL

N = 2**16
CHILD = np.arange(1, N)


def chains_in_a_binary_tree(length):
    return np.where(CHILD % length, CHILD - 1, (CHILD // length - 1) // 2 * length + length - 1)


def two_levels_a_halving():
    """The light child has just under half the weight, and hangs beside its path's median."""
    parents, top, size = [], 0, N
    while size > 16:
        light = size // 2 - 2
        length = size - light
        parents += [*range(top, top + length - 1), top]
        top, size = top + length, light
    return parents + list(range(top, top + size - 1))


def stars_of_stars():
    """Three equal children a vertex, so that every light edge passes a rake node."""
    return (CHILD - 1) // 3


PARENTS = {
    "line": CHILD - 1,
    "star": 0 * CHILD,
    "caterpillar": np.where(CHILD < N // 2, CHILD - 1, CHILD - N // 2),
    "broom": np.minimum(CHILD - 1, N // 2),
    "binary": chains_in_a_binary_tree(1),
    "binary3": chains_in_a_binary_tree(3),
    "binary1000": chains_in_a_binary_tree(1000),
    "star of ever longer legs": np.where(
        np.isin(CHILD, np.cumsum(np.arange(1, 400))), 0, CHILD - 1
    ),
    "stars of stars": stars_of_stars(),
    "two levels a halving": two_levels_a_halving(),
}


def depth(nodes):
    at, levels = np.arange(1, len(nodes)), 0
    while len(at := at[at != NIL]):
        at, levels = nodes["up"][at], levels + 1
    return levels


@pytest.mark.parametrize("shape", PARENTS)
def test_balanced_is_logarithmically_deep(shape):
    tree = hp.Tree.from_parents([-1, *PARENTS[shape]])
    load = hp.TreeValues(tree, 1, "min", update="add", engine="balanced")
    assert load.run(hp.Op.SUBTREE, [0]).tolist() == [1]
    rakes, log = load._store._state.storage.nodes.rakes, math.log2(len(tree))
    assert depth(rakes.nodes) <= 2 * log + 1
    assert log / 2 < depth(rakes.twins) <= 3 * log + 1
    if shape == "two levels a halving":
        assert depth(rakes.nodes) > 1.5 * log
