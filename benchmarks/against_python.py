"""Ancestors, distances and scalar calls against the libraries that people use today."""

from collections.abc import Iterator
from functools import partial
from operator import add
from typing import Any

import higra
import numpy as np
from atcoder.lazysegtree import LazySegTree
from SuchTree import SuchTree

import heavypath as hp
from benchmarks import workloads
from benchmarks.harness import NO_PHYLOGENY, PHYLOGENY, Array, Setup, timed
from benchmarks.report import Comparison, Result, Skipped, compare

SCALAR_CALLS = 10_000
FEW_SHAPES = ("random", "binary", "line")


def _tree(setup: Setup, shape: str) -> hp.Tree:
    return hp.Tree.from_edges(workloads.workload(shape, setup.vertices, 0, "path")[0])


def lca(setup: Setup, shape: str) -> Comparison:
    tree = _tree(setup, shape)
    # Higra numbers the leaves first, and every parent after its children.
    order = np.lexsort((-tree.depth(tree.labels), tree.subtree_size(tree.labels) > 1))
    parents = np.argsort(order)[tree.parent(order, default=0)]
    theirs = higra.Tree(parents).lowest_common_ancestor_preprocess("sparse_table_block")
    u, v = np.random.default_rng(0).integers(0, len(tree), (2, setup.operations))
    tree = hp.Tree.from_parents(parents)
    ours = timed(partial(tree.lca, u, v), partial(np.array_equal, theirs.lca(u, v)))
    times = setup.duel(timed(partial(theirs.lca, u, v)), ours)
    return compare(f"batch lca, {shape}", "Higra", times, per=len(u))


def distance_pairs(setup: Setup) -> int:
    return max(setup.operations // 10, 1)


def distances(setup: Setup) -> Iterator[Result]:
    if not PHYLOGENY.exists():
        yield Skipped("distances against SuchTree", NO_PHYLOGENY)
        return
    tree, theirs = hp.read(PHYLOGENY), SuchTree(str(PHYLOGENY))
    count = distance_pairs(setup)
    u, v = (side.tolist() for side in np.random.default_rng(0).choice(tree.leaves, (2, count)))
    pairs = list(zip(u, v, strict=True))
    numbered = np.array([[theirs.leaves[name] for name in pair] for pair in pairs])
    agrees = partial(np.allclose, theirs.distances_bulk(numbered), rtol=1e-4)  # it keeps float32
    races = {
        "name": (partial(theirs.distances_by_name, pairs), partial(tree.distance, u, v)),
        "index": (
            partial(theirs.distances_bulk, numbered),
            partial(tree.indexed.distance, tree.index(u), tree.index(v)),
        ),
    }
    for by, (their_way, our_way) in races.items():
        times = setup.duel(timed(their_way), timed(our_way, agrees))
        yield compare(f"batch distance by {by}", "SuchTree", times, per=count)


class ChainWalk:
    """Path add and path maximum as they are usually written in Python."""

    def __init__(self, tree: hp.Tree) -> None:
        self.position = tree.position(tree.labels).tolist()
        heads = tree.head(np.argsort(self.position))
        self.head = tree.position(heads).tolist()
        self.above = tree.position(tree.parent(heads, default=0)).tolist()
        self.cells = LazySegTree(max, -(2**62), add, add, 0, [0] * len(tree))

    def _ranges(self, u: int, v: int) -> Iterator[tuple[int, int]]:
        u, v = self.position[u], self.position[v]
        while self.head[u] != self.head[v]:
            if u < v:
                u, v = v, u
            yield self.head[u], u + 1
            u = self.above[u]
        yield min(u, v), max(u, v) + 1

    def add_path(self, u: int, v: int, x: int) -> None:
        for start, stop in self._ranges(u, v):
            self.cells.apply(start, stop, x)

    def path(self, u: int, v: int) -> Any:
        return max(self.cells.prod(start, stop) for start, stop in self._ranges(u, v))


def _loop(values: Any, operations: Array) -> list[int]:
    answers = []
    for kind, u, v, x in operations:
        if kind == 1:
            values.add_path(u, v, x)
        else:
            answers.append(values.path(u, v))
    return answers


def scalars(setup: Setup, shape: str) -> Comparison:
    edges, operations = workloads.workload(
        shape, setup.vertices, SCALAR_CALLS * setup.rounds, "path"
    )
    tree = hp.Tree.from_edges(edges)
    walk, values = ChainWalk(tree), hp.TreeValues(tree, 0, "max", update="add")
    values.path(0, 0)
    # Each round has its own operations, so that their memory is not already in cache.
    their_parts, our_parts = (
        iter([part.tolist() for part in np.split(operations, setup.rounds)]) for _ in "ab"
    )
    expected: list[list[int]] = []
    times = setup.race(
        theirs=timed(lambda: expected.append(_loop(walk, next(their_parts)))),
        ours=timed(lambda: _loop(values, next(our_parts)), lambda answers: answers == expected[-1]),
    )
    return compare(f"scalar calls, {shape}", "ac-library-python", times, per=SCALAR_CALLS)


def results(setup: Setup) -> Iterator[Result]:
    shapes = [shape for shape in FEW_SHAPES if shape in setup.shapes]
    yield from (lca(setup, shape) for shape in shapes)
    yield from distances(setup)
    yield from (scalars(setup, shape) for shape in shapes)
