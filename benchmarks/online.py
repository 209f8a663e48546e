"""Work in which each operation waits for the last answer, against C++, on one thread."""

import runpy
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numba
import numpy as np

import heavypath as hp
from benchmarks import workloads
from benchmarks.against_cpp import Race, mean_and_worst, run_program
from benchmarks.harness import BUILD, PROJECT, Array, Setup, alone, timed
from benchmarks.report import Figure, Result, compare, duration
from heavypath import Op

Work = Callable[[], Array]  # what is left to do after building
SCALAR_CALLS = 50_000


class Job(NamedTuple):
    name: str
    theirs: str  # in cpp/online.cpp
    workload: Callable[[], tuple[Array, Array]]
    ours: Callable[[Array, Array], Work]


def _by_handle(owner: Any, loop: Callable[..., Array], operations: Array) -> Work:
    def work() -> Array:
        with owner.compiled() as handle:
            return loop(handle, operations)

    return work


def _xor_loop(load: Any, operations: Array) -> Array:
    answers, count, last, n = np.empty(len(operations), np.int64), 0, 0, np.uint32(len(load))
    for i in range(len(operations)):
        kind, x = operations[i, 0], operations[i, 3]
        u, v = np.uint32(operations[i, 1] ^ last) % n, np.uint32(operations[i, 2] ^ last) % n
        if kind == Op.ADD_PATH:
            load.add_path(u, v, x)
        else:
            answers[count] = last = load.path(u, v)
            count += 1
    return answers[:count]


def _relink_loop(forest: Any, operations: Array) -> Array:
    answers = np.empty(len(operations) // 3, np.int64)
    for i in range(len(answers)):
        forest.cut(operations[3 * i, 1], operations[3 * i, 2])
        answers[i] = forest.connected(operations[3 * i + 1, 1], operations[3 * i + 1, 2])
        forest.link(operations[3 * i + 2, 1], operations[3 * i + 2, 2])
    return answers


_XOR, _RELINK = numba.njit(_xor_loop), numba.njit(_relink_loop)
_KEEP_LIGHTEST = runpy.run_path(str(PROJECT / "examples/spanning_forest.py"))["keep_lightest"]


def _path_xor(edges: Array, operations: Array) -> Work:
    load = hp.TreeValues(hp.Tree.from_edges(edges), 0, "max", update="add")
    return _by_handle(load, _XOR, operations)


def _relinks(vertices: int, count: int) -> tuple[Array, Array]:
    """Return a random tree, and rounds of: cut a vertex off, ask about two, hang it elsewhere."""
    edges, swaps = workloads.swaps(vertices, count // 3 * 4)
    rounds = swaps.reshape(-1, 4, 4)[:, [0, 2, 1]]
    rounds[:, 1, 0] = Op.CONNECTED
    return edges, rounds.reshape(-1, 4)


def _forest(edges: Array) -> hp.DynamicForest:
    return hp.DynamicForest(hp.Tree.from_edges(edges), 0, "max", update="point")


def _relink_by_run(edges: Array, operations: Array) -> Work:
    return partial(_forest(edges).run, *operations.T[:3])


def _relink_by_handle(edges: Array, operations: Array) -> Work:
    return _by_handle(_forest(edges), _RELINK, operations)


def _spanning(edges: Array, arriving: Array) -> Work:
    forest = hp.DynamicForest(len(edges) + 1, fold="argmax", update="point", on="edges")
    return _by_handle(forest, _KEEP_LIGHTEST, arriving[:, 1:])


def _trips(vertices: int, count: int) -> tuple[Array, Array]:
    """A trip costs about 16 for each vertex of the line, so about half of them run out of fuel."""
    edges, operations = workloads.workload("line", vertices, count, "path")
    operations[:, 3] %= 32 * vertices
    return edges, operations


def _search(edges: Array, operations: Array) -> Work:
    tree = hp.Tree.from_edges(edges)
    cost, (_, u, v, fuel) = hp.TreeValues(tree, tree.labels % 100), operations.T
    return lambda: cost.search_path(u, v, lambda used, fuel: used > fuel, fuel, default=-1)


def jobs(n: int, q: int, shapes: list[str]) -> Iterator[Job]:
    for shape in shapes:
        yield Job(shape, "xor", partial(workloads.workload, shape, n, q, "path"), _path_xor)
    yield Job("cut, connected, link, by run", "relink", partial(_relinks, n, q), _relink_by_run)
    yield Job("the same by handle", "relink", partial(_relinks, n, q), _relink_by_handle)
    arriving = partial(workloads.workload, "line", n, q, "path")
    yield Job("a minimum spanning forest, by handle", "spanning", arriving, _spanning)
    yield Job("searches on a line", "search", partial(_trips, n, q // 10), _search)


def _race(setup: Setup, job: Job) -> dict[str, float]:
    """Return the seconds of an operation. Building is left out on both sides."""
    (edges, operations), path, checksums = job.workload(), BUILD / "workload.bin", set()
    workloads.write(path, edges, operations)

    def theirs() -> float:
        _, seconds, checksum = run_program("online", job.theirs, path)
        checksums.add(checksum)
        return seconds

    def ours() -> float:
        return timed(job.ours(edges, operations), lambda x: checksums == {workloads.checksum(x)})()

    job.ours(edges, operations)()  # compiles
    times = setup.race(theirs=theirs, ours=alone(ours))
    return {side: seconds / len(operations) for side, seconds in times.items()}


def _scalar_calls(setup: Setup) -> Iterator[Figure]:
    """Cut some edges of a random tree, link them again, and ask about random pairs."""
    edges, operations = workloads.workload("random", setup.vertices, SCALAR_CALLS, "path")
    forest, pairs, some = _forest(edges), operations[:, 1:3].tolist(), edges[:SCALAR_CALLS].tolist()

    def each(call: Callable[[int, int], object], ends: list[list[int]]) -> float:
        began = time.perf_counter()
        for u, v in ends:
            call(u, v)
        return (time.perf_counter() - began) / len(ends)

    calls = {
        "path": partial(each, lambda u, v: forest.path(u, v), pairs),
        "path(default=)": partial(each, lambda u, v: forest.path(u, v, default=0), pairs),
        "connected": partial(each, lambda u, v: forest.connected(u, v), pairs),
        "cut": partial(each, lambda u, v: forest.cut(u, v), some),
        "link": partial(each, lambda u, v: forest.link(v, u), some),
    }
    times = setup.race(**calls)
    for name, seconds in times.items():
        ratio = f"{seconds / times['path']:.2f} times path"
        yield Figure(f"DynamicForest.{name}, from Python", f"{duration(seconds)}, {ratio}")


def results(setup: Setup) -> Iterator[Result]:
    races = {}
    for job in jobs(setup.vertices, setup.operations // 5, setup.shapes):
        times = _race(setup, job)
        if job.theirs == "xor":
            races[job.name] = Race("single", times)
        yield compare("paths by handle, " * (job.theirs == "xor") + job.name, "C++", times)
    yield from mean_and_worst("paths by handle", "C++", races, "ours")
    yield from _scalar_calls(setup)
