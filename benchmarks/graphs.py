"""The trees of a graph, from an array of edges, against igraph and Higra with their graph built."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import higra
import igraph
import numpy as np

import heavypath as hp
from benchmarks.harness import Array, Setup, timed
from benchmarks.report import Comparison, Result, compare
from benchmarks.tables.hierarchies import grid


def _graphs(count: int) -> dict[str, Array]:
    """Each has about `count` edges. Arcs lead from vertex 0 to all others."""
    rng, half = np.random.default_rng(1), count // 2
    tree = np.column_stack((rng.integers(np.arange(1, half)), np.arange(1, half)))
    mesh = np.vstack((tree, rng.integers(half, size=(count - len(tree), 2))))
    line = np.column_stack((np.arange(count), np.arange(1, count + 1)))
    names = np.append(0, 1 + rng.permutation(half - 1))
    return {"random": rng.permutation(names[mesh]), "grid": grid(half), "line": line}


def _races(setup: Setup, edges: Array) -> Iterator[tuple[str, str, dict[str, float]]]:
    count, lengths = edges.max() + 1, np.random.default_rng(2).random(len(edges))
    both_ways, arcs = (igraph.Graph(count, edges, directed) for directed in (False, True))
    plain = higra.UndirectedGraph(count)
    plain.add_edges(*edges.T)

    def race(
        theirs: Callable[[], Any], ours: Callable[[], hp.Tree], same: Callable[[Any, hp.Tree], Any]
    ) -> dict[str, float]:
        expected = theirs()
        return setup.duel(timed(theirs), timed(ours, lambda tree: same(expected, tree)))

    yield "bridge_tree", "igraph", race(
        both_ways.bridges,
        lambda: hp.bridge_tree(edges),
        lambda rows, tree: sorted(rows) == sorted(np.ma.compressed(tree.columns["row"])),
    )  # fmt: skip
    yield "block_cut_tree", "igraph", race(
        lambda: igraph.GraphBase.biconnected_components(both_ways, False),
        lambda: hp.block_cut_tree(edges),
        lambda blocks, tree: len(blocks) == tree.columns["is_block"].sum(),
    )  # fmt: skip
    yield "dominator_tree", "igraph", race(
        lambda: arcs.dominator(0),
        lambda: hp.dominator_tree(edges, 0),
        lambda parents, tree: parents == tree.parent(tree.labels, default=-1).tolist(),
    )  # fmt: skip
    yield "merge_tree", "Higra", race(
        lambda: higra.bpt_canonical(plain, lengths),
        lambda: hp.merge_tree(edges, lengths),
        lambda theirs, tree: np.array_equal(theirs[1], tree.columns["height"]),
    )  # fmt: skip


def results(setup: Setup) -> Iterator[Result]:
    for shape, edges in _graphs(setup.vertices).items():
        for work, peer, times in _races(replace(setup, also_alone=False), edges):
            yield compare(f"{work}, {shape}", peer, times)


def worst(setup: Setup) -> Iterator[Comparison]:
    """For each tree, the shape that suits us least."""
    rows = [row for row in results(setup) if isinstance(row, Comparison)]
    for first in range(4):
        yield min(rows[first::4], key=lambda row: row.ratio)
