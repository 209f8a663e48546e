"""Order, groups and sets, each against the tool of its field."""

import io
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import duckdb
import numpy as np
import polars as pl

import heavypath as hp
from benchmarks.harness import Array, Setup, peak_bytes, timed
from benchmarks.phylogenies import coalescent
from benchmarks.report import Comparison, Figure, Result, compare
from benchmarks.tables.frames import hierarchy
from benchmarks.tables.rivers import MORE_ROUNDS, raster

_ORDER = """
    with recursive way as (
        select id, [row] as path from parts where parent is null
        union all select p.id, list_append(path, p.row) from parts p join way on p.parent = way.id
    ) select id, row_number() over (order by path) - 1 as answer from way"""
_CLOSURE = """
    with recursive above as (
        select id, parent, {value} as x from parts
        union all select p.id, p.parent, x from parts p join above a on p.id = a.parent
    ) select id, {fold} as answer from above group by id"""
_TOTALS = """
    with recursive above as (
        select tenant, id, parent, qty as x from parts
        union all select p.tenant, p.id, p.parent, sum(x)::bigint
        from parts p join above a on p.id = a.parent and p.tenant = a.tenant group by all
    ) select tenant, id, sum(x)::bigint as answer from above group by all"""
_DEPTHS = """
    with recursive way as (
        select tenant, id, qty as answer from parts where parent is null
        union all select p.tenant, p.id, answer + p.qty
        from parts p join way on p.parent = way.id and p.tenant = way.tenant
    ) select * from way"""


def _race(
    setup: Setup, work: str, peer: str, theirs: Any, ours: Any, same: Callable[[Any, Any], Any]
) -> Comparison:
    agrees = partial(same, theirs())
    return compare(work, peer, setup.duel(timed(theirs), timed(ours, agrees)))


def _against_sql(
    setup: Setup, work: str, frame: pl.DataFrame, sql: str, **options: Any
) -> Comparison:
    """The table is loaded beforehand, and the rows may come back in any order."""
    database, keys = duckdb.connect(), [x for x in ("tenant", "id") if x in frame.columns]
    database.from_arrow(frame.to_arrow()).create("parts")

    def same(theirs: pl.DataFrame, ours: pl.DataFrame) -> bool:
        return np.allclose(theirs.sort(keys)["answer"], ours.sort(keys)[:, -1])

    ours = partial(hp.annotate, frame, child="id", parent="parent", **options)
    return _race(setup, work, "DuckDB", lambda: database.sql(sql).pl(), ours, same)


def _tables(setup: Setup) -> Iterator[Result]:
    rng, count = np.random.default_rng(1), setup.vertices
    frame = hierarchy(count).select("id", "parent", pay="month_0").with_row_index("row")
    frame = frame.with_columns(customer=rng.integers(count // 10, size=count))
    yield _against_sql(setup, "rows in preorder", frame, _ORDER, shape="preorder")
    folds = ("customer", "distinct", "count(distinct x)"), ("pay", "median", "median(x)")
    for value, name, fold in folds:
        sql = _CLOSURE.format(value=value, fold=fold)
        yield _against_sql(setup, f"{name} below each row", frame, sql, rollup={value: name})
    for tenants, size in (12, count // 12), (count // 50, 50), (count // 500, 50):
        one = hierarchy(size, 10 if size > 50 else 4).select("id", "parent", "qty")
        frame = pl.DataFrame({"tenant": range(tenants)}).join(one, how="cross")
        frame, work = frame[rng.permutation(len(frame))], f"{tenants:,} groups of {size:,} rows"
        yield _against_sql(setup, f"roll-up, {work}", frame, _TOTALS, by="tenant", rollup="qty")
        yield _against_sql(
            setup, f"sums from the root, {work}", frame, _DEPTHS, by="tenant", from_root="qty"
        )


def _facts(setup: Setup) -> Iterator[Result]:
    rng, frame = np.random.default_rng(2), hierarchy(setup.vertices // 10).select("id", "parent")
    tree = hp.Tree.from_frame(frame)
    keys, groups = (rng.choice(x, setup.vertices) for x in (tree.leaves, 1000))
    ours = partial(hp.rollup, tree, rng.random(len(keys)), keys=keys, groups=groups)
    pairs, seconds = len(ours()), setup.race(ours=timed(ours))["ours"]
    yield Figure(
        f"{len(keys):,} facts in 1,000 groups, {pairs:,} pairs",
        f"{seconds / pairs * 1e9:.0f} ns and {peak_bytes(ours) / pairs:.0f} bytes a pair",
    )
    reads = np.array([f"read{at}" for at in rng.permutation(len(keys) // 5).repeat(5)], object)

    def by_loop() -> Array:
        """Written for the same tables: a set's ancestor is that of its ends in preorder."""
        ends: dict[str, tuple[int, int]] = {}
        for read, at in zip(reads.tolist(), tree.position(keys).tolist(), strict=True):
            low, high = ends.get(read, (at, at))
            ends[read] = min(low, at), max(high, at)
        in_order = tree.labels[np.argsort(tree.position(tree.labels))]
        return np.asarray(tree.lca(*in_order[np.array([ends[x] for x in sorted(ends)]).T]))

    ours = partial(tree.lca_of, keys, reads)
    yield _race(setup, "lca_of, groups of text", "a Python loop", by_loop, ours, np.array_equal)


def _rivers(setup: Setup) -> Iterator[Result]:
    grid, rng = raster(setup.vertices), np.random.default_rng(3)
    tree = hp.Tree.from_parents(grid.idxs_ds)
    area, setup = hp.rollup(tree, rng.random(len(tree))), replace(setup, rounds=MORE_ROUNDS * 3)
    ours = partial(tree.heavy_child, tree.labels, area, default=-1)
    theirs = partial(grid.main_upstream, area)

    def same(theirs: Array, ours: Array) -> bool:
        return np.array_equal(theirs.astype(np.int32), ours)

    yield _race(setup, "main stems", "pyflwdir", theirs, ours, same)
    kept = rng.uniform(0.9, 1, len(tree))
    for work, shape in ("one column", ()), ("32 columns", (32,)):
        values = rng.random((len(tree), *shape))
        plain, weighted = (partial(hp.rollup, tree, values, weights=x) for x in (None, kept))
        yield compare(f"weights, {work}", "a plain sum", setup.duel(timed(plain), timed(weighted)))
    parts = rng.random((len(tree), 2))
    plain, both = (partial(hp.rollup, tree, x) for x in (parts, parts.view(complex)[:, 0]))
    yield compare("a complex sum", "two plain columns", setup.duel(timed(plain), timed(both)))


def _phylogenies(setup: Setup) -> Iterator[Result]:
    """The trees are read beforehand, but ours have built no table yet."""
    import skbio
    import treeswift

    rng, tips = np.random.default_rng(4), setup.vertices // 10
    texts = [coalescent(rng, tips) for _ in range(2)]

    def on_new_trees(read: Any, work: Any, expected: Any, count: int = 2) -> Callable[[], float]:
        def run() -> float:
            trees = [read(io.StringIO(text)) for text in texts[:count]]
            return timed(partial(work, *trees), lambda found: found == expected)()

        return run

    def by_treeswift(tree: Any) -> int:
        tree.ladderize()
        return str(tree.newick()).count(",")

    def ladderized(tree: hp.Tree) -> int:
        tree.sorted(hp.rollup(tree, 1)).write(text := io.StringIO(), format="newick")
        return text.getvalue().count(",")

    def lacking(one: hp.Tree, other: hp.Tree) -> int:
        pairs = (one, other), (other, one)
        return sum(int((x.match(y, default=None) == [None]).sum()) for x, y in pairs)

    times = setup.duel(
        on_new_trees(lambda x: treeswift.read_tree_newick(x.read()), by_treeswift, tips - 1, 1),
        on_new_trees(hp.read, ladderized, tips - 1, 1),
    )
    yield compare(f"ladderize and write {tips:,} tips", "TreeSwift", times)
    distance = lacking(*(hp.read(io.StringIO(text)) for text in texts))
    times = setup.duel(
        on_new_trees(skbio.TreeNode.read, skbio.TreeNode.compare_rfd, distance),
        on_new_trees(hp.read, lacking, distance),
    )
    yield compare(f"Robinson-Foulds distance, {tips:,} tips", "scikit-bio", times)


def results(setup: Setup) -> Iterator[Result]:
    for part in (_tables, _facts, _rivers, _phylogenies):
        yield from part(replace(setup, also_alone=False))
