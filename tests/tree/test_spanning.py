import random

import networkx as nx
import numpy as np
import pytest

import heavypath as hp

pytestmark = pytest.mark.bounds


def multigraph(seed):
    """With loops, parallel edges, zero lengths and several components."""
    rng = random.Random(seed)
    count = rng.randint(1, 12)
    edges = [(rng.randrange(count), rng.randrange(count)) for _ in range(rng.randint(1, 25))]
    lengths = [rng.choice((0, 1, 2, 5)) * (0.5 if seed % 2 else 1) for _ in edges]
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from((*edge, x) for edge, x in zip(edges, lengths, strict=True))
    return edges, lengths, graph


@pytest.mark.parametrize("by", ["min", "max"])
def test_the_earliest_of_the_best_edges_are_kept(by):
    for seed in range(150):
        edges, lengths, graph = multigraph(seed)
        parts, unused = {v: {v} for v in graph}, []
        for row in sorted(
            range(len(edges)), key=lambda at: lengths[at] * (1 if by == "min" else -1)
        ):
            u, v = edges[row]
            if v in parts[u]:
                unused.append(row)
            parts |= dict.fromkeys(joined := parts[u] | parts[v], joined)
        tree, left_out = hp.spanning_forest(edges, lengths, by=by)
        assert left_out.tolist() == sorted(unused)
        assert set(tree) == set(graph)
        assert tree.lengths.sum() == sum(lengths) - sum(lengths[row] for row in unused)


def test_each_vertex_hangs_from_its_nearest_root():
    for seed in range(150):
        edges, lengths, graph = multigraph(seed)
        roots = random.Random(seed).sample(sorted(graph), min(len(graph), 1 + seed % 3))
        tree, left_out = hp.spanning_forest(edges, lengths, by="distance", roots=roots)
        assert set(roots) <= set(tree.roots.tolist())
        assert len(left_out) + len(tree.edges) == len(edges)
        for v, distance in nx.multi_source_dijkstra_path_length(graph, roots).items():
            assert (tree.root(v) in roots, tree.distance(v, tree.root(v))) == (True, distance)


@pytest.mark.parametrize(
    ("lengths", "options", "message"),
    [
        ([1, None, 2], {}, "row 1"),
        ([1, 2], {}, "unequal"),
        ([1, -1, 2], {"by": "distance", "roots": ["a"]}, "row 1"),
        (None, {"by": "shortest"}, "'distance'"),
        (None, {"roots": ["z"]}, "unknown vertex 'z'"),
    ],
)
def test_refusals(lengths, options, message):
    with pytest.raises(hp.HeavypathError, match=message):
        hp.spanning_forest([("a", "b"), ("b", "c"), ("c", "a")], lengths, **options)


def test_the_refusal_of_a_cycle_suggests_it():
    with pytest.raises(hp.NotATreeError, match="spanning_forest"):
        hp.Tree.from_edges([(0, 1), (1, 2), (2, 0)])


def test_a_root_for_each_tree():
    edges = [(0, 1), (1, 2), (5, 6), (8, 9)]
    assert sorted(hp.Tree.from_edges(edges, root=np.array([6, 2])).roots) == [2, 6, 8]
    with pytest.raises(hp.InvalidValueError, match="same tree"):
        hp.Tree.from_edges(edges, root=[0, 2])
