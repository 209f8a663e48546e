"""Loading files, against TreeSwift and against pyarrow."""

import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import heavypath as hp
from benchmarks.harness import BUILD, SHARED, Row, Setup, alone, duration, speedup, timed


def text_table(count: int) -> Path:
    """A random tree with ids such as "n-8f3a21c0", in shuffled rows."""
    rng, path = np.random.default_rng(3), BUILD / f"text-ids-{count}.csv"
    names = np.array([f"n-{code:08x}" for code in rng.choice(2**32, count, False).tolist()], object)
    parents, order = rng.integers(np.arange(count).clip(1)), rng.permutation(count)
    hp.Tree.from_parents(names[parents[order]], labels=names[order]).write(path)
    return path


def resolved_by_arrow(path: Path) -> Any:
    from pyarrow import compute, csv

    table = csv.read_csv(path)
    return compute.index_in(table["parent"], value_set=table["child"])


def newick(setup: Setup) -> Iterator[Row]:
    import treeswift

    path = SHARED / "data" / "suchtree_ml_54k.tree"
    theirs = timed(partial(treeswift.read_tree_newick, str(path)))
    for work, read in (
        ("read Newick, 54,327 tips", lambda: hp.read(path)),
        ("the same and a first look-up by name", lambda: hp.read(path).depth("CHALBRI1_94004")),
    ):
        read()
        times = setup.race(theirs=theirs, ours=timed(read), alone=alone(timed(read)))
        yield speedup(work, "TreeSwift", times, 10 if work.startswith("read") else None)


def tables(setup: Setup) -> Iterator[Row]:
    path = text_table(setup.vertices)
    expected = resolved_by_arrow(path).to_numpy(zero_copy_only=False)

    def agrees(tree: hp.Tree) -> bool:
        parents = tree.indexed.parent(np.arange(len(tree)), default=np.nan)
        return np.array_equal(parents, expected, equal_nan=True)

    ours = timed(partial(hp.read, path), agrees)
    ours()
    times = setup.race(theirs=timed(partial(resolved_by_arrow, path)), ours=ours, alone=alone(ours))
    ratio, single = (times[side] / times["theirs"] for side in ("ours", "alone"))
    shown = duration(times["theirs"]), duration(times["ours"]), f"{ratio:.2f}× the time"
    work = f"read a table of {setup.vertices:,} text ids"
    yield Row(work, "pyarrow", *shown, f"{single:.2f}×", "≤ 1.5×", ratio <= 1.5)
    for count in (setup.vertices // 10, setup.vertices, 10 * setup.vertices):
        read = partial(hp.read, text_table(count))
        seconds = setup.race(ours=timed(read))["ours"]
        tracemalloc.start()
        read()
        peak = tracemalloc.get_traced_memory()[1] / count
        tracemalloc.stop()
        cost = f"{duration(seconds / count)}, {peak:.0f} B"
        yield Row(f"read a table, a row, n = {count:,}", "", "", cost, "", "", "", None)


def rows(setup: Setup) -> Iterator[Row]:
    yield from newick(setup)
    yield from tables(setup)
