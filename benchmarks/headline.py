"""The figures that a user needs in order to choose, in a few minutes."""

from collections.abc import Iterator
from dataclasses import replace

from benchmarks import (
    against_cpp,
    against_python,
    all_paths,
    dynamic,
    euler,
    graphs,
    whole_process,
)
from benchmarks.harness import Setup, main_job, one_thread
from benchmarks.report import Comparison, Result
from benchmarks.tables import answers, reading


def method(setup: Setup) -> str:
    """Say where the rows depart from the run's sizes and rounds."""
    return (
        f"lca has q pairs, distance {against_python.distance_pairs(setup):,} pairs, and scalar "
        f"calls {against_python.SCALAR_CALLS:,} calls a round; their times are for one of these.\n"
        f"Reading has {reading.MORE_ROUNDS * setup.rounds} rounds, and the Euler circuit has one."
    )


def _reference_workloads(setup: Setup) -> Iterator[Comparison]:
    jobs: dict[str, against_cpp.Job] = {
        "add and max": main_job,
        "add and max, one thread": one_thread()(main_job),
        "add and max after a range set": against_cpp.after_a_set,
        "a user's own functions": against_cpp.own_functions,
    }
    races = against_cpp.against_the_best(setup, jobs)
    for job in jobs:
        yield from against_cpp.mean_and_worst(job, "best C++", races, job)


def results(setup: Setup) -> Iterator[Result]:
    setup = replace(setup, also_alone=False)
    yield from _reference_workloads(setup)
    yield from dynamic.against_linkcut(setup)
    yield against_python.lca(setup, "random")
    with one_thread():
        lca = against_python.lca(setup, "random")
    yield lca._replace(work=f"{lca.work}, one thread")
    yield from against_python.distances(setup)
    # A line suits scalar calls least, and a star suits rollup least.
    for shape in ("random", "line"):
        yield against_python.scalars(setup, shape)
    for shape in ("random", "star"):
        with one_thread():
            rollup = all_paths.rollup_against_higra(setup, all_paths.Job(shape, setup.vertices))
        yield rollup
    yield from reading.newick(setup)
    yield reading.table(setup)
    yield euler.against_networkx(replace(setup, rounds=1), directed=False)
    yield from answers.results(setup)
    yield from graphs.worst(setup)
    yield whole_process.memory(setup.vertices)
