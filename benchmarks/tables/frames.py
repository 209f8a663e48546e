"""`annotate` from a frame to a frame, against loops of joins in polars and recursive SQL."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import polars as pl

import heavypath as hp
from benchmarks.harness import BUILD, PROJECT, Setup, timed
from benchmarks.report import Comparison, Figure, Result, compare

AMOUNTS = [f"month_{number}" for number in range(12)]
DEEP = 1000

_PRODUCT = """
    with recursive way as (
        select id, qty as total from parts where parent is null
        union all select p.id, total * p.qty from parts p join way on p.parent = way.id
    ) select parts.*, total from parts join way using (id)"""
_PATHS = """
    with recursive way as (
        select id, id as path from parts where parent is null
        union all select p.id, path || '/' || p.id from parts p join way on p.parent = way.id
    ) select parts.*, path from parts join way using (id)"""


def hierarchy(count: int, levels: int = 10) -> pl.DataFrame:
    """Sparse ids in shuffled rows. Ten levels each grow by one factor; more are equally wide."""
    rng = np.random.default_rng(6)
    ends = np.geomspace(1, count, levels) if levels <= 10 else np.linspace(1, count, levels)
    stops = np.maximum(ends.round().astype(int), np.arange(1, levels + 1))
    starts, level = np.append(0, stops[:-1]), np.searchsorted(stops, np.arange(count), "right")
    above = rng.integers(starts[level - 1], stops[level - 1])
    ids = rng.choice(1000 * count, count, replace=False)
    frame = pl.DataFrame(
        {
            "id": ids,
            "parent": pl.Series(ids[above]).scatter(0, None),
            "qty": rng.integers(1, 4 if levels <= 10 else 2, count),
            **{name: rng.random(count) for name in AMOUNTS},
        }
    )
    return frame[rng.permutation(count)]


def _layers(frame: pl.DataFrame) -> Iterator[pl.DataFrame]:
    layer = frame.filter(pl.col("parent").is_null())
    while len(layer):
        yield layer
        layer = frame.join(layer.select("id"), left_on="parent", right_on="id", how="semi")


def rollup_by_joins(frame: pl.DataFrame) -> pl.DataFrame:
    """Find the levels from the top, and then add each to the one above it."""
    done: list[pl.DataFrame] = []
    for layer in reversed(list(_layers(frame.select("id", "parent", *AMOUNTS)))):
        sums = (done[-1] if done else layer[:0]).group_by("parent").agg(pl.col(AMOUNTS).sum())
        both = layer.join(sums, left_on="id", right_on="parent", how="left")
        totals = (pl.col(name) + pl.col(f"{name}_right").fill_null(0) for name in AMOUNTS)
        done.append(both.select("id", "parent", *totals))
    whole = pl.concat(done).select("id", pl.col(AMOUNTS).name.suffix("_sum"))
    return frame.join(whole, on="id", how="left", maintain_order="left")


def levels_by_joins(frame: pl.DataFrame) -> pl.DataFrame:
    """Each level inherits the columns of the one above it."""
    links = frame.select("id", "parent")
    layers = [links.filter(pl.col("parent").is_null()).select("id", level_0="id")]
    while len(below := links.join(layers[-1], left_on="parent", right_on="id")):
        layers.append(below.drop("parent").with_columns(pl.col("id").alias(f"level_{len(layers)}")))
    return frame.join(pl.concat(layers, how="diagonal"), on="id", how="left", maintain_order="left")


def _query(sql: str, frame: pl.DataFrame) -> Callable[[], pl.DataFrame]:
    """The table is loaded beforehand, and the rows may come back in any order."""
    database = duckdb.connect()
    database.from_arrow(frame.to_arrow()).create("parts")
    return lambda: database.sql(sql).pl()


def _race(
    setup: Setup, work: str, peer: str, theirs: Callable[[], pl.DataFrame], ours: Any
) -> Comparison:
    expected = theirs().sort("id")

    def agrees(found: pl.DataFrame) -> bool:
        pairs = zip(found.sort("id"), expected, strict=True)
        return all(np.allclose(x, y) if x.dtype.is_float() else x.equals(y) for x, y in pairs)

    return compare(work, peer, setup.duel(timed(theirs), timed(ours, agrees)))


def races(setup: Setup) -> Iterator[Comparison]:
    for levels in (10, DEEP):
        frame, deep = hierarchy(setup.vertices, levels), f", {DEEP:,} levels" * (levels == DEEP)
        ours = partial(hp.annotate, frame, rollup=AMOUNTS)
        yield _race(
            setup, f"12 columns rolled up{deep}", "polars", partial(rollup_by_joins, frame), ours
        )
        parts = frame.drop(AMOUNTS)
        ours = partial(hp.annotate, parts, from_root={"qty": "product"})
        yield _race(
            setup, f"a product from the root{deep}", "DuckDB", _query(_PRODUCT, parts), ours
        )
        if levels == DEEP:  # its levels and its paths would take several GB
            return
        ours = partial(hp.annotate, parts, shape="levels")
        yield _race(setup, "level columns", "polars", partial(levels_by_joins, parts), ours)
        parts = parts.with_columns(("n" + pl.col(x).cast(str)).alias(x) for x in ("id", "parent"))
        ours = partial(hp.annotate, parts, shape="path")
        yield _race(setup, "paths from text ids", "DuckDB", _query(_PATHS, parts), ours)


def _peak_megabytes(side: str, path: Path) -> int:
    command = [sys.executable, "-m", __name__, side, str(path)]
    return int(subprocess.run(command, cwd=PROJECT, capture_output=True, check=True).stdout)


def memory(setup: Setup) -> Iterator[Figure]:
    for count in (setup.vertices, 10 * setup.vertices):
        hierarchy(count).write_parquet(path := BUILD / "hierarchy.parquet")
        ours, theirs = (_peak_megabytes(side, path) for side in ("ours", "theirs"))
        yield Figure(
            f"12 columns rolled up, peak memory, n = {count:,}",
            f"{ours:,} MB; polars {theirs:,} MB",
        )


def results(setup: Setup) -> Iterator[Result]:
    yield from races(setup)
    yield from memory(setup)


def _kilobytes(field: str) -> int:
    return int(Path("/proc/self/status").read_text().partition(field)[2].split()[0])


def _print_peak(side: str, path: str) -> None:
    """Print what the job adds to the resident memory of this process, on Linux."""
    job = rollup_by_joins if side == "theirs" else partial(hp.annotate, rollup=AMOUNTS)
    frame = pl.read_parquet(path).rechunk()
    job(hierarchy(20_000))
    time.sleep(2)  # the allocator of polars gives back what it no longer needs
    Path("/proc/self/clear_refs").write_text("5")
    before = _kilobytes("VmRSS:")
    job(frame)
    print((_kilobytes("VmHWM:") - before) // 1000)


if __name__ == "__main__":
    _print_peak(*sys.argv[1:])
