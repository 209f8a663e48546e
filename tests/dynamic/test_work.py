"""A top tree's work, counted in calls of the fold, stays logarithmic where a list would not."""

import math

import numpy as np
import pytest

import heavypath as hp
from heavypath import Op

N = 512
CHILD = np.arange(1, N)
SHAPES = {
    "star": 0 * CHILD,
    "line": CHILD - 1,
    "broom": np.minimum(CHILD - 1, N // 2),
    "binary": (CHILD - 1) // 2,
}
BIT_REVERSED = [int(f"{v:09b}"[::-1], 2) for v in range(N)]


def sequences(parents):
    """Each leaves the splay trees as deep as it can, and then asks for the deepest node."""
    in_order = [(Op.UPDATE_SUBTREE, v, 0) for v in range(N)]
    yield in_order + [(Op.SUBTREE, v, 0) for v in BIT_REVERSED[:128]]
    yield [(Op.PATH, v, N - v) for v in range(1, 200)]
    yield [(Op.REROOTED_SUBTREE, 0, v) for v in BIT_REVERSED[:200]]
    ends = [(v, parents[v - 1]) for v in BIT_REVERSED[1:100]]
    yield [row for v, above in ends for row in ((Op.CUT, v, above), (Op.LINK, above, v))]


@pytest.mark.parametrize("shape", SHAPES)
def test_each_operation_folds_a_logarithmic_number_of_times(shape):
    calls = []

    def larger(x, y):
        calls.append(None)
        return max(x, y)

    add = hp.Action(lambda f, total, _: total + f, lambda f, g: f + g, 0)
    tree, options = hp.Tree.from_parents([-1, *SHAPES[shape]]), {"dtype": object, "subtrees": True}
    forest = hp.DynamicForest(tree, 0, hp.Monoid(larger, -math.inf, True), update=add, **options)
    assert len(calls) <= 10 * N
    for rows in sequences(SHAPES[shape].tolist()):
        calls.clear()
        forest.run(*np.transpose(rows), f=1)
        assert len(calls) <= 12 * math.log2(N) * len(rows)
