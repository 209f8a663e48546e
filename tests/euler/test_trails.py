import networkx as nx
import numpy as np
import pytest
from multigraphs import ends_of_trails, is_walk, small_multigraphs

import heavypath as hp

pytestmark = pytest.mark.bounds


def check_against_search(count):
    for rng, edges, directed in small_multigraphs(count):
        labels = sorted({v for edge in edges for v in edge})
        start = rng.choice([None, *labels])
        starts = labels if start is None else [start]
        found = {(v, end) for v in starts for end in ends_of_trails(edges, directed, v)}
        for closed, decide, build in (
            (False, hp.has_euler_trail, hp.euler_trail),
            (True, hp.has_euler_circuit, hp.euler_circuit),
        ):
            possible = {(v, end) for v, end in found if v == end or not closed}
            assert decide(edges, directed=directed, start=start) is bool(possible)
            if not possible:
                with pytest.raises(hp.NoEulerTrailError):
                    build(edges, directed=directed, start=start)
                continue
            vertices, rows = (x.tolist() for x in build(edges, directed=directed, start=start))
            assert (vertices[0], vertices[-1]) in possible
            assert sorted(rows) == list(range(len(edges)))
            assert is_walk(edges, directed, vertices, rows)


def test_against_exhaustive_search():
    check_against_search(3000)


@pytest.mark.usefixtures("uncompiled")
def test_against_exhaustive_search_uncompiled():
    check_against_search(300)


def test_counts_stand_for_repeated_rows():
    for rng, edges, directed in small_multigraphs(2000, 4):
        counts, start = rng.choices([0, 1, 1, 2], k=len(edges)), rng.choice(edges)[0]
        expanded = [edge for edge, count in zip(edges, counts, strict=True) for _ in range(count)]
        expected = next(ends_of_trails(expanded, directed, start), None) is not None
        assert hp.has_euler_trail(edges, directed=directed, start=start, counts=counts) == expected


def test_huge_counts_do_not_wrap():
    arcs = [(0, 1)] * 32 + [(1, 0)]
    assert not hp.has_euler_trail(arcs, directed=True, counts=[2**59] * 32 + [0])
    arcs = [(0, 1), (1, 0)] * 20
    assert hp.has_euler_circuit(arcs, directed=True, counts=[10**18] * 40)
    assert not hp.has_euler_circuit(arcs, directed=True, counts=[10**18] * 39 + [10**18 - 1])
    assert hp.has_euler_trail(arcs, directed=True, start=0, counts=[10**18] * 39 + [10**18 - 1])


@pytest.mark.parametrize(
    ("edges", "options", "reason"),
    [
        ("ab ac ad", {}, r"4 vertices have an odd degree \('a', 'b', 'c', 'd'\).*covering_route"),
        ("ab ab", {"directed": True}, "'a' has 2 more out than in, 'b' has 2 more in than out"),
        ("ab ba cd dc", {}, "'a' - 'b' in row 0 and 'c' - 'd' in row 2 cannot reach each other"),
        ("ab cd", {}, "cannot reach each other"),
        ("ab ba bc", {"directed": True, "start": "a"}, "would have to start at 'b'"),
        ("ab bc", {"start": "b"}, "would have to start at 'a' or 'c'"),
        ("ab", {"start": "z"}, "unknown vertex 'z'"),
    ],
)
def test_the_error_says_why(edges, options, reason):
    pairs = list(map(tuple, edges.split()))
    assert not hp.has_euler_trail(pairs, **options)
    with pytest.raises(hp.NoEulerTrailError, match=reason):
        hp.euler_trail(pairs, **options)


def test_networkx_graphs():
    triangle = nx.Graph([(0, 1), (1, 2), (2, 0)])
    triangle.add_node("alone")
    assert hp.has_euler_circuit(triangle)
    with pytest.raises(hp.NoEulerTrailError, match="'alone', which has no edges"):
        hp.euler_circuit(triangle, start="alone")
    arcs = nx.MultiDiGraph([("a", "b", {"n": 2}), ("b", "a", {"n": 2}), ("b", "c", {"n": 0})])
    assert hp.euler_trail(arcs).vertices.tolist() == ["b", "a", "b", "c"]
    assert hp.has_euler_circuit(arcs, counts="n")
    with pytest.raises(hp.InvalidValueError, match="undirected"):
        hp.euler_trail(triangle, directed=True)


def test_no_edges_and_bad_input():
    assert hp.has_euler_circuit([])
    assert [x.tolist() for x in hp.euler_circuit([], start="a")] == [["a"], []]
    assert [x.tolist() for x in hp.euler_trail(np.empty((0, 2), int))] == [[], []]
    for counts, fault in (([-1], "not negative"), ([0.5], "not an integer"), ([1, 1], "unequal")):
        with pytest.raises(hp.InvalidValueError, match=fault):
            hp.has_euler_trail([(0, 1)], counts=counts)
    with pytest.raises(hp.InvalidValueError, match="not a pair"):
        hp.euler_trail([(0, 1, 2)])
    with pytest.raises(hp.InvalidValueError, match="one label"):
        hp.has_euler_trail([(0, 1)], start=[0])


def test_a_million_edges_in_one_ring():
    ring = np.arange(10**6)
    circuit = hp.euler_circuit(np.column_stack((ring, np.roll(ring, -1))))
    assert np.array_equal(circuit.edges, ring)
