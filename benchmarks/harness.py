"""The sizes of a run, and timing, for all the races."""

import gc
import os
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from numpy.typing import NDArray

import heavypath as hp
from benchmarks import workloads
from heavypath.algebra.built_in.updates import UpdateName

Array = NDArray[Any]

PROJECT = Path(__file__).resolve().parents[1]
BUILD = PROJECT / "build" / "bench"
PHYLOGENY = PROJECT.parent / "shared" / "data" / "suchtree_ml_54k.tree"
NO_PHYLOGENY = f"there is no {PHYLOGENY} (data/bigtrees/ml.tree of github.com/ryneches/SuchTree)"


@dataclass
class Setup:
    vertices: int
    operations: int
    rounds: int
    shapes: list[str]
    also_alone: bool = True  # whether to time heavypath on one thread as well

    def workload(self, shape: str, mix: str) -> tuple[Array, Array]:
        return workloads.workload(shape, self.vertices, self.operations, mix)

    def race(self, **runners: Callable[[], float]) -> dict[str, float]:
        """Run all in turn, round after round, so that they share the machine's moods."""
        seconds: dict[str, list[float]] = {name: [] for name in runners}
        # A peer that makes many objects must not pay for scanning ours, such as the compiler's.
        gc.freeze()
        for _ in range(self.rounds):
            for name, run in runners.items():
                gc.collect()
                seconds[name].append(run())
        gc.unfreeze()
        return {name: median(times) for name, times in seconds.items()}

    def duel(self, theirs: Callable[[], float], ours: Callable[[], float]) -> dict[str, float]:
        """Race a peer against work of ours that may use several threads."""
        ours()  # compiles
        extra = {"alone": alone(ours)} if self.also_alone else {}
        return self.race(theirs=theirs, ours=ours, **extra)


@contextmanager
def one_thread() -> Iterator[None]:
    before = os.environ.get("HEAVYPATH_THREADS", "")
    os.environ["HEAVYPATH_THREADS"] = "1"
    try:
        yield
    finally:
        os.environ["HEAVYPATH_THREADS"] = before


def timed(
    work: Callable[[], Any], check: Callable[[Any], bool] = lambda _: True
) -> Callable[[], float]:
    """Return a runner for `race`; the result is checked after the clock stops."""

    def run() -> float:
        began = time.perf_counter()
        result = work()
        seconds = time.perf_counter() - began
        if not check(result):
            sys.exit("the answers differ from the other side's")
        return seconds

    return run


def alone(runner: Callable[[], float]) -> Callable[[], float]:
    return one_thread()(runner)


def peak_bytes(work: Callable[[], object]) -> int:
    """Return the most that `work` adds at any moment. NumPy's and Numba's arrays are traced."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def main_job(edges: Array, operations: Array, update: UpdateName | None = "add") -> Array:
    return hp.TreeValues(hp.Tree.from_edges(edges), 0, "max", update=update).run(*operations.T)
