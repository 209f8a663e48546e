"""Euler circuits against networkx and as the graph grows, and covering routes of a town."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import heavypath as hp
from benchmarks.harness import Array, Setup, peak_bytes, timed
from benchmarks.report import Comparison, Figure, Result, compare, duration

MEAN_VISITS = 5


def closed_walk(count: int) -> Array:
    """Return the edges of a random closed walk, shuffled."""
    rng = np.random.default_rng(1)
    stops = rng.integers(count // MEAN_VISITS, size=count)
    return rng.permutation(np.column_stack((stops, np.roll(stops, 1))))


def town(rng: np.random.Generator, side: int = 71) -> Array:
    """Return a grid of streets with a share of the north-south ones missing."""
    grid = np.arange(side * side).reshape(side, side)
    across = np.column_stack((grid[:, :-1].ravel(), grid[:, 1:].ravel()))
    down = np.column_stack((grid[:-1].ravel(), grid[1:].ravel()))
    return np.concatenate((across, down[rng.random(len(down)) < 0.73]))


def against_networkx(setup: Setup, *, directed: bool) -> Comparison:
    import networkx

    edges = closed_walk(setup.vertices)
    graph = (networkx.MultiDiGraph if directed else networkx.MultiGraph)(edges.tolist())
    hp.euler_circuit(edges, directed=directed)
    times = setup.race(
        theirs=timed(
            lambda: list(networkx.eulerian_circuit(graph)), lambda x: len(x) == len(edges)
        ),
        ours=timed(lambda: hp.euler_circuit(edges, directed=directed), partial(is_circuit, edges)),
    )
    kind = "directed" if directed else "undirected"
    return compare(f"euler_circuit, {kind}, m = {len(edges):,}", "networkx", times)


def is_circuit(edges: Array, trail: hp.Trail) -> bool:
    steps = np.sort(np.column_stack((trail.vertices[:-1], trail.vertices[1:])))
    is_walk = np.array_equal(steps, np.sort(edges[trail.edges]))
    return is_walk and bool((np.bincount(trail.edges, minlength=len(edges)) == 1).all())


def growth(setup: Setup) -> Iterator[Figure]:
    for count in (setup.vertices // 10, setup.vertices, 10 * setup.vertices):
        edges = closed_walk(count)
        seconds = setup.race(ours=timed(partial(hp.euler_circuit, edges)))["ours"]
        peak = peak_bytes(partial(hp.euler_circuit, edges))
        cost = f"{duration(seconds / count)}, {peak / count:.0f} B"
        yield Figure(f"euler_circuit, an edge, m = {count:,}", cost)


def covering(setup: Setup) -> Iterator[Figure]:
    rng = np.random.default_rng(2)
    streets = town(rng)
    odd = int(np.count_nonzero(np.bincount(streets.ravel()) % 2))
    lanes = np.concatenate((streets, streets[:, ::-1], streets[rng.random(len(streets)) < 0.2]))
    for work, edges, directed in ((f"{odd:,} odd", streets, False), ("directed", lanes, True)):
        lengths = rng.uniform(20, 400, len(edges))
        route = partial(hp.covering_route, edges, lengths, directed=directed)
        route()
        seconds = setup.race(ours=timed(route))["ours"]
        name = f"covering_route, {streets.max() + 1:,} junctions, {work}"
        yield Figure(name, duration(seconds))


def results(setup: Setup) -> Iterator[Result]:
    yield from covering(setup)
    for directed in (False, True):
        yield against_networkx(setup, directed=directed)
    yield from growth(setup)
