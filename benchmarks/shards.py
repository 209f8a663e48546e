"""What more processors would give, projected from shards that take turns on one thread."""

import os
import time
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any
from unittest.mock import patch

import heavypath as hp
from benchmarks import workloads
from benchmarks.harness import Array, Setup, one_thread, timed
from benchmarks.report import Table, table_row, times_as_fast
from heavypath.jit import Kernel
from heavypath.jit.relay import Stages

COUNTS = 2, 4, 8, 16
_SHARED = -1  # dealing and gathering, which any thread may do


class _Turns:
    """Stands in for a `Relay`, and books the time inside kernels. Python's own time is serial."""

    interruption = None

    def __init__(self, seconds: Counter[int], stages: Stages, blocks: int, lanes: int) -> None:
        self._seconds, self._stages, self._blocks, self._lanes = seconds, stages, blocks, lanes
        self._account = _SHARED

    def _booked(self, entry: Callable[..., Any], *arguments: Any) -> Any:
        began = time.perf_counter()
        result = entry(*arguments)
        self._seconds[self._account] += time.perf_counter() - began  # type: ignore[assignment]
        return result

    def _each_lane(self, stage: Callable[..., None], *arguments: Any) -> None:
        for self._account in range(self._lanes):
            stage(self._account, *arguments)
        self._account = _SHARED

    def run(self) -> bool:
        stages, dealt, find = self._stages, None, vars(Kernel)["_entry"]
        with patch.object(Kernel, "_entry", lambda *key: partial(self._booked, find(*key))):
            self._each_lane(stages.enter)
            for block in range(self._blocks):
                dealt = stages.deal(block, dealt)
                self._each_lane(stages.apply, dealt)
                stages.passed(dealt)
                stages.gather(dealt)
            self._each_lane(stages.leave)
        return True


def _run(tree: hp.Tree, operations: Array) -> Array:
    return hp.TreeValues(tree, 0, "max", update="add").run(*operations.T)


def projected(job: Callable[[], float], shards: int) -> float:
    """Return the slowest shard's time, a thread's share of the shared work, and all serial time."""
    seconds: Counter[int] = Counter()
    with (
        patch.dict(os.environ, HEAVYPATH_THREADS=str(shards)),
        patch("heavypath.streams.store.Relay", partial(_Turns, seconds)),
        patch("heavypath.streams.shards.cuts.LEAST_GAIN", 0),
        patch("heavypath.jit.threads.thread_limit", lambda: 1),
    ):
        serial = job() - seconds.total()
    return serial + seconds.pop(_SHARED) / shards + max(seconds.values())


def _row(setup: Setup, shape: str) -> str:
    """The times of the two mixes are added up."""
    totals: dict[str, float] = dict.fromkeys(("tree", "alone", *map(str, COUNTS)), 0.0)
    for mix in workloads.MIXES:
        edges, operations = setup.workload(shape, mix)
        tree = hp.Tree.from_edges(edges)
        with one_thread():
            expected = _run(tree, operations).tobytes()
        job = timed(partial(_run, tree, operations), lambda x, own=expected: x.tobytes() == own)  # type: ignore[misc]
        projected(job, 2)  # compiles
        runners = {str(count): partial(projected, job, count) for count in COUNTS}
        building = timed(partial(hp.Tree.from_edges, edges))
        for name, seconds in setup.race(tree=building, alone=one_thread()(job), **runners).items():
            totals[name] += seconds
    gains = [totals["alone"] / totals[str(count)] for count in COUNTS]
    whole_job = (totals["tree"] + totals["alone"]) / (totals["tree"] + totals["8"])
    return table_row(shape, *map(times_as_fast, (*gains, whole_job)))


def results(setup: Setup) -> Iterator[Table]:
    titles = "Shape", *(f"{count} shards" for count in COUNTS), "8, building the tree too"
    heading = [table_row(*titles), "|---|" + "--:|" * (len(titles) - 1)]
    yield Table([*heading, *(_row(setup, shape) for shape in setup.shapes)])
