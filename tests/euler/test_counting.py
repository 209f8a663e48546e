import math
from itertools import product

import networkx as nx
import pytest
from multigraphs import ends_of_trails, small_multigraphs

import heavypath as hp

pytestmark = pytest.mark.bounds

MODULI = [1, 2, 4, 6, 7, 12, 2**64 - 1, 10**30]


def test_circuits_against_exhaustive_search():
    for rng, arcs, _ in small_multigraphs(2000):
        ends = ends_of_trails(arcs, True, arcs[0][1], frozenset({0}))
        expected, mod = list(ends).count(arcs[0][0]), rng.choice(MODULI)
        assert hp.count_euler_circuits(arcs) == expected
        distinct = [*set(arcs), ("unused", "arc")]
        counts = list(map(arcs.count, distinct))
        assert hp.count_euler_circuits(distinct, counts=counts, mod=mod) == expected % mod


def leads_to_root(parent, v):
    for _ in parent:
        v = parent.get(v, v)
    return v not in parent


def test_arborescences_against_all_choices_of_parents():
    for rng, arcs, _ in small_multigraphs(2000, 9):
        root, *others = rng.sample(labels := sorted({v for arc in arcs for v in arc}), len(labels))
        choices = product(*([u for u, w in arcs if w == v] for v in others))
        parents = (dict(zip(others, choice, strict=True)) for choice in choices)
        expected = sum(all(leads_to_root(parent, v) for v in others) for parent in parents)
        mod = rng.choice(MODULI)
        assert hp.count_arborescences(arcs, root) == expected
        assert hp.count_arborescences(arcs, root, mod=mod) == expected % mod


@pytest.mark.parametrize("mod", [None, 10**9, 2**63, 3**30, 998244353])
def test_complete_digraphs(mod):
    n = 60
    arcs, trees = list(product(range(n), repeat=2)), n ** (n - 2)
    circuits = trees * math.factorial(n - 1) ** n
    assert hp.count_arborescences(arcs, 0, mod=mod) == (trees % mod if mod else trees)
    assert hp.count_euler_circuits(arcs, mod=mod) == (circuits % mod if mod else circuits)


def test_lone_vertices_and_large_counts():
    assert hp.count_arborescences([(0, 1)], 0, vertices=3) == 0
    assert hp.count_arborescences([], "a") == hp.count_euler_circuits([]) == 1
    prime = 100_003
    assert hp.count_euler_circuits([(0, 0)], counts=[prime], mod=prime) == prime - 1  # Wilson
    assert hp.count_euler_circuits([(0, 0)], counts=[10**18], mod=prime) == 0


def test_refusals():
    ring = [(v, (v + 1) % 2001) for v in range(2001)]
    with pytest.raises(hp.UnsupportedError, match="limit is 1,000 vertices, or 2,000 with"):
        hp.count_euler_circuits(ring)
    with pytest.raises(hp.UnsupportedError, match="limit is 2,000 vertices; there are 2,001"):
        hp.count_arborescences(ring, 0, mod=7)
    with pytest.raises(hp.UnsupportedError, match="pass mod="):
        hp.count_euler_circuits([(0, 0)], counts=[10**18])
    with pytest.raises(hp.UnsupportedError, match="#P-complete"):
        hp.count_euler_circuits(nx.cycle_graph(3))
    with pytest.raises(hp.InvalidValueError, match="positive integer"):
        hp.count_euler_circuits([(0, 0)], mod=0)
    with pytest.raises(hp.UnknownVertexError):
        hp.count_arborescences([(0, 1)], 2)
