import sys
from fractions import Fraction

import networkx as nx
import pytest
from multigraphs import is_walk, shortest_cover, small_multigraphs

import heavypath as hp
from heavypath.euler import repeats

pytestmark = pytest.mark.bounds

POOLS = [
    range(4),
    range(1, 99),
    [0.1, 0.25, 3.7],
    [10**12, 10**12 + 1, 1, 2],
    [1 / 3, 2**0.5, 1e-9],
]


def check(count, pools, tolerance):
    for rng, edges, directed in small_multigraphs(count, 7):
        lengths, start = rng.choices(rng.choice(pools), k=len(edges)), rng.choice(edges)[1]
        shortest = shortest_cover(edges, list(map(Fraction, lengths)), directed)
        if shortest is None:
            with pytest.raises(hp.NoEulerTrailError, match=r"cannot reach|no way back"):
                hp.covering_route(edges, lengths, directed=directed)
            continue
        vertices, rows, length = hp.covering_route(edges, lengths, directed=directed, start=start)
        assert is_walk(edges, directed, vertices.tolist(), rows)
        assert (vertices[0], vertices[-1], set(rows)) == (start, start, set(range(len(edges))))
        assert length == float(sum(Fraction(lengths[row]) for row in rows))
        assert length == pytest.approx(float(shortest), rel=tolerance, abs=0)


def test_against_exhaustive_search():
    check(2500, POOLS, 1e-15)


def test_rounded_lengths_stay_within_the_stated_bound(monkeypatch):
    monkeypatch.setattr(repeats, "_FEW_EDGES", 0)
    check(600, POOLS[3:], 5 / (2**24 - 1))


def test_a_needless_huge_edge_does_not_blur_the_rest():
    grid = nx.grid_2d_graph(30, 30)
    edges = list(grid.edges)
    lengths = [1 + row * 7 % 10 for row in range(len(edges))]
    detour = [((0, 0), "far"), ("far", (0, 0))]
    plain = hp.covering_route(edges, lengths).length
    assert hp.covering_route(edges + detour, lengths + [10**15] * 2).length == plain + 2 * 10**15


def test_the_direct_edge_is_not_always_the_one_to_repeat():
    streets = nx.Graph()
    streets.add_edges_from(["ac", "cb", "ad", "db"], km=1)
    streets.add_edge("a", "b", km=10)
    assert hp.covering_route(streets, "km").length == 16


def test_bad_lengths_and_a_missing_extra(monkeypatch):
    for lengths in ([-1], [float("inf")], [None]):
        with pytest.raises(hp.InvalidValueError, match="the length in row 0"):
            hp.covering_route([(0, 1)], lengths)
    assert hp.covering_route([]).length == 0
    monkeypatch.setitem(sys.modules, "pymatching", None)
    with pytest.raises(hp.MissingExtraError, match=r'pip install ".\[routes\]"'):
        hp.covering_route([(0, 1)])
