"""`DynamicForest` with subtrees against a C++ top tree, building included on both sides."""

import time
import tracemalloc
from collections.abc import Iterator
from functools import partial
from statistics import geometric_mean

import heavypath as hp
from benchmarks import workloads
from benchmarks.against_cpp import run_program
from benchmarks.harness import BUILD, Array, Setup, timed
from benchmarks.report import Figure, Result, Table, compare, duration, table_row

SHAPES = "random", "line", "star", "binary"


def _forest(edges: Array) -> hp.DynamicForest:
    return hp.DynamicForest(hp.Tree.from_edges(edges), 0, "max", subtrees=True)


def whole_job(edges: Array, operations: Array) -> Array:
    return _forest(edges).run(*operations.T)


def _race(setup: Setup, shape: str) -> dict[str, float]:
    workload, checksums = workloads.everything(shape, setup.vertices, setup.operations), set()
    workloads.write(path := BUILD / "workload.bin", *workload)

    def theirs() -> float:
        build, run, checksum = run_program("top_tree", "mixed", path)
        checksums.add(checksum)
        return build + run

    ours = timed(partial(whole_job, *workload), lambda x: checksums == {workloads.checksum(x)})
    return setup.race(theirs=theirs, ours=ours)


def _bytes_each(vertices: int) -> float:
    edges, operations = workloads.everything("star", vertices, 1000)
    tracemalloc.start()
    forest = _forest(edges)
    forest.run(*operations.T)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return held / vertices


def _seconds_each(shape: str, vertices: int) -> float:
    """Time three stretches of one stream, after a first that sets a range."""
    edges, operations = workloads.everything(shape, vertices, 800_000)
    forest, stretches = _forest(edges), iter(operations.reshape(4, -1, 4))

    def run() -> float:
        stretch, began = next(stretches), time.perf_counter()
        forest.run(*stretch.T)
        return (time.perf_counter() - began) / len(stretch)

    run()
    return Setup(vertices, 0, 3, []).race(ours=run)["ours"]


def results(setup: Setup) -> Iterator[Result]:
    whole_job(*workloads.everything("random", 5000, 5000))  # compiles
    races = {shape: _race(setup, shape) for shape in SHAPES}
    means = {side: geometric_mean(x[side] for x in races.values()) for side in ("theirs", "ours")}
    for name, times in {f"mean of {len(races)}": means, **races}.items():
        yield compare(f"paths and subtrees while edges change: {name}", "C++ top tree", times)
    yield Figure("memory a vertex", f"{_bytes_each(setup.vertices):.0f} B")
    sizes = setup.vertices // 10, setup.vertices, 10 * setup.vertices
    rows = [
        table_row(shape, *(duration(_seconds_each(shape, size)) for size in sizes))
        for shape in SHAPES
    ]
    yield Table([table_row("Shape", *(f"n = {n:,}" for n in sizes)), "|---|--:|--:|--:|", *rows])
