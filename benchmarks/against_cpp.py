"""The main job against the best engine of the C++ baseline, building included on both sides."""

import os
import subprocess
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any, NamedTuple

import numpy as np

import heavypath as hp
from benchmarks import workloads
from benchmarks.harness import BUILD, Array, Setup, main_job, one_thread, timed
from benchmarks.report import Comparison, compare
from heavypath import Op

ENGINES = {"path": ["single", "chains", "linkcut", "balanced"], "all": ["single"]}
CLOSE = 1.3  # an engine further than this behind the fastest is not run again
OWN_ALGEBRA: dict[str, Any] = {
    "fold": hp.Monoid(lambda x, y: max(x, y), -(2**63), commutative=True),
    "update": hp.Action(lambda f, total, _: total + f, lambda f, g: f + g, 0, commutative=True),
}
OWN_KINDS = np.array([0, Op.UPDATE_PATH, Op.PATH, Op.UPDATE_SUBTREE, Op.SUBTREE])

Job = Callable[[Array, Array], Array]  # from edges and operations to answers


class Race(NamedTuple):
    engine: str  # the fastest in C++
    seconds: dict[str, float]  # its time as "theirs", and that of each job

    def sides(self, job: str) -> dict[str, float]:
        names = {"theirs": "theirs", "ours": job, "alone": f"{job} alone"}
        return {side: self.seconds[name] for side, name in names.items() if name in self.seconds}


@cache
def _compiled(folder: Path, program: str) -> Path:
    source, binary = Path(__file__).parent / "cpp" / f"{program}.cpp", folder / program
    flags = ["-O2", "-march=native", "-std=c++17"]
    subprocess.run([os.environ.get("CXX", "g++"), *flags, source, "-o", binary], check=True)
    return binary


def run_program(program: str, job: str, workload: Path) -> tuple[float, float, int]:
    """Return the seconds to build and to run, and the checksum of the answers."""
    command = _compiled(workload.parent, program), job, workload
    _, build, run, checksum = subprocess.check_output(command).split()
    return float(build), float(run), int(checksum)


def run_baseline(engine: str, workload: Path) -> tuple[float, int]:
    build, run, checksum = run_program("main", engine, workload)
    return build + run, checksum


def after_a_set(edges: Array, operations: Array) -> Array:
    """The default update keeps the cheaper tags of "add" until a set comes; this forces one."""
    values = hp.TreeValues(hp.Tree.from_edges(edges), 0, "max")
    values.set_subtree([0], 0)
    return values.run(*operations.T)


def own_functions(edges: Array, operations: Array) -> Array:
    """The main job with a user's own lambdas for the maximum and the addition."""
    kinds, u, v, x = operations.T
    values = hp.TreeValues(hp.Tree.from_edges(edges), 0, **OWN_ALGEBRA)
    return values.run(OWN_KINDS[kinds], u, v, f=x)


def race(setup: Setup, shape: str, mix: str, engines: list[str], jobs: dict[str, Job]) -> Race:
    """Run the C++ engines and then our jobs, round after round; all checksums must agree."""
    edges, operations = setup.workload(shape, mix)
    path, checksums = BUILD / "workload.bin", set()
    workloads.write(path, edges, operations)

    def cpp(engine: str) -> float:
        seconds, checksum = run_baseline(engine, path)
        checksums.add(checksum)
        return seconds

    def agrees(answers: Array) -> bool:
        return checksums == {workloads.checksum(answers)}

    for job in jobs.values():
        job(edges, operations[:1000])  # compiles
    ours = {name: timed(partial(job, edges, operations), agrees) for name, job in jobs.items()}
    rounds: list[dict[str, float]] = []
    for _ in range(setup.rounds):
        times = {engine: cpp(engine) for engine in engines}
        engines = [engine for engine in engines if times[engine] <= CLOSE * min(times.values())]
        rounds.append(times | {name: run() for name, run in ours.items()})
    medians = {name: median(times[name] for times in rounds) for name in (*engines, *ours)}
    best = min(engines, key=medians.__getitem__)
    return Race(best, {"theirs": medians[best]} | {name: medians[name] for name in ours})


def against_the_best(setup: Setup, jobs: dict[str, Job]) -> dict[str, Race]:
    """Return a race for each reference workload, by its name."""
    return {
        f"{shape}, {mix}": race(setup, shape, mix, engines, jobs)
        for shape in setup.shapes
        for mix, engines in ENGINES.items()
    }


def mean_and_worst(
    work: str, against: str, races: dict[str, Race], job: str
) -> Iterator[Comparison]:
    sides = {name: result.sides(job) for name, result in races.items()}
    worst = min(sides, key=lambda name: sides[name]["theirs"] / sides[name]["ours"])
    means = {side: geometric_mean(times[side] for times in sides.values()) for side in sides[worst]}
    yield compare(f"{work}: mean of {len(races)}", against, means)
    yield compare(f"{work}: worst ({worst})", against, sides[worst])


def results(setup: Setup) -> Iterator[Comparison]:
    jobs: dict[str, Job] = {
        'update="add"': main_job,
        "default update": partial(main_job, update=None),
        "default update after a set": after_a_set,
    }
    on_one_thread = {f"{name} alone": one_thread()(job) for name, job in jobs.items()}
    races = against_the_best(setup, jobs | on_one_thread)
    for name, result in races.items():
        yield compare(name, f"C++ {result.engine}", result.sides('update="add"'))
    for job in jobs:
        yield from mean_and_worst(job, "best C++", races, job)
