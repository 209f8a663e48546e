import sys
from fractions import Fraction

import networkx as nx
import pytest
from multigraphs import is_walk, shortest_cover, small_multigraphs

import heavypath as hp
from heavypath.queries.euler import repeats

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


THIN = """
import networkx as nx, numpy as np, heavypath as hp
rng = np.random.default_rng(0)

def report(edges, lengths, repeated):
    print(hp.covering_route(edges, lengths).length / (lengths.sum() + repeated))

for n, draw in ((1100, rng.random), (300, np.ones), (20_000, rng.random)):
    lengths = draw(n) + 0.5
    lengths[0] = 1 / 3
    report([(v, v + 1) for v in range(n)], lengths, lengths.sum())

# A long valley with side roads: no edge is on a cycle.
lengths, back = rng.random(20_000) + 0.5, rng.integers(0, 3, 20_000).tolist()
report([(max(0, v - back[v]), v + 1) for v in range(20_000)], lengths, lengths.sum())

# A ring road with two dead ends: those are walked twice, and the ring once.
lengths = rng.random(3002) + 0.5
ring = [(v, (v + 1) % 3000) for v in range(3000)]
report([*ring, (0, -1), (1400, -2)], lengths, lengths[-2:].sum())

# Three roads between two towns: the shortest is repeated, though it wins by little.
lengths = np.tile(rng.random(2000) + 0.5, 3)
lengths[2000] -= 0.01
roads = [["a", *((road, v) for v in range(1999)), "b"] for road in range(3)]
report([pair for road in roads for pair in zip(road, road[1:])], lengths, lengths[2000:4000].sum())

# Villages joined by long lanes, against the matching on the villages alone.
villages = list(nx.grid_2d_graph(2, 14).edges)
lengths = rng.random((len(villages), 400)) + 0.5
lanes = [[u, *((u, v, k) for k in range(399)), v] for u, v in villages]
repeated = hp.covering_route(villages, lengths.sum(axis=1)).length - lengths.sum()
report([pair for lane in lanes for pair in zip(lane, lane[1:])], lengths.ravel(), repeated)
"""


def test_long_thin_graphs_and_rural_networks(python):
    """In a process of its own, as a solver that hangs cannot be interrupted."""
    ratios = list(map(float, python("-c", THIN).split()))
    assert ratios == pytest.approx([1] * 7, rel=1e-12)
