"""Records, columns, several folds, matrices, clipping and versions, each beside the plain way."""

import gc
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import heavypath as hp
from benchmarks import workloads
from benchmarks.against_cpp import run_program
from benchmarks.harness import BUILD, Array, Setup, peak_bytes, timed
from benchmarks.report import Figure, Result, compare
from heavypath import Op

SHAPES = "random", "line"
COLUMNS = 12
_OPEN = 2**63 - 1


def _tree(setup: Setup, shape: str) -> tuple[hp.Tree, Array]:
    edges, operations = setup.workload(shape, "all")
    return hp.Tree.from_edges(edges), operations.T.copy()


def _columns_and_folds(setup: Setup, shape: str) -> Iterator[Result]:
    tree, (kinds, u, v, x) = _tree(setup, shape)
    rng = np.random.default_rng(0)
    table, amounts = (rng.integers(-99, 99, (count, COLUMNS)) for count in (len(tree), len(x)))
    apart = table.T.copy(), amounts.T.copy()

    def job(values: Array, fold: Any, x: Array) -> Array:
        return hp.TreeValues(tree, values, fold).run(kinds, u, v, x)

    def race(theirs: Any, ours: Any) -> dict[str, float]:
        expected = np.column_stack(theirs())
        return setup.duel(timed(theirs), timed(ours, partial(np.array_equal, expected)))

    times = race(
        lambda: [job(values, "sum", own) for values, own in zip(*apart, strict=True)],
        lambda: job(table, "sum", amounts),
    )
    yield compare(f"{COLUMNS} columns: {shape}", "one structure for each", times)
    folds = ["sum", "min", "max"]
    times = race(
        lambda: [job(apart[0][0], fold, x) for fold in folds], lambda: job(apart[0][0], folds, x)
    )
    yield compare(f"sum, min and max: {shape}", "one structure for each", times)


def _written_out(x: Any, y: Any) -> Any:
    def row(at: int) -> Any:
        a, b, c, d = x[at], x[at + 1], x[at + 2], x[at + 3]
        return (
            a * y[0] + b * y[4] + c * y[8] + d * y[12],
            a * y[1] + b * y[5] + c * y[9] + d * y[13],
            a * y[2] + b * y[6] + c * y[10] + d * y[14],
            a * y[3] + b * y[7] + c * y[11] + d * y[15],
        )

    return row(0) + row(4) + row(8) + row(12)


def _hashed(x: Any, y: Any) -> Any:
    return x[0] * y[1] + y[0], x[1] * y[1], x[2] + y[2]


def _tuples(setup: Setup) -> Iterator[Result]:
    """Half of the operations set one value, and half fold a path."""
    tree, (kinds, u, v, _) = _tree(setup, "random")
    kinds, rng = np.where(kinds % 2, Op.SET, Op.PATH), np.random.default_rng(0)

    def job(values: Array, fold: Any, **options: Any) -> Any:
        x = values[v]
        work = timed(lambda: hp.TreeValues(tree, values, fold, **options).run(kinds, u, v, x))
        work()  # compiles
        return work

    turns = rng.dirichlet(np.ones(4), (len(tree), 4))
    by_hand = hp.Monoid(_written_out, tuple(np.eye(4).ravel()))
    times = setup.race(theirs=job(turns.reshape(-1, 16), by_hand), ours=job(turns, "matmul"))
    yield compare("4 × 4 matrices", "a Monoid of 16 fields", times)
    hashes, triples = hp.Monoid(_hashed, (0, 1, 0)), rng.integers(1, 99, (len(tree), 3))
    records = np.rec.fromarrays([*triples.T[:2], triples[:, 2] / 2])
    times = setup.race(
        theirs=job(triples, hashes), ours=job(records, hashes, dtype=(int, int, float))
    )
    yield compare("a type for each of 3 fields", "3 integers", times)


def ranges(count: int, steps: int, kinds: str) -> tuple[Array, Array]:
    """Return values and operations for beats.cpp. Narrow limits leave few distinct values."""
    rng, most = np.random.default_rng(0), 10**9
    start, last = np.sort(rng.integers(0, count, (2, steps)), axis=0)
    kind, x = rng.integers(0, 4, steps), rng.integers(-most, most, steps)
    if kinds == "wide":  # each limit cuts off only the outermost values
        x = np.select([kind == 0, kind == 1], [most - abs(x) // 99, abs(x) // 99 - most], x // 99)
    return rng.integers(-most, most, (count, 2)), np.column_stack((kind, start, last + 1, x))


def clipped_sums(values: Array, operations: Array) -> Callable[[], Array]:
    """Return the job, with the operations in our form already, as C++ gets them in its own."""
    (kind, start, stop, x), items = operations.T.copy(), hp.SegmentTree
    limits = np.column_stack((np.where(kind == 1, x, -_OPEN), np.where(kind == 0, x, _OPEN)))
    kinds = np.array([items.Op.UPDATE, items.Op.UPDATE, items.Op.ADD, items.Op.FOLD])[kind]
    return lambda: items(values[:, 0], update="clip").run(kinds, start, stop, x, limits)


def _beats(setup: Setup, count: int, kinds: str) -> Result:
    workload, checksums = ranges(count, count, kinds), set()
    workloads.write(path := BUILD / "workload.bin", *workload)

    def theirs() -> float:
        build, run, checksum = run_program("beats", "ranges", path)
        checksums.add(checksum)
        return build + run

    (job := clipped_sums(*workload))()  # compiles
    ours = timed(job, lambda x: checksums == {workloads.checksum(x)})
    work = f"clipped sums, {kinds} limits, n = q = {count:,}"
    return compare(work, "C++ beats", setup.race(theirs=theirs, ours=ours))


def _versions(setup: Setup) -> Iterator[Result]:
    tree, (_, us, vs, _) = _tree(setup, "random")
    pairs, kept = np.column_stack((us, vs))[: setup.vertices].tolist(), setup.vertices // 10
    parents = (np.random.default_rng(0).random(kept) * np.arange(1, kept + 1)).astype(int).tolist()

    def first() -> hp.TreeValues:
        values = hp.TreeValues(tree, 1, engine="persistent")
        values.add_path(0, 1, 1)
        return values

    def drop_each() -> None:
        values = first()
        for u, v in pairs:
            values.copy().add_path(u, v, 1)

    def keep_each() -> list[hp.TreeValues]:
        versions = [first()]
        for parent, (u, v) in zip(parents, pairs, strict=False):
            versions.append(versions[parent].copy())
            versions[-1].add_path(u, v, 1)
        return versions

    first()  # compiles
    tracemalloc.start()
    one, held = first(), tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    del one
    gc.collect()
    yield Figure("one version", f"{held / 1e6:,.0f} MB")
    for work, name in ((drop_each, f"{len(pairs):,} dropped"), (keep_each, f"{kept:,} kept")):
        seconds, peak = timed(work)(), peak_bytes(work)
        yield Figure(f"copies with a path update, {name}", f"{seconds:.1f} s, {peak / 1e6:,.0f} MB")


def results(setup: Setup) -> Iterator[Result]:
    for shape in SHAPES:
        yield from _columns_and_folds(setup, shape)
    yield from _tuples(setup)
    for count in (setup.vertices // 5, setup.vertices):
        for kinds in ("narrow", "wide"):
            yield _beats(setup, count, kinds)
    yield from _versions(setup)
