"""The main job against the best engine of the C++ baseline, building included on both sides."""

import os
import subprocess
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from statistics import geometric_mean, median

import heavypath as hp
from benchmarks import workloads
from benchmarks.harness import BUILD, Array, Row, Setup, alone, main_job, speedup, timed

ENGINES = {"path": ["single", "chains", "linkcut", "balanced"], "all": ["single"]}
CLOSE = 1.3  # an engine further than this behind the fastest is not run again


@cache
def _compiled(folder: Path) -> Path:
    source, binary = Path(__file__).parent / "cpp" / "main.cpp", folder / "baseline"
    flags = ["-O2", "-march=native", "-std=c++17"]
    subprocess.run([os.environ.get("CXX", "g++"), *flags, source, "-o", binary], check=True)
    return binary


def run_baseline(engine: str, workload: Path) -> tuple[float, int]:
    """Return the seconds, building included, and the checksum of the answers."""
    command = _compiled(workload.parent), engine, workload
    _, build, run, checksum = subprocess.check_output(command).split()
    return float(build) + float(run), int(checksum)


def _after_a_set(edges: Array, operations: Array) -> Array:
    """The default update keeps the cheaper tags of "add" until a set comes; this forces one."""
    values = hp.TreeValues(hp.Tree.from_edges(edges), 0, "max")
    values.set_subtree([0], 0)
    return values.run(*operations.T)


JOBS: dict[str, Callable[[Array, Array], Array]] = {
    "add": main_job,
    "default": partial(main_job, update=None),
    "set": _after_a_set,
}


def _race(setup: Setup, shape: str, mix: str) -> tuple[str, dict[str, float]]:
    edges, operations = setup.workload(shape, mix)
    path, checksums = BUILD / "workload.bin", set()
    workloads.write(path, edges, operations)

    def cpp(engine: str) -> float:
        seconds, checksum = run_baseline(engine, path)
        checksums.add(checksum)
        return seconds

    def agrees(answers: Array) -> bool:
        return checksums == {workloads.checksum(answers)}

    ours = {name: timed(partial(job, edges, operations), agrees) for name, job in JOBS.items()}
    ours |= {f"{name} alone": alone(run) for name, run in ours.items()}
    for job in JOBS.values():
        job(edges, operations[:1000])
    rounds: list[dict[str, float]] = []
    engines = ENGINES[mix]
    for _ in range(setup.rounds):
        times = {engine: cpp(engine) for engine in engines}
        engines = [engine for engine in engines if times[engine] <= CLOSE * min(times.values())]
        rounds.append(times | {name: run() for name, run in ours.items()})
    medians = {name: median(times[name] for times in rounds) for name in (*engines, *ours)}
    best = min(engines, key=medians.__getitem__)
    return best, {"theirs": medians[best]} | {name: medians[name] for name in ours}


def rows(setup: Setup) -> Iterator[Row]:
    def view(times: dict[str, float], job: str) -> dict[str, float]:
        return {"theirs": times["theirs"], "ours": times[job], "alone": times[f"{job} alone"]}

    results = {}
    for shape in setup.shapes:
        for mix in ENGINES:
            best, results[f"{shape}, {mix}"] = _race(setup, shape, mix)
            yield speedup(
                f"{shape}, {mix}", f"C++ {best}", view(results[f"{shape}, {mix}"], "add"), 2.5
            )
    means = {
        name: geometric_mean(times[name] for times in results.values())
        for name in next(iter(results.values()))
    }
    yield speedup("geometric mean", "best C++", view(means, "add"), 4)
    for job, title in (("default", "default update"), ("set", "default update after a set")):
        worst = min(results, key=lambda name: results[name]["theirs"] / results[name][job])
        yield speedup(f"{title}: geometric mean", "best C++", view(means, job), None)
        yield speedup(f"{title}: worst ({worst})", "best C++", view(results[worst], job), 1)
