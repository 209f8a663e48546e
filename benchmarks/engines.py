"""Every engine on every shape: against C++ of the same name, each other, and "auto"."""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np

import heavypath as hp
from benchmarks import workloads
from benchmarks.against_cpp import OWN_ALGEBRA, OWN_KINDS, run_baseline
from benchmarks.harness import BUILD, Array, Setup, timed
from benchmarks.report import Comparison, Result, Table, table_row
from heavypath import Op
from heavypath.algebra.built_in.folds import FoldName
from heavypath.algebra.built_in.updates import UpdateName

WITH_SUBTREES = ("segment", "balanced", "fenwick", "prefix")
IN_CPP = ("chains", "balanced", "linkcut")
OWN = "segment, own max and add"


class Work(NamedTuple):
    mix: str
    fold: FoldName
    update: UpdateName
    engines: tuple[str, ...]


REFERENCE = "add and max, path"
WORKS = {
    REFERENCE: Work("path", "max", "add", ("segment", OWN, "splay", *IN_CPP)),
    "add and max, all": Work("all", "max", "add", ("segment", OWN, "balanced")),
    "point add and sum, path": Work("path", "sum", "point", ("segment", "fenwick")),
    "frozen max": Work("path", "max", "frozen", ("segment", "prefix", "lifting")),
    "frozen sum": Work("path", "sum", "frozen", ("segment", "prefix", "fenwick")),
}


class Race(NamedTuple):
    seconds: dict[str, float]  # by engine
    auto: str


Races = dict[tuple[str, str], Race]  # by work and shape


def _job(work: Work, engine: str, edges: Array, operations: Array) -> Callable[[], Array]:
    """The reference workloads are timed from the edges, as in C++; the others from the tree."""
    kinds, u, v, x = operations.T
    options: dict[str, Any] = {"fold": work.fold, "update": work.update, "engine": engine}
    if engine == OWN:
        kinds = OWN_KINDS[kinds]
        return lambda: hp.TreeValues(hp.Tree.from_edges(edges), 0, **OWN_ALGEBRA).run(
            kinds, u, v, f=x
        )
    if work.update == "add":
        return lambda: hp.TreeValues(hp.Tree.from_edges(edges), 0, **options).run(kinds, u, v, x)
    tree = hp.Tree.from_edges(edges)
    values = np.random.default_rng(0).integers(0, 10**9, len(tree))
    if work.update == "frozen":
        return lambda: np.asarray(hp.TreeValues(tree, values, **options).path(u, v))
    kinds = np.where(kinds == Op.ADD_PATH, Op.ADD, kinds)
    return lambda: hp.TreeValues(tree, values, **options).run(kinds, u, v, x)


def _race(setup: Setup, name: str, shape: str) -> Race:
    work, checksums, path = WORKS[name], set(), BUILD / "workload.bin"
    edges, operations = setup.workload(shape, work.mix)

    def agrees(answers: Array) -> bool:
        checksums.add(workloads.checksum(answers))
        return len(checksums) == 1

    def cpp(engine: str) -> float:
        seconds, checksum = run_baseline(engine, path)
        checksums.add(checksum)
        return seconds

    runners = {}
    if name == REFERENCE:
        workloads.write(path, edges, operations)
        runners = {f"C++ {engine}": partial(cpp, engine) for engine in IN_CPP}
    ours = {engine: timed(_job(work, engine, edges, operations), agrees) for engine in work.engines}
    for engine in work.engines:
        _job(work, engine, edges, operations[:1000])()
    auto = hp.TreeValues(hp.Tree.from_edges(edges), 0, work.fold, update=work.update).engine
    return Race(setup.race(**runners, **ours), auto)


def _mean(races: Races, works: list[str], engine: str) -> float:
    """`engine` may be "auto"."""
    chosen = (race for (work, _), race in races.items() if work in works)
    return geometric_mean(r.seconds[r.auto if engine == "auto" else engine] for r in chosen)


def _auto_at_its_worst(races: Races) -> Comparison:
    """Compare "auto" with the fastest of the engines that it may choose."""
    rows = []
    for (work, shape), (seconds, auto) in races.items():
        best = min((e for e in seconds if e in WITH_SUBTREES), key=seconds.__getitem__)
        rows.append(
            Comparison(f"auto: worst ({work}, {shape})", best, seconds[best], seconds[auto])
        )
    return min(rows, key=lambda row: row.ratio)


def _table(races: Races, shapes: list[str]) -> Iterator[str]:
    yield from ('Seconds for each engine, with the choice of "auto" in bold:', "")
    yield table_row("Work", "Engine", *shapes)
    yield "|---|---|" + "--:|" * len(shapes)
    for work in WORKS:
        by_shape = [races[work, shape] for shape in shapes]
        for row, engine in enumerate(by_shape[0].seconds):
            cells = (
                ("**{:.2f}**" if r.auto == engine else "{:.2f}").format(r.seconds[engine])
                for r in by_shape
            )
            yield table_row("" if row else work, engine, *cells)


def results(setup: Setup) -> Iterator[Result]:
    races = {(work, shape): _race(setup, work, shape) for shape in setup.shapes for work in WORKS}

    def means(title: str, works: list[str], theirs: str, ours: str) -> Comparison:
        times = _mean(races, works, theirs), _mean(races, works, ours)
        return Comparison(f"{title}: mean of {len(works) * len(setup.shapes)}", theirs, *times)

    for engine in IN_CPP:
        yield means(engine, [REFERENCE], f"C++ {engine}", engine)
    for work in ("frozen max", "frozen sum"):
        yield means(f"{work}, auto", [work], "segment", "auto")
    both = [work for work in WORKS if OWN in WORKS[work].engines]
    yield means("own max and add", both, "segment", OWN)._replace(against="built-in")
    yield _auto_at_its_worst(races)
    yield Table(_table(races, setup.shapes))
