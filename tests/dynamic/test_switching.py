"""A changing forest as it stands, and exchanging one edge for another."""

import pytest
from naive import Forest, small_forests

import heavypath as hp

pytestmark = pytest.mark.usefixtures("uncompiled")


def as_model(forest):
    labels = forest.labels.tolist()
    return Forest(dict(zip(labels, forest.parent(labels, default=None).tolist(), strict=True)))


def edges_of(model):
    return {frozenset(pair) for pair in model.parent.items() if pair[1] is not None}


def test_switching_moves_no_root_or_changes_nothing():
    outcomes = set()
    for rng, model in small_forests(40):
        grid = hp.DynamicForest(model.build(), 1, on="edges")
        for _ in range(6):
            v, closed = rng.choice(model.labels), [rng.choice(model.labels) for _ in range(2)]
            opened = rng.sample([v, v if model.parent[v] is None else model.parent[v]], 2)
            is_edge = frozenset(opened) in edges_of(model)
            outcomes.add(works := is_edge and sum(x in model.subtree(v) for x in closed) == 1)
            if works:
                grid.switch(opened, tuple(closed), 7, length=3)
                after = as_model(grid)
                assert edges_of(after) == edges_of(model) - {frozenset(opened)} | {
                    frozenset(closed)
                }
                assert after.children(None) == model.children(None)
                assert (grid.path(*closed), grid.distance(*closed)) == (7, 3)
                model = after
            else:
                with pytest.raises(hp.NotATreeError if is_edge else hp.NoSuchVertexError):
                    grid.switch(opened, closed)
                assert as_model(grid).parent == model.parent
            assert grid.children(v).tolist() == model.children(v)
            assert sorted(grid.descendants([v])[0].tolist()) == sorted(model.subtree(v)[1:])
        assert hp.rollup(grid, 1).tolist() == [len(model.subtree(v)) for v in model.labels]
    assert outcomes == {True, False}


def test_a_bad_value_opens_nothing():
    tree = hp.Tree.from_frame({"id": [0, 1, 2], "parent": [None, 0, 0], "kw": [1, 2, 4]})
    grid = hp.DynamicForest(tree, 1, on="edges")
    for options in ({"value": 0.5}, {"length": None}, {"value": [1, 2]}):
        with pytest.raises(hp.InvalidValueError):
            grid.switch((0, 1), (1, 2), **options)
    with pytest.raises(hp.InvalidValueError, match="opened must be one pair"):
        grid.switch([(0, 1), (0, 2)], [(1, 2), (2, 1)])
    assert tree.is_isomorphic(grid)
    assert len(hp.diff(tree, grid)) == 0
    grid.switch((0, 1), (1, 2))
    assert hp.annotate(grid, rollup="kw")["kw_sum"].to_pylist() == [7, 2, 6]
