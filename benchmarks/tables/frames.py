"""`annotate` from a frame to a frame, against loops of joins in polars and recursive SQL.

The peers may give the rows back in any order, which spares them a last join.
"""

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
        select *, qty as total from parts where parent is null
        union all select p.*, total * p.qty from parts p join way on p.parent = way.id
    ) from way"""
_PATHS = """
    with recursive way as (
        select *, id as path from parts where parent is null
        union all select p.*, path || '/' || p.id from parts p join way on p.parent = way.id
    ) from way"""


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


def _layers(frame: pl.DataFrame, own: Callable[[int], list[pl.Expr]]) -> list[pl.DataFrame]:
    """Join the table to the rows of the level above, which hand down the columns that are `own`."""
    layers = [frame.filter(pl.col("parent").is_null()).with_columns(own(0))]
    handed = pl.exclude(frame.drop("id").columns)
    while len(below := frame.join(layers[-1].select(handed), left_on="parent", right_on="id")):
        layers.append(below.with_columns(own(len(layers))))
    return layers


def rollup_by_joins(frame: pl.DataFrame) -> pl.DataFrame:
    """Find the levels from the top, and then add each to the one above it."""
    *upper, lowest = _layers(frame, lambda _: [])
    done = [lowest.with_columns(pl.col(AMOUNTS).name.suffix("_sum"))]
    for layer in reversed(upper):
        sums = done[-1].group_by("parent").agg(pl.col(f"{name}_sum").sum() for name in AMOUNTS)
        both = layer.join(sums, left_on="id", right_on="parent", how="left")
        done.append(both.with_columns(pl.col(f"{x}_sum").fill_null(0) + pl.col(x) for x in AMOUNTS))
    return pl.concat(done)


def levels_by_joins(frame: pl.DataFrame) -> pl.DataFrame:
    layers = _layers(frame, lambda depth: [pl.col("id").alias(f"level_{depth}")])
    return pl.concat(layers, how="diagonal")


def product_by_joins(frame: pl.DataFrame) -> pl.DataFrame:
    total = pl.col("qty").alias("total")
    return pl.concat(_layers(frame, lambda depth: [total * pl.col("total") if depth else total]))


def paths_by_joins(frame: pl.DataFrame) -> pl.DataFrame:
    top, below = pl.col("id"), pl.concat_str("path", "id", separator="/")
    return pl.concat(_layers(frame, lambda depth: [(below if depth else top).alias("path")]))


def _query(sql: str, frame: pl.DataFrame) -> Callable[[], pl.DataFrame]:
    """The table is loaded beforehand."""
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
        theirs = partial(product_by_joins, parts)
        yield _race(setup, "a product from the root", "polars", theirs, ours)
        ours = partial(hp.annotate, parts, shape="levels")
        yield _race(setup, "level columns", "polars", partial(levels_by_joins, parts), ours)
        parts = parts.with_columns(("n" + pl.col(x).cast(str)).alias(x) for x in ("id", "parent"))
        ours = partial(hp.annotate, parts, shape="path")
        yield _race(setup, "paths from text ids", "DuckDB", _query(_PATHS, parts), ours)
        yield _race(setup, "paths from text ids", "polars", partial(paths_by_joins, parts), ours)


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
