import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from naive import SHAPES, Forest, random_forest, small_forests

import heavypath as hp

pytestmark = pytest.mark.bounds


def forests(count, seed, **options):
    rng = random.Random(seed)
    for _ in range(count):
        model = random_forest(rng, **options)
        yield rng, model, model.build()


def both_ways(method, *columns, **options):
    """Answer as a batch and as scalars, which must agree."""
    batch = method(*columns, **options).tolist()
    scalars = [method(*row, **options) for row in zip(*columns, strict=True)]
    assert batch == scalars
    assert not any(isinstance(answer, np.generic) for answer in scalars)
    return batch


def test_one_vertex_queries():
    for rng, model, tree in forests(1000, 1):
        vs = model.labels
        assert tree.labels.tolist() == list(tree) == vs
        assert both_ways(tree.index, vs) == list(range(len(vs)))
        assert both_ways(tree.parent, vs, default=None) == [model.parent[v] for v in vs]
        assert both_ways(tree.depth, vs) == [len(model.upward(v)) - 1 for v in vs]
        assert both_ways(tree.root, vs) == [model.root(v) for v in vs]
        assert both_ways(tree.subtree_size, vs) == [len(model.subtree(v)) for v in vs]
        assert [row.tolist() for row in tree.children(vs)] == [model.children(v) for v in vs]
        v = rng.choice(vs)
        assert sorted(tree.descendants(v).tolist()) == sorted(model.subtree(v)[1:])
        ks = [rng.randint(-1, 5) for _ in vs]
        expected = [dict(enumerate(model.upward(v))).get(k) for v, k in zip(vs, ks, strict=True)]
        assert both_ways(tree.ancestor, vs, ks, default=None) == expected


def check_pairs(rng, model, tree, count):
    us, vs, roots = (rng.choices(model.labels, k=count) for _ in range(3))
    pairs = list(zip(us, vs, strict=True))
    paths = [model.path(u, v) for u, v in pairs]
    assert both_ways(tree.lca, us, vs, default=None) == [model.lca(*pair) for pair in pairs]
    assert both_ways(tree.distance, us, vs, default=None) == [model.distance(*p) for p in pairs]
    assert both_ways(tree.hops, us, vs, default=None) == [path and len(path) - 1 for path in paths]
    assert both_ways(tree.connected, us, vs) == [path is not None for path in paths]
    assert both_ways(tree.is_ancestor, us, vs) == [u in model.upward(v) for u, v in pairs]
    assert [None if p is None else p.tolist() for p in tree.path(us, vs, default=None)] == paths
    ks = [rng.randint(-1, len(path or "x")) for path in paths]
    steps = [dict(enumerate(path or ())).get(k) for path, k in zip(paths, ks, strict=True)]
    assert both_ways(tree.jump, us, vs, ks, default=None) == steps
    medians = [
        next(
            iter(set(path or ()) & set(model.path(u, r) or ()) & set(model.path(v, r) or ())), None
        )
        for (u, v), r, path in zip(pairs, roots, paths, strict=True)
    ]
    assert both_ways(tree.lca, us, vs, roots, default=None) == medians


def test_pair_queries_on_small_forests():
    for rng, model, tree in forests(1500, 2):
        check_pairs(rng, model, tree, 6)


@pytest.mark.parametrize("shape", SHAPES)
def test_pair_queries_across_many_blocks(shape):
    for size in (64, 255, 256, 257, 512, 1100):
        for rng, model, tree in forests(
            1, size, size=size, shape=shape, lengths=[0, 0.25, -1.5, 8]
        ):
            check_pairs(rng, model, tree, 300)


def test_whole_tree():
    for _, model, tree in forests(500, 3):
        vs = model.labels
        assert len(tree) == len(vs)
        assert tree.roots.tolist() == [v for v in vs if model.parent[v] is None]
        assert tree.leaves.tolist() == [v for v in vs if not model.children(v)]
        assert tree.edges.tolist() == [[p, v] for v, p in model.parent.items() if p is not None]
        assert tree.height == max(len(model.upward(v)) for v in vs) - 1
        paths = {(u, v): path for u in vs for v in vs if (path := model.path(u, v))}
        length, u, v = tree.diameter()
        assert length == model.distance(u, v) == max(model.distance(*pair) for pair in paths)
        reach = {u: max(len(paths.get((u, v), ())) for v in vs) for u in vs}
        best = {u: min(reach[v] for v in vs if (u, v) in paths) for u in vs}
        assert tree.centers().tolist() == [u for u in vs if reach[u] == best[u]]
        branches = {u: [paths[u, v][1] for v in vs if v != u and (u, v) in paths] for u in vs}
        halved = [u for u, b in branches.items() if all(2 * b.count(w) <= len(b) + 1 for w in b)]
        assert tree.centroids().tolist() == halved


def test_sets_of_vertices():
    for rng, model, tree in forests(700, 4):
        chosen = rng.choices(model.labels, k=rng.randint(1, 6))
        groups = [rng.choice("ab") for _ in chosen]

        def common(vertices, model=model):
            lines = [model.upward(v) for v in vertices]
            return next((w for w in lines[0] if all(w in line for line in lines)), None)

        assert (
            tree.lca_of(chosen, default=None)
            == tree.lca_of(set(chosen), default=None)
            == common(chosen)
        )
        members = [
            [v for v, g in zip(chosen, groups, strict=True) if g == key]
            for key in sorted(set(groups))
        ]
        assert tree.lca_of(chosen, groups, default=None).tolist() == list(map(common, members))
        matrix = [[model.distance(u, v) for v in chosen] for u in chosen]
        assert tree.distance_matrix(chosen, default=None).tolist() == matrix
        induced = tree.induced(chosen)
        assert set(induced) == {model.lca(u, v) for u in chosen for v in chosen} - {None}
        assert induced.distance_matrix(chosen, default=None).tolist() == matrix
        for v in induced:
            kept_above = next((w for w in model.upward(v)[1:] if w in induced), None)
            assert induced.parent(v, default=None) == kept_above


def test_rerooting_keeps_edges_and_distances():
    for rng, model, tree in forests(500, 5):
        root = rng.choice(model.labels)
        turned = tree.rerooted(root)
        assert turned.edges.tolist() == tree.edges.tolist()
        for v in model.labels:
            path = model.path(v, root)
            assert turned.parent(v, default=None) == ([*path, None][1] if path else model.parent[v])
            assert turned.distance(v, root, default=None) == model.distance(v, root)


def test_decomposition():
    for rng, model, tree in forests(700, 6):
        chains = [chain.tolist() for chain in tree.heavy_paths()]
        in_order = list(itertools.chain(*chains))
        assert both_ways(tree.position, in_order) == list(range(len(tree)))
        for chain in chains:
            assert not model.children(chain[-1])
            assert both_ways(tree.head, chain) == [chain[0]] * len(chain)
            assert tree.heavy_path(rng.choice(chain)).tolist() == chain
            for parent, heavy in itertools.pairwise(chain):
                sizes = {child: len(model.subtree(child)) for child in model.children(parent)}
                assert sizes[heavy] == max(sizes.values())
        u, v = model.connected_pair(rng)
        assert set(in_order[slice(*tree.subtree_range(u))]) == set(model.subtree(u))
        segments = tree.segments(u, v)
        walked = [w for lo, hi, upward in segments for w in in_order[lo:hi][:: -1 if upward else 1]]
        assert walked == model.path(u, v)
        assert len(segments) <= 2 * math.log2(len(tree)) + 1


def test_float_distances_are_accurate_at_any_mix_of_scales():
    scales = [mantissa * 10.0**power for mantissa in (0.1, 0.7) for power in range(-60, 61, 6)]
    for rng, model, tree in forests(400, 7, lengths=scales):
        exact = Forest(model.parent, {v: Fraction(length) for v, length in model.length.items()})
        for u, v in (model.connected_pair(rng) for _ in range(10)):
            assert tree.distance(u, v) == pytest.approx(
                float(exact.distance(u, v)), rel=1e-13, abs=0
            )


def test_integer_distances_overflow_only_when_the_answer_does():
    for rng, model, tree in forests(200, 8, lengths=[2**63 - 1, -(2**63), 2**62, 1]):
        u, v = model.connected_pair(rng)
        if -(2**63) <= model.distance(u, v) < 2**63:
            assert both_ways(tree.distance, [u], [v]) == [model.distance(u, v)]
        else:
            for arguments in ((u, v), ([u], [v])):
                with pytest.raises(hp.ValueOverflowError, match="distance"):
                    tree.distance(*arguments)


@pytest.mark.parametrize("shape", ["line", "star"])
def test_a_million_vertices_is_ordinary(shape):
    n = 10**6
    child = np.arange(1, n)
    tree = hp.Tree.from_edges(np.column_stack((child, child - 1 if shape == "line" else 0 * child)))
    u, v = np.random.default_rng(0).integers(1, n, (2, 400_000))
    assert (
        tree.lca(u, v) == (np.minimum(u, v) if shape == "line" else np.where(u == v, u, 0))
    ).all()
    assert (
        tree.diameter()[0]
        == len(tree.path(*tree.diameter()[1:])) - 1
        == (n - 1 if shape == "line" else 2)
    )
    load = hp.TreeValues(tree, 1)
    assert (load.path(u, v) == tree.hops(u, v) + 1).all()


def test_flat_paths_and_segments():
    for rng, forest in small_forests(60):
        tree = forest.build()
        us, vs = (rng.choices(forest.labels, k=6) for _ in range(2))
        expected = [path or [] for path in map(forest.path, us, vs)]
        offsets, items = tree.path(us, vs, flat=True, default=None)
        assert [path.tolist() for path in np.split(items, offsets[1:-1])] == expected
        offsets, items = tree.segments(us, vs, flat=True, default=None)
        listed = tree.segments(us, vs, default=[])
        for rows, own, path in zip(np.split(items, offsets[1:-1]), listed, expected, strict=True):
            positions = [at for lo, hi, up in rows for at in range(lo, hi)[:: -1 if up else 1]]
            assert positions == list(map(tree.position, path))
            assert list(map(tuple, rows.tolist())) == own
        if not all(expected):
            with pytest.raises(hp.DisconnectedError):
                tree.segments(us, vs, flat=True)
    assert [part.shape for part in tree.segments([], [], flat=True)] == [(1,), (0, 3)]
    assert tree.path(us[0], us[0], flat=True)[0].tolist() == [0, 1]
