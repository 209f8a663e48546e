"""What a new process costs: the command on text files, start-up, and memory."""

import os
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Iterator
from functools import partial
from statistics import geometric_mean

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

import heavypath as hp
from benchmarks import workloads
from benchmarks.harness import BUILD, PROJECT, Array, Row, Setup, alone, duration, main_job, timed

COMMAND = [sys.executable, "-m", "heavypath"]
FIRST_ANSWER = """
import sys
import heavypath as hp
values = hp.TreeValues(hp.Tree.from_parents(range(-1, int(sys.argv[1]) - 1)), 0, "max")
values.add_path(0, 2, 5)
assert values.path(0, 1) == 5
"""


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


def _command_row(work: str, times: dict[str, float]) -> Row:
    ratio, single = times["command"] / times["api"], times["command_alone"] / times["api_alone"]
    shown = (
        duration(times["api"]),
        duration(times["command"]),
        f"{ratio:.1f}× the time",
        f"{single:.1f}×",
    )
    return Row(f"heavypath run: {work}", "the API", *shown, "≤ 3×", ratio <= 3)


def command_rows(setup: Setup) -> Iterator[Row]:
    _command_times(Setup(1000, 1000, 1, []), "random", "all")  # fills the compile cache
    results = {
        f"{shape}, {mix}": _command_times(setup, shape, mix)
        for shape in setup.shapes
        for mix in ("path", "all")
    }
    by_ratio = sorted(results, key=lambda name: results[name]["command"] / results[name]["api"])
    means = {
        key: geometric_mean(times[key] for times in results.values())
        for key in results[by_ratio[0]]
    }
    yield _command_row("geometric mean", means)
    yield _command_row(f"best ({by_ratio[0]})", results[by_ratio[0]])
    rows = [_command_row(name, results[name]) for name in by_ratio[1:]]
    yield from (row for row in rows if not row.met or row is rows[-1])


def _start(command: list[object], *, cold: bool) -> None:
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | ({"HEAVYPATH_CACHE_DIR": empty} if cold else {})
        subprocess.run(list(map(str, command)), env=environment, capture_output=True, check=True)


def start_rows(setup: Setup) -> Iterator[Row]:
    example = [PROJECT / "examples" / name for name in ("network.csv", "network.ops")]
    commands: dict[str, list[object]] = {
        "10,000 vertices": [sys.executable, "-c", FIRST_ANSWER, 10_000],
        "3 vertices": [sys.executable, "-c", FIRST_ANSWER, 3],
        "heavypath run, 7 vertices": [*COMMAND, "run", *example, "--values", "load"],
    }
    for name, command in commands.items():
        _start(command, cold=False)
        times = setup.race(
            **{
                state: timed(partial(_start, command, cold=state == "cold"))
                for state in ("warm", "cold")
            }
        )
        for state, limit in (("warm", 1), ("cold", 5)):
            seconds = times[state]
            yield Row(
                f"first answer, {name}, {state}",
                "",
                "",
                duration(seconds),
                "",
                "",
                f"≤ {limit} s",
                seconds <= limit,
            )


def _bytes_held(edges: Array, operations: Array) -> int:
    tracemalloc.start()
    values = hp.TreeValues(hp.Tree.from_edges(edges), 0, "max", update="add")
    values.run(*operations.T)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return held


def memory_rows(setup: Setup) -> Iterator[Row]:
    main_job(*workloads.workload("random", 100, 100, "all"))
    for vertices in (setup.vertices, 10 * setup.vertices):
        each = _bytes_held(*workloads.workload("random", vertices, 100_000, "all")) / vertices
        yield Row(
            f"memory a vertex, n = {vertices:,}",
            "",
            "",
            f"{each:.1f} B",
            "",
            "",
            "≤ 64 B",
            each <= 64,
        )
