"""Paths, dirty tables and meshes: against pyarrow, our own reading, and SciPy."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import heavypath as hp
from benchmarks.harness import BUILD, Array, Setup, timed
from benchmarks.report import Comparison, Result, compare
from benchmarks.tables.reading import text_table

DEPTH, FOLDERS = 8, 10
FLAWED = 100  # one row in so many


def _split_by_arrow(path: Path) -> Any:
    from pyarrow import compute, csv

    return compute.split_pattern(csv.read_csv(path, csv.ReadOptions(column_names=["p"]))["p"], "/")


def paths(setup: Setup) -> Comparison:
    """Files in random folders, in no order."""
    rows = np.random.default_rng(4).integers(FOLDERS, size=(setup.vertices, DEPTH - 1)).tolist()
    lines = ("".join(map("dir{}/".format, row)) + f"f{at}.txt\n" for at, row in enumerate(rows))
    (path := BUILD / "paths.txt").write_text("".join(lines))
    ours = timed(partial(hp.read, path), lambda tree: tree.height == DEPTH - 1)
    times = setup.duel(timed(partial(_split_by_arrow, path)), ours)
    return compare(f"read {setup.vertices:,} paths", "pyarrow, only splitting", times)


def check(setup: Setup) -> Comparison:
    header, *rows = (clean := text_table(setup.vertices)).read_text().splitlines(True)
    flawed = [row for row in rows[::FLAWED] if not row.endswith(",\n")]
    orphans = [f"x{at},{row[: row.index(',')]}?\n" for at, row in enumerate(flawed)]
    (dirty := BUILD / "dirty.csv").write_text("".join([header, *rows, *flawed, *orphans]))
    ours = timed(partial(hp.check, dirty), lambda problems: len(problems) == 2 * len(flawed))
    return compare(
        "check a dirty table",
        "reading a clean one",
        setup.duel(timed(partial(hp.read, clean)), ours),
    )


def grid(count: int) -> Array:
    cells = np.arange(int(count**0.5) ** 2).reshape(int(count**0.5), -1)
    pairs = (cells[:, :-1], cells[:, 1:]), (cells[:-1], cells[1:])
    return np.concatenate([np.column_stack((u.ravel(), v.ravel())) for u, v in pairs])


def spans(setup: Setup) -> Iterator[Comparison]:
    """SciPy's sparse matrix is built beforehand, and it builds no tree."""
    from scipy.sparse import csgraph, csr_matrix

    edges = grid(setup.vertices)
    lengths, count = np.random.default_rng(5).random(len(edges)) + 0.01, edges.max() + 1
    matrix = csr_matrix((lengths, tuple(edges.T)), (count, count))
    lightest = partial(csgraph.minimum_spanning_tree, matrix)
    nearest = partial(csgraph.dijkstra, matrix, False, 0, return_predecessors=True)
    total, distances = lightest().sum(), nearest()[0]
    ours = timed(
        partial(hp.spanning_forest, edges, lengths),
        lambda found: bool(np.isclose(found[0].lengths.sum(), total)),
    )
    yield compare("spanning_forest of a grid, min", "SciPy", setup.duel(timed(lightest), ours))
    ours = timed(
        partial(hp.spanning_forest, edges, lengths, by="distance", roots=[0]),
        lambda found: np.allclose(hp.from_root(found[0], found[0].lengths), distances),
    )
    yield compare("spanning_forest of a grid, distance", "SciPy", setup.duel(timed(nearest), ours))


def results(setup: Setup) -> Iterator[Result]:
    yield paths(setup)
    yield check(setup)
    yield from spans(setup)
