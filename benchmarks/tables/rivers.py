"""The river network of a raster, against pyflwdir."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyflwdir

import heavypath as hp
from benchmarks.harness import Array, Setup, peak_bytes, timed
from benchmarks.report import Comparison, Figure, Result, compare

GAUGES = 5000
MORE_ROUNDS = 5  # times as many, for work that is soon over


def raster(count: int) -> Any:
    """Water runs down a rough slope, to outlets along the edge."""
    side = int(count**0.5)
    heights = np.random.default_rng(7).random((side, side)) * 8 + np.arange(side)
    return pyflwdir.from_dem(heights.astype(np.float32))


def _race(
    setup: Setup, work: str, theirs: Callable[[], Any], ours: Callable[[], Any]
) -> Comparison:
    expected = np.asarray(theirs())

    def agrees(found: Array) -> bool:
        rows = slice(None, None, 1 if found.ndim == 1 else 97)
        return np.allclose(found[rows], expected.T[rows])

    return compare(work, "pyflwdir", setup.duel(timed(theirs), timed(ours, agrees)))


def _days(setup: Setup, river: Any, tree: hp.Tree, count: int) -> Iterator[Comparison]:
    """pyflwdir gets each day in one piece, and keeps a list of answers."""
    days = np.random.default_rng(8).random((count, len(tree)))

    def theirs() -> list[Array]:
        return [river.accuflux(day) for day in days]

    yield _race(setup, f"{count} days, column-major", theirs, lambda: hp.rollup(tree, days.T))
    by_cell = np.ascontiguousarray(days.T)
    yield _race(setup, f"{count} days, row-major", theirs, lambda: hp.rollup(tree, by_cell))


def results(setup: Setup) -> Iterator[Result]:
    grid, rng = raster(setup.vertices), np.random.default_rng(9)
    downstream, quick = grid.idxs_ds, replace(setup, rounds=MORE_ROUNDS * setup.rounds)
    rain, gauges = (
        rng.random(len(downstream)),
        rng.choice(len(downstream) - 1, GAUGES, replace=False) + 1,
    )
    both = (
        lambda: pyflwdir.Flwdir(downstream).accuflux(rain),
        lambda: hp.rollup(hp.Tree.from_parents(downstream), rain),
    )
    yield _race(quick, "build a river and accumulate", *both)
    river, tree = pyflwdir.Flwdir(downstream, cache=False), hp.Tree.from_parents(downstream)
    yield _race(
        quick,
        f"basins of {GAUGES:,} gauges",
        lambda: grid.basins(idxs=gauges, ids=gauges).ravel(),
        lambda: tree.nearest_ancestor(tree.labels, gauges, default=0),
    )
    yield _race(
        quick,
        "Strahler order",
        river.stream_order,
        lambda: np.asarray(hp.annotate(tree, shape="strahler")["strahler"]),
    )
    for count in (32, 365):
        yield from _days(setup, river, tree, count)
    theirs, ours = (peak_bytes(each) / 1e6 for each in both)
    yield Figure(
        "build a river and accumulate, peak memory", f"{ours:.0f} MB; pyflwdir {theirs:.0f} MB"
    )
