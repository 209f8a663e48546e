"""The trees of a graph, against their definitions, networkx and SciPy."""

import random
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from naive import NAMINGS
from scipy.cluster import hierarchy
from scipy.sparse import csgraph

import heavypath as hp

pytestmark = pytest.mark.bounds

COUNT = 1000


def graphs(seed):
    """With loops, parallel edges, lone vertices and several components."""
    rng = random.Random(seed)
    for _ in range(COUNT):
        names = list(map(rng.choice(NAMINGS), rng.sample(range(12), rng.randint(1, 12))))
        edges = [tuple(rng.choices(names, k=2)) for _ in range(rng.randint(0, 2 * len(names)))]
        yield rng, names, edges


def reached(edges, starts, directed=False):
    arcs, found = edges if directed else [*edges, *((v, u) for u, v in edges)], set(starts)
    while more := {v for u, v in arcs if u in found} - found:
        found |= more
    return found


def without(edges, v):
    return [edge for edge in edges if v not in edge]


def as_networkx(kind, names, edges):
    graph = kind(edges)
    graph.add_nodes_from(names)
    return graph


def test_bridges():
    for rng, names, edges in graphs(0):
        tree = hp.bridge_tree(edges, root := rng.choice(names), vertices=names)
        assert (list(tree), tree.root(root), tree.edge_columns) == (names, root, ("row",))
        below = {row: v for v, row in zip(names, tree.columns["row"].tolist(), strict=True)}
        for row, (u, v) in enumerate(edges):
            rest = [*edges[:row], *edges[row + 1 :]]
            assert (row in below) == (v not in reached(rest, [u]))
            if row in below:
                assert {below[row], tree.parent(below[row])} == {u, v}
                assert set(tree.preorder(below[row])) == reached(rest, [below[row]])
        bridges = {frozenset(edges[row]) for row in below if row is not None}
        assert bridges == set(map(frozenset, nx.bridges(nx.MultiGraph(edges))))
        assert tree.lengths.tolist() == [x is not None for x in tree.columns["row"].tolist()]
        tops = {*tree.roots, *tree.labels[tree.lengths == 1]}
        others = [edge for edge in edges if frozenset(edge) not in bridges]
        for v in set(names) - tops:
            assert reached(others, [v]) & tops == {tree.parent(v)}


def test_blocks():
    for rng, names, edges in graphs(1):
        tree = hp.block_cut_tree(edges, root := rng.choice(names), vertices=names)
        is_block = tree.columns["is_block"]
        assert (tree.labels[~is_block].tolist(), tree.root(root)) == (names, root)
        found = [
            {tree.parent(x), *tree.children(x).tolist()} for x in tree.labels[is_block].tolist()
        ]
        graph = as_networkx(nx.Graph, names, [(u, v) for u, v in edges if u != v])
        expected = [*nx.biconnected_components(graph), *({v} for v in nx.isolates(graph))]
        assert sorted(map(sorted, found)) == sorted(map(sorted, expected))
        for v in (whole := reached(edges, [root])) - {root}:
            lost = whole - reached(without(edges, v), [root])
            assert set(tree.preorder(v).tolist()).intersection(names) == lost


@pytest.mark.parametrize("directed", [True, False])
def test_dominators(directed):
    for rng, names, edges in graphs(2):
        roots = rng.sample(names, min(rng.choice([1, 1, 2, 3]), len(names)))
        tree = hp.dominator_tree(edges, roots, directed, vertices=names)
        whole = reached(edges, roots, directed)
        assert list(tree) == [v for v in names if v in whole]
        for v in whole:
            left = reached(without(edges, v), set(roots) - {v}, directed)
            assert set(tree.preorder(v).tolist()) == whole - left
        if len(roots) == 1:
            graph = as_networkx(nx.DiGraph if directed else nx.Graph, names, edges)
            theirs = nx.immediate_dominators(graph.to_directed(), roots[0]) | {roots[0]: None}
            for own in (tree, hp.dominator_tree(graph, roots[0])):
                assert dict(zip(own, own.parent(own.labels, default=None), strict=True)) == theirs


@pytest.mark.parametrize("by", ["min", "max"])
def test_merges(by):
    sign = 1 if by == "min" else -1
    for rng, names, edges in graphs(3):
        choices = rng.choice([[1, 2, 3], [-0.5, 0.0, 2.5, 7.0], [-(2**63), 2**62, 2**62 + 1]])
        lengths = [rng.choice(choices) for _ in edges]
        tree = hp.merge_tree(edges, lengths, by, vertices=names)
        assert tree.leaves.tolist() == names
        assert set(tree.child_count(tree.labels)) <= {0, 2}
        heights, rows = (
            dict(zip(tree, tree.columns[x].tolist(), strict=True)) for x in tree.columns
        )
        assert all(row is None or lengths[row] == heights[v] for v, row in rows.items())
        assert tree.lengths.min() >= 0
        u, v = rng.choice(names), rng.choice(names)
        for limit in sorted(choices, key=lambda x: sign * x) * (u != v):
            short = [x for x, own in zip(edges, lengths, strict=True) if sign * own <= sign * limit]
            if v in reached(short, [u]):
                assert heights[tree.lca(u, v)] == limit
                break
        assert tree.connected(u, v) == (v in reached(edges, [u]))


def test_merges_are_single_linkage_and_a_spanning_tree_in_scipy():
    rng = np.random.default_rng(0)
    for n in rng.integers(2, 12, 200).tolist():
        pairs = np.array(list(combinations(range(n), 2)))
        tree = hp.merge_tree(pairs, lengths := rng.random(len(pairs)))
        theirs = hp.Tree.from_linkage(linkage := hierarchy.linkage(lengths, "single"))
        assert np.array_equal(
            tree.columns["height"][tree.lca(*pairs.T)], hierarchy.cophenet(linkage)
        )
        assert (len(hp.diff(tree, theirs)), tree.lengths.tolist()) == (0, theirs.lengths.tolist())
        matrix = np.zeros((n, n))
        matrix[tuple(pairs.T)] = lengths
        kept = np.argwhere(csgraph.minimum_spanning_tree(matrix).toarray())
        assert sorted(pairs[tree.columns["row"].compressed()].tolist()) == kept.tolist()


@pytest.mark.parametrize("by", ["min", "max"])
def test_cartesian_trees(by):
    rng, extreme = random.Random(4), min if by == "min" else max
    for _ in range(200):
        choices = rng.choice([[-(2**63), 0, 1], [0.5, -np.inf, 2], ["b", "a"], [2**70, 2**70 + 1]])
        values = rng.choices(choices, k=rng.randint(0, 9))
        tree = hp.cartesian_tree(rng.choice([list, pd.Series])(values), by)
        assert list(tree) == list(range(len(values)))
        for i, j in combinations(range(len(values)), 2):
            assert tree.lca(i, j) == values.index(extreme(values[i : j + 1]), i)


def test_a_million_in_a_line_and_the_worst_for_simpler_dominator_algorithms():
    """On a line with arcs both ways that is entered at both ends, iterating takes n passes. Where
    a line leads to a fan that the root also reaches, each walk up to a dominator takes n steps."""
    n = 10**6
    line = np.column_stack((np.arange(n - 1), np.arange(1, n)))
    assert hp.bridge_tree(line).distance(0, n - 1) == hp.dominator_tree(line, 0).height == n - 1
    assert hp.block_cut_tree(line).height == 2 * n - 2
    assert hp.merge_tree(line, np.arange(n - 1)).height == hp.cartesian_tree(range(n)).height
    assert hp.dominator_tree(np.vstack((line, line[:, ::-1], [[0, n - 1]])), 0).height == 1
    fan = [np.column_stack((np.full(n, top), np.arange(n, 2 * n))) for top in (n - 1, 0)]
    assert hp.dominator_tree(np.vstack((line, *fan)), 0).child_count(0) == n + 1


def test_edges_as_spanning_forest_takes_them():
    graph = nx.Graph([("a", "b", {"km": 2}), ("b", "c", {"km": 1})])
    graph.add_node("#4")
    tree = hp.merge_tree(graph, "km")
    assert (list(tree)[3:], tree.columns["height"].tolist()) == (
        ["#4", "#4#", "#5"],
        [0] * 4 + [1, 2],
    )
    frame = pd.DataFrame(list(pairwise("abc")))
    assert hp.bridge_tree(frame, "c").parent("a") == "b"
    assert list(hp.dominator_tree([], "a")) == ["a"]
    assert [len(build([])) for build in (hp.bridge_tree, hp.block_cut_tree)] == [0, 0]
    assert len(hp.merge_tree([], [])) == 0


@pytest.mark.parametrize(
    ("call", "error", "fault"),
    [
        (lambda: hp.bridge_tree([(1, 2)], [1, 2]), ValueError, "roots 1 and 2 are in the same"),
        (lambda: hp.block_cut_tree([(1, None)]), ValueError, "edge in row 0 is missing"),
        (lambda: hp.block_cut_tree([(1, 2)], 3), KeyError, "unknown vertex 3"),
        (lambda: hp.dominator_tree([(1, 2)], None), ValueError, "need a root"),
        (lambda: hp.merge_tree([(1, 2)], [np.nan]), ValueError, "1 - 2 in row 0 is missing"),
        (lambda: hp.merge_tree([(1, 2)], [1], "mean"), ValueError, "by must be one of"),
        (lambda: hp.cartesian_tree([1.5, np.nan]), ValueError, "value in row 1 is missing"),
        (lambda: hp.cartesian_tree([1, "a"]), ValueError, "must be sortable"),
        (lambda: hp.Tree.from_edges([(1, 2), (2, 1)]), ValueError, "hp.bridge_tree"),
    ],
)
def test_bad_input(call, error, fault):
    with pytest.raises(error, match=fault) as caught:
        call()
    assert isinstance(caught.value, hp.HeavypathError)
