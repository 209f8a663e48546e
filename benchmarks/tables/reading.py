"""Loading files, against TreeSwift and against pyarrow."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import heavypath as hp
from benchmarks.harness import BUILD, NO_PHYLOGENY, PHYLOGENY, Setup, peak_bytes, timed
from benchmarks.report import Comparison, Figure, Result, Skipped, compare, duration

MORE_ROUNDS = 3  # times as many, since reading is soon over
TIP = "CHALBRI1_94004"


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


def _longer(setup: Setup) -> Setup:
    return replace(setup, rounds=MORE_ROUNDS * setup.rounds)


def newick(setup: Setup) -> Iterator[Result]:
    import treeswift

    if not PHYLOGENY.exists():
        yield Skipped("reading Newick against TreeSwift", NO_PHYLOGENY)
        return
    read = partial(treeswift.read_tree_newick, str(PHYLOGENY))
    tips = {tip.label: tip for tip in read().traverse_leaves()}
    names, depth = sorted(tips), sum(1 for _ in tips[TIP].traverse_ancestors(include_self=False))
    ours = {
        f"read Newick, {len(names):,} tips": timed(
            partial(hp.read, PHYLOGENY), lambda tree: sorted(tree.leaves) == names
        ),
        "read Newick and look up a name": timed(
            lambda: hp.read(PHYLOGENY).depth(TIP), lambda answer: answer == depth
        ),
    }
    for work, runner in ours.items():
        yield compare(work, "TreeSwift", _longer(setup).duel(timed(read), runner))


def table(setup: Setup) -> Comparison:
    path = text_table(setup.vertices)
    expected = resolved_by_arrow(path).to_numpy(zero_copy_only=False)

    def agrees(tree: hp.Tree) -> bool:
        parents = tree.indexed.parent(np.arange(len(tree)), default=np.nan)
        return np.array_equal(parents, expected, equal_nan=True)

    ours = timed(partial(hp.read, path), agrees)
    times = _longer(setup).duel(timed(partial(resolved_by_arrow, path)), ours)
    return compare(f"read a table of {setup.vertices:,} text ids", "pyarrow", times)


def growth(setup: Setup) -> Iterator[Figure]:
    for count in (setup.vertices // 10, setup.vertices, 10 * setup.vertices):
        read = partial(hp.read, text_table(count))
        seconds = setup.race(ours=timed(read))["ours"]
        cost = f"{duration(seconds / count)}, {peak_bytes(read) / count:.0f} B"
        yield Figure(f"read a table, a row, n = {count:,}", cost)


def results(setup: Setup) -> Iterator[Result]:
    yield from newick(setup)
    yield table(setup)
    yield from growth(setup)
