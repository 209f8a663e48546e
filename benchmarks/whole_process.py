"""What a new process costs: the command on text files, and memory."""

import subprocess
import sys
import tracemalloc
from collections.abc import Iterator
from functools import partial
from statistics import geometric_mean

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

import heavypath as hp
from benchmarks import workloads
from benchmarks.harness import BUILD, Array, Setup, alone, main_job, timed
from benchmarks.report import Comparison, Figure

COMMAND = [sys.executable, "-m", "heavypath"]


def _lines(*columns: object) -> str:
    texts = [pa.array(column).cast(pa.string()) for column in columns]
    return (
        "\n".join(pc.binary_join_element_wise(*texts, " ", null_handling="skip").to_pylist()) + "\n"
    )


def _command_times(setup: Setup, shape: str, mix: str) -> dict[str, float]:
    edges, operations = setup.workload(shape, mix)
    kind, u, v, x = operations.T
    verbs = pa.array(["", "add-path", "path", "add-subtree", "subtree"]).take(kind)
    tree, ops, answers = (BUILD / name for name in ("edges.txt", "ops.txt", "answers.txt"))
    tree.write_text("source target\n" + _lines(*edges.T))
    ops.write_text(
        _lines(verbs, u, np.ma.masked_where(kind > 2, v), np.ma.masked_where(kind % 2 == 0, x))
    )
    expected = main_job(edges, operations)

    def agrees(_: object) -> bool:
        return np.array_equal(np.fromfile(answers, np.int64, sep="\n"), expected)

    command = timed(
        partial(
            subprocess.run, [*COMMAND, "run", tree, ops, "--fold", "max", "-o", answers], check=True
        ),
        agrees,
    )
    api = timed(partial(main_job, edges, operations))
    return setup.race(api=api, command=command, api_alone=alone(api), command_alone=alone(command))


def _command_row(work: str, times: dict[str, float]) -> Comparison:
    single = times["api_alone"] / times["command_alone"]
    return Comparison(f"heavypath run: {work}", "the API", times["api"], times["command"], single)


def command_results(setup: Setup) -> Iterator[Comparison]:
    _command_times(Setup(1000, 1000, 1, []), "random", "all")  # fills the compile cache
    races = {
        f"{shape}, {mix}": _command_times(setup, shape, mix)
        for shape in setup.shapes
        for mix in workloads.MIXES
    }
    worst, *_, best = sorted(races, key=lambda name: races[name]["api"] / races[name]["command"])
    means = {key: geometric_mean(times[key] for times in races.values()) for key in races[best]}
    yield _command_row(f"mean of {len(races)}", means)
    yield _command_row(f"best ({best})", races[best])
    yield _command_row(f"worst ({worst})", races[worst])


def _bytes_held(edges: Array, operations: Array) -> int:
    tracemalloc.start()
    values = hp.TreeValues(hp.Tree.from_edges(edges), 0, "max", update="add")
    values.run(*operations.T)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return held


def memory(vertices: int) -> Figure:
    workload = workloads.workload("random", vertices, 100_000, "all")
    main_job(*workload)  # so that loading the kernels does not count
    each = _bytes_held(*workload) / vertices
    return Figure(f"memory a vertex, n = {vertices:,}", f"{each:.1f} B")


def memory_results(setup: Setup) -> Iterator[Figure]:
    return map(memory, (setup.vertices, 10 * setup.vertices))
