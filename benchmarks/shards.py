"""What more processors would give, projected from shards that take turns on one thread."""

import os
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import partial
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

import heavypath as hp
from benchmarks import workloads
from benchmarks.harness import Array, Setup, one_thread, timed
from benchmarks.report import Table, table_row, times_as_fast
from heavypath.jit import Kernel
from heavypath.jit.relay import Stages
from heavypath.jit.threads import blocks

COUNTS = 2, 4, 8, 16
_SHARED = -1  # dealing and gathering, which any thread may do


class _Ledger:
    """Books the time inside kernels to a shard, or as shared. Python's own time is serial."""

    def __init__(self) -> None:
        self.seconds: dict[int, float] = defaultdict(float)
        self._account = _SHARED

    def _booked(self, entry: Callable[..., Any], *arguments: Any) -> Any:
        began = time.perf_counter()
        result = entry(*arguments)
        self.seconds[self._account] += time.perf_counter() - began
        return result

    def _booking(self) -> AbstractContextManager[Any]:
        find = vars(Kernel)["_entry"]
        return patch.object(Kernel, "_entry", lambda *key: partial(self._booked, find(*key)))

    def _each_lane(self, lanes: int, stage: Callable[..., None], *arguments: Any) -> None:
        for lane in range(lanes):
            self._account = lane
            stage(lane, *arguments)
        self._account = _SHARED

    def map_blocks(self, work: Callable[[slice], Any], count: int) -> list[Any]:
        with self._booking():
            return list(map(work, blocks(count)))

    def relay(self, stages: Stages, count: int, lanes: int) -> Any:
        dealt = None
        with self._booking():
            self._each_lane(lanes, stages.enter)
            for block in range(count):
                dealt = stages.deal(block, dealt)
                self._each_lane(lanes, stages.apply, dealt)
                stages.passed(dealt)
                stages.gather(dealt)
            self._each_lane(lanes, stages.leave)
        return SimpleNamespace(run=lambda: True, interruption=None)


def _run(tree: hp.Tree, operations: Array) -> Array:
    return hp.TreeValues(tree, 0, "max", update="add").run(*operations.T)


def projected(job: Callable[[], float], shards: int) -> float:
    """Return the slowest shard's time, a thread's share of the shared work, and all serial time."""
    ledger = _Ledger()
    with (
        patch.dict(os.environ, HEAVYPATH_THREADS=str(shards)),
        patch("heavypath.structures.streams.shards.cuts.LEAST_GAIN", 0),
        patch("heavypath.structures.stores.long_streams.MOST_THREADS", 0),
        patch("heavypath.structures.stores.long_streams.Relay", ledger.relay),
        patch("heavypath.queries.values.stream.map_blocks", ledger.map_blocks),
    ):
        serial = job() - sum(ledger.seconds.values())
    return serial + ledger.seconds.pop(_SHARED) / shards + max(ledger.seconds.values())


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
