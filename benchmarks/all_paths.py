"""Centroids, path statistics and tree DP: time, growth and memory, beside their yardsticks."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

import heavypath as hp
from benchmarks import plain_python
from benchmarks.harness import Array, Setup, one_thread, peak_bytes, timed
from benchmarks.report import Comparison, Table, compare, duration, table_row, times_as_fast

SHAPES = ("random", "line", "star", "binary")
PYTHON_VERTICES = 30_000


class Job:
    """A tree of n vertices, numbered at random, with the data of n operations."""

    def __init__(self, shape: str, count: int) -> None:
        rng, v = np.random.default_rng(1), np.arange(1, count)
        parents = {"random": rng.integers(v), "line": v - 1, "star": 0 * v, "binary": (v - 1) // 2}
        names = np.concatenate(([0], rng.permutation(v)))
        self.shape = shape
        self.parents = np.concatenate(([0], parents[shape]))
        self.edges = names[np.column_stack((parents[shape], v))]
        self.lengths, self.values = rng.integers(1, 100, count - 1), rng.integers(10**6, size=count)
        self.us, self.vs = rng.integers(1, count, size=(2, count))
        self.tree, self.pairs = self.build(), np.column_stack((self.us, self.vs))

    # Made by the first run that needs them, which is neither timed nor traced.

    @cached_property
    def changes(self) -> Array:
        return np.column_stack((self.edges[self.us - 1], self.values % 100))

    @cached_property
    def reach(self) -> Any:
        return self.tree.hops(self.us, self.vs)

    @cached_property
    def total(self) -> int:
        return int(np.median(self.tree.distance(self.us, self.vs)))

    @cached_property
    def rings(self) -> Array:
        return np.column_stack((self.us, self.values, self.vs, self.reach // 2, self.reach + 1))

    def build(self) -> hp.Tree:
        return hp.Tree.from_edges(self.edges, lengths=self.lengths)

    @cached_property
    def rows(self) -> Any:
        return np.column_stack((self.edges, self.lengths)).tolist()


def alternating(first: Any, second: Any, count: int) -> Array:
    return np.column_stack([np.broadcast_to(x, count) for x in (first, second)]).ravel()


def marked_vertices(job: Job) -> Array:
    marks = hp.MarkedVertices(job.tree, 0)
    kinds = np.tile([marks.Op.TOGGLE, marks.Op.NEAREST, marks.Op.FARTHEST], len(job.us))
    return marks.run(kinds, job.pairs[:, [0, 1, 1]].ravel())[0]


def neighborhoods(job: Job) -> Array:
    near, (_, x, _, lo, hi) = hp.Neighborhoods(job.tree, job.values), job.rings.repeat(2, 0).T
    return near.run(
        alternating(near.Op.ADD, near.Op.SUM, len(job.us)), job.pairs.ravel(), lo, hi, x
    )


def add_pairs(x: Any, y: Any) -> Any:
    return x[0] + y[0], x[1] + y[1]


def lengthen(state: Any, length: int) -> Any:
    return state[0], state[1] + state[0] * length


def glue(x: Any, y: Any) -> Any:
    """A piece is (length, farthest from the top, farthest from the bottom, diameter)."""
    longest = max(x[3], y[3], x[2] + y[1])
    return x[0] + y[0], max(x[1], x[0] + y[1]), max(y[2], y[0] + x[2]), longest


def hang(x: Any) -> Any:
    return 0, x[1], x[1], x[3]


def dynamic_dp(job: Job) -> Array:
    edges = job.lengths[:, None].repeat(4, 1)
    dp = hp.DynamicDP(job.tree, hp.Monoid(glue, (0, 0, 0, 0)), hang, None, edges)
    kinds = alternating(dp.Op.SET_EDGE, dp.Op.ANSWER, len(job.us))
    places, pieces = alternating(job.changes[:, 1], 0, len(job.us)), job.changes[:, [2] * 4]
    return dp.run(kinds, places, pieces.repeat(2, 0))[:, 3]


def python_diameters(job: Job) -> Any:
    folds = plain_python.top_tree(job.rows, glue, hang, lambda w: (w,) * 4, job.changes.tolist())
    return [fold[3] for fold in folds]


class Work(NamedTuple):
    ours: Callable[[Job], Any]
    python: Callable[[Job], Any] | None = None


WORKS = {
    "CentroidTree": Work(lambda job: hp.CentroidTree(job.tree)),
    "CentroidTree, binary": Work(lambda job: hp.CentroidTree(job.tree, binary=True)),
    "rollup": Work(lambda job: hp.rollup(job.tree, job.values)),
    "from_root": Work(
        lambda job: hp.from_root(job.tree, job.values),
        lambda job: plain_python.from_root(job.rows, job.values.tolist()),
    ),
    "count_paths": Work(
        lambda job: hp.count_paths(job.tree, job.total, at_most=True),
        lambda job: plain_python.count_paths(job.rows, job.total),
    ),
    "distance_histogram": Work(
        lambda job: hp.distance_histogram(job.tree),
        lambda job: plain_python.distance_histogram(job.rows),
    ),
    "MarkedVertices": Work(
        marked_vertices,
        lambda job: plain_python.marked_vertices(job.rows, job.us.tolist(), job.vs.tolist()),
    ),
    "Neighborhoods": Work(
        neighborhoods,
        lambda job: plain_python.neighborhoods(job.rows, job.values.tolist(), job.rings.tolist()),
    ),
    "PathStatistics.kth": Work(
        lambda job: hp.PathStatistics(job.tree, job.values).kth(job.us, job.vs, job.reach // 2),
        lambda job: plain_python.medians(job.rows, job.values.tolist(), job.pairs.tolist()),
    ),
    "PathStatistics.distinct": Work(
        lambda job: hp.PathStatistics(job.tree, job.values % 1000).distinct(job.us, job.vs),
        lambda job: plain_python.distinct(
            job.rows, (job.values % 1000).tolist(), job.pairs.tolist()
        ),
    ),
    "reroot_dp": Work(
        lambda job: hp.reroot_dp(job.tree, hp.Monoid(add_pairs, (0, 0), True), lengthen, (1, 0)),
        lambda job: plain_python.reroot(job.rows, add_pairs, (0, 0), lengthen, (1, 0)),
    ),
    "DynamicDP": Work(dynamic_dp, python_diameters),
    "DynamicDiameter": Work(
        lambda job: hp.DynamicDiameter(job.tree).run(*job.changes.T), python_diameters
    ),
}


def rollup_against_higra(setup: Setup, job: Job) -> Comparison:
    """Both sides have Higra's own numbering: leaves first, then children first."""
    import higra

    count = len(job.parents)
    is_leaf = np.bincount(job.parents, minlength=count) == 0
    order = np.concatenate((np.flatnonzero(is_leaf), np.flatnonzero(~is_leaf)[::-1]))
    parents, leaves = np.argsort(order)[job.parents[order]], int(is_leaf.sum())
    theirs, ours, values = higra.Tree(parents), hp.Tree.from_parents(parents), job.values
    accumulate = partial(
        higra.accumulate_and_add_sequential, theirs, values, values[:leaves], higra.Accumulators.sum
    )
    check = partial(np.array_equal, accumulate())
    rollup = timed(partial(hp.rollup, ours, values), check)
    rollup()
    times = setup.race(theirs=timed(accumulate), ours=rollup)
    return compare(f"rollup, {job.shape}", "Higra", times)


def against_yardstick(setup: Setup, name: str, large: Job, small: Job) -> Comparison:
    work = WORKS[name]
    if name == "rollup":
        return rollup_against_higra(setup, large)
    if work.python is None:
        times = setup.race(theirs=timed(large.build), ours=timed(partial(work.ours, large)))
        return compare(name, "`from_edges`", times)
    check = partial(np.array_equal, work.ours(small))
    theirs, ours = timed(partial(work.python, small), check), timed(partial(work.ours, small))
    return compare(name, "plain Python", setup.race(theirs=theirs, ours=ours))


def added_bytes(work: Work, job: Job) -> int:
    """The peak of the structure, its work and its answers. The job must have been run before."""
    job.tree = job.build()  # so that the tables which a tree makes on demand count too
    return peak_bytes(partial(work.ours, job))


def _table(setup: Setup) -> Iterator[str]:
    sizes = setup.vertices // 10, setup.vertices
    counts = (f"n = {count:,}" for count in sizes)
    yield table_row("Work", "Shape", *counts, "Growth", "Memory added", "Against", "Times as fast")
    yield "|---|---|--:|--:|--:|--:|---|--:|"
    small_size = min(PYTHON_VERTICES, setup.vertices)
    jobs = {shape: [Job(shape, count) for count in (small_size, *sizes)] for shape in SHAPES}
    for name, work in WORKS.items():
        for shape, (small, medium, large) in jobs.items():
            with one_thread():
                for job in (small, medium, large):
                    work.ours(job)
                times = setup.race(
                    medium=timed(partial(work.ours, medium)), large=timed(partial(work.ours, large))
                )
                peer = against_yardstick(setup, name, large, small)
                added = added_bytes(work, large)
            yield table_row(
                f"`{name}`",
                shape,
                *map(duration, times.values()),
                f"{times['large'] / times['medium']:.0f}-fold",
                f"{added / 1e6:.1f} MB",
                peer.against,
                times_as_fast(peer.ratio),
            )


def results(setup: Setup) -> Iterator[Table]:
    yield Table(_table(setup))
