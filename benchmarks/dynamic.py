"""`DynamicForest`: the reference paths against C++, and a stream that swaps edges."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

import heavypath as hp
from benchmarks.against_cpp import Job, mean_and_worst, race
from benchmarks.harness import Array, Setup, timed
from benchmarks.report import Comparison, Figure, Result, compare, duration
from benchmarks.workloads import swaps
from heavypath import Op

SMALL, SMALL_OPERATIONS = 10_000, 2000  # what networkx can finish


def _forest_job(edges: Array, operations: Array) -> Array:
    forest = hp.DynamicForest(hp.Tree.from_edges(edges), 0, "max", update="add")
    return forest.run(*operations.T)


def against_linkcut(setup: Setup) -> Iterator[Comparison]:
    jobs: dict[str, Job] = {"forest": _forest_job}
    races = {shape: race(setup, shape, "path", ["linkcut"], jobs) for shape in setup.shapes}
    return mean_and_worst("DynamicForest, paths", "C++ link-cut", races, "forest")


def _with_networkx(edges: Array, operations: Array) -> Array:
    import networkx as nx

    graph, values, answers = nx.Graph(edges.tolist()), [0] * (len(edges) + 1), []
    for kind, u, v, x in operations.tolist():
        if kind in (Op.LINK, Op.CUT):
            (graph.add_edge if kind == Op.LINK else graph.remove_edge)(u, v)
        elif kind == Op.PATH:
            answers.append(max(values[w] for w in nx.shortest_path(graph, u, v)))
        else:
            for w in nx.shortest_path(graph, u, v):
                values[w] += x
    return np.array(answers)


def _seconds_each(setup: Setup, vertices: int, count: int) -> float:
    edges, operations = swaps(vertices, count)
    tree = hp.Tree.from_edges(edges)

    def run() -> float:
        forest = hp.DynamicForest(tree, 0, "max", update="add")
        began = time.perf_counter()
        forest.run(*operations.T)
        return time.perf_counter() - began

    return setup.race(ours=run)["ours"] / len(operations)


def results(setup: Setup) -> Iterator[Result]:
    yield from against_linkcut(setup)
    stream = swaps(SMALL, SMALL_OPERATIONS)
    agrees = partial(np.array_equal, _with_networkx(*stream))
    times = setup.race(
        theirs=timed(partial(_with_networkx, *stream)),
        ours=timed(partial(_forest_job, *stream), agrees),
    )
    yield compare(f"swapping edges, n = {SMALL:,}", "networkx", times, per=SMALL_OPERATIONS)
    for vertices in (setup.vertices, 10 * setup.vertices):
        each = duration(_seconds_each(setup, vertices, setup.operations // 5))
        yield Figure(f"swapping edges, an operation, n = {vertices:,}", each)
