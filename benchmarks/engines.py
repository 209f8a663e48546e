"""Every engine on every shape: against C++ of the same name, each other, and "auto"."""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np

import heavypath as hp
from benchmarks import workloads
from benchmarks.against_cpp import run_baseline
from benchmarks.harness import BUILD, Array, Row, Setup, duration, speedup, timed
from heavypath import Op

WITH_SUBTREES = ("segment", "balanced", "fenwick", "prefix")
IN_CPP = ("chains", "balanced", "linkcut")
OWN = "segment, own max and add"
OWN_ALGEBRA: dict[str, Any] = {
    "fold": hp.Monoid(lambda x, y: max(x, y), -(2**63), commutative=True),
    "update": hp.Action(lambda f, total, _: total + f, lambda f, g: f + g, 0, commutative=True),
}


class Work(NamedTuple):
    mix: str
    fold: str
    update: str
    engines: tuple[str, ...]


REFERENCE = "add and max, path"
WORKS = {
    REFERENCE: Work("path", "max", "add", ("segment", OWN, "splay", *IN_CPP)),
    "add and max, all": Work("all", "max", "add", ("segment", OWN, "balanced")),
    "point add and sum, path": Work("path", "sum", "point", ("segment", "fenwick")),
    "frozen max": Work("path", "max", "frozen", ("segment", "prefix", "lifting")),
    "frozen sum": Work("path", "sum", "frozen", ("segment", "prefix", "fenwick")),
}


class Result(NamedTuple):
    seconds: dict[str, float]  # by engine
    auto: str


_results: dict[tuple[str, str], Result] = {}  # by work and shape


def _job(work: Work, engine: str, edges: Array, operations: Array) -> Callable[[], Array]:
    """The reference workloads are timed from the edges, as in C++; the others from the tree."""
    kinds, u, v, x = operations.T
    options: dict[str, Any] = {"fold": work.fold, "update": work.update, "engine": engine}
    if engine == OWN:
        kinds = np.array([0, Op.UPDATE_PATH, Op.PATH, Op.UPDATE_SUBTREE, Op.SUBTREE])[kinds]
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


def _race(setup: Setup, name: str, shape: str) -> Result:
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
    return Result(setup.race(**runners, **ours), auto)


def _mean(setup: Setup, works: list[str], engine: str) -> float:
    """`engine` may be "auto"."""
    results = (_results[work, shape] for work in works for shape in setup.shapes)
    return geometric_mean(r.seconds[r.auto if engine == "auto" else engine] for r in results)


def _cost(work: str, against: str, theirs: float, ours: float, most: float) -> Row:
    shown = duration(theirs), duration(ours), f"{ours / theirs:.2f}× the time", ""
    return Row(work, against, *shown, f"≤ {most}×", ours <= most * theirs)


def rows(setup: Setup) -> Iterator[Row]:
    _results.update({(w, shape): _race(setup, w, shape) for shape in setup.shapes for w in WORKS})
    mean = partial(_mean, setup)

    def faster(work: str, against: str, theirs: float, ours: float, target: float) -> Row:
        row = speedup(f"{work}: geometric mean", against, {"theirs": theirs, "ours": ours}, target)
        return row._replace(one_thread="")

    for engine in IN_CPP:
        theirs = f"C++ {engine}"
        yield faster(engine, theirs, mean([REFERENCE], theirs), mean([REFERENCE], engine), 1)
    for work in ("frozen max", "frozen sum"):
        yield faster(f"{work}, auto", "segment", mean([work], "segment"), mean([work], "auto"), 1.3)
    both = [work for work in WORKS if OWN in WORKS[work].engines]
    yield _cost(
        "own max and add: geometric mean", "built-in", mean(both, "segment"), mean(both, OWN), 1.1
    )
    rivals = {
        key: min((e for e in seconds if e in WITH_SUBTREES), key=seconds.__getitem__)
        for key, (seconds, _) in _results.items()
    }
    costs = {key: r.seconds[r.auto] / r.seconds[rivals[key]] for key, r in _results.items()}
    for key in sorted(costs, key=costs.__getitem__, reverse=True):
        if costs[key] == max(costs.values()) or costs[key] > 1.15:
            seconds, auto = _results[key]
            yield _cost(
                f"auto: {', '.join(key)}", rivals[key], seconds[rivals[key]], seconds[auto], 1.15
            )
            if costs[key] <= 1.15:
                break


def table(setup: Setup) -> Iterator[str]:
    """Seconds, with the choice of "auto" in bold. It follows `rows`, which measures."""
    yield f"| Work | Engine | {' | '.join(setup.shapes)} |"
    yield "|---|---|" + "--:|" * len(setup.shapes)
    for work in WORKS:
        results = [_results[work, shape] for shape in setup.shapes]
        for row, engine in enumerate(results[0].seconds):
            cells = (
                ("**{:.2f}**" if r.auto == engine else "{:.2f}").format(r.seconds[engine])
                for r in results
            )
            yield f"| {'' if row else work} | {engine} | {' | '.join(cells)} |"
