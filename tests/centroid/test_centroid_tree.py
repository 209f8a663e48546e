import math
import pickle
import random

import numpy as np
import pytest
from naive import SHAPES, small_forests

import heavypath as hp

pytestmark = pytest.mark.bounds


def parts_without(neighbours, component, centroid):
    remaining, parts = set(component) - {centroid}, set()
    while remaining:
        part = [remaining.pop()]
        for v in part:
            fresh = [w for w, _ in neighbours[v] if w in remaining]
            remaining -= set(fresh)
            part += fresh
        parts.add(frozenset(part))
    return parts


def test_each_node_is_a_centroid_whose_removal_leaves_its_children():
    for rng, forest in small_forests(2000):
        tree, neighbours = forest.build(), forest.neighbours()
        centroids, labels = hp.CentroidTree(tree), forest.labels
        components = dict(zip(labels, map(set, centroids.component(labels)), strict=True))
        parents = dict(zip(labels, centroids.parent(labels, default=None).tolist(), strict=True))
        levels = dict(zip(labels, centroids.level(labels).tolist(), strict=True))
        for v in labels:
            parts = parts_without(neighbours, components[v], v)
            assert parts == {frozenset(components[w]) for w in labels if parents[w] == v}
            assert all(2 * len(part) <= len(components[v]) for part in parts)
            assert levels[v] == (0 if parents[v] is None else levels[parents[v]] + 1)
        whole_trees = {frozenset(forest.subtree(root)) for root in tree.roots.tolist()}
        assert {frozenset(components[root]) for root in centroids.roots.tolist()} == whole_trees
        assert centroids.height == max(levels.values()) <= math.log2(len(labels))
        u, v = forest.connected_pair(rng)
        assert centroids.lca(u, v) in forest.path(u, v)


def test_each_binary_node_is_cut_at_a_centroid_into_thirds_or_better():
    for _, forest in small_forests(2000):
        tree, neighbours = forest.build(), forest.neighbours()
        halves, edges = hp.CentroidTree(tree, binary=True), tree.edges.tolist()
        components = list(map(set, halves.component(halves.nodes)))
        cuts = halves.centroid(halves.nodes).tolist()
        assert components[: len(edges)] == list(map(set, edges))
        for node, children in enumerate(halves.children(halves.nodes)):
            size = len(components[node]) - 1
            assert len(children) == (2 if size > 1 else 0)
            if size > 1:
                first, second = (components[child] for child in children)
                assert (first | second, first & second) == (components[node], {cuts[node]})
                assert size <= 3 * (len(first) - 1) <= 2 * size
                parts = parts_without(neighbours, components[node], cuts[node])
                assert 2 * max(map(len, parts)) <= size + 1
        whole_trees = {frozenset(forest.subtree(root)) for root in tree.roots.tolist()}
        assert {frozenset(components[root]) for root in halves.roots} == whole_trees
        assert halves.height == halves.level(halves.nodes).max() <= math.log(len(tree), 1.5)


@pytest.mark.parametrize("shape", [*SHAPES, "ternary"])
def test_heights_of_large_trees(shape):
    rng, choose = random.Random(1), SHAPES.get(shape, lambda _, v: (v - 1) // 3)
    tree = hp.Tree.from_parents([None] + [choose(rng, v) for v in range(1, 100_000)])
    assert hp.CentroidTree(tree).height <= math.log2(len(tree))
    assert hp.CentroidTree(tree, binary=True).height <= math.log(len(tree), 1.5)


def test_forests_defaults_and_pickles():
    centroids = hp.CentroidTree(hp.Tree.from_edges([("a", "b"), ("b", "c"), ("x", "y")]))
    with pytest.raises(hp.DisconnectedError):
        centroids.lca("a", "x")
    with pytest.raises(hp.NoSuchVertexError, match="'b' is a root"):
        centroids.parent("b")
    with pytest.raises(hp.UnknownVertexError):
        centroids.level("z")
    assert centroids.lca("a", ["c", "x"], default=None).tolist() == ["b", None]
    assert pickle.loads(pickle.dumps(centroids)).parent("a") == "b"


def test_an_empty_tree():
    empty = hp.Tree.from_edges(np.empty((0, 2), int))
    for binary in (False, True):
        centroids = hp.CentroidTree(empty, binary)
        assert (len(centroids), len(centroids.roots), centroids.height) == (0, 0, 0)
    assert (hp.count_paths(empty, 0), hp.distance_histogram(empty).tolist()) == (0, [0])
    assert hp.MarkedVertices(empty).diameter(default=None) is None
    assert hp.Neighborhoods(empty).to_numpy().tolist() == []
    assert hp.rollup(empty, 1).tolist() == []
