import random
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from itertools import zip_longest

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from loops import FOLDS, Forest

import heavypath as hp
from heavypath.base import machine

pytestmark = pytest.mark.bounds

FRAMES = {
    "Arrow": lambda table: table,
    "chunks": lambda table: pa.concat_tables([table[:1], table[1:]]),
    "batch": lambda table: table.to_batches()[0],
    "polars": pl.from_arrow,
    "pandas": lambda table: table.to_pandas().set_axis([5] * len(table)),
    "pandas with Arrow": lambda table: table.to_pandas(types_mapper=pd.ArrowDtype),
}
SHAPES = [
    "depth",
    "root",
    "is_leaf",
    "child_count",
    "size",
    "leaf_count",
    "distance",
    "strahler",
    "path",
    "levels",
]
UPWARD = [fold for fold in FOLDS if fold not in ("first", "last")]


def listed(frame):
    if isinstance(frame, pd.DataFrame):
        frame = pa.Table.from_pandas(frame, preserve_index=False)
    return (frame.to_arrow() if isinstance(frame, pl.DataFrame) else frame).to_pydict()


def expected_shapes(forest, lengths, names):
    def of(v):
        way, below = forest.above(v), forest.below(v)
        levels = [names.get(u) or str(u) for u in way]
        return {
            "depth": len(way) - 1,
            "root": way[0],
            "is_leaf": len(below) == 1,
            "child_count": len(forest.children(v)),
            "size": len(below),
            "leaf_count": sum(not forest.children(u) for u in below),
            "distance": sum(lengths[u] for u in way[1:]),
            "strahler": forest.strahler(v),
            "path": " > ".join(levels),
            **{f"level_{at}": (levels[at:] or [None])[0] for at in range(forest.tree.height + 1)},
        }

    return {key: [of(v)[key] for v in forest.labels] for key in of(forest.labels[0])}


@pytest.mark.parametrize("kind", FRAMES)
def test_against_plain_loops(kind):
    for seed in range(25):
        rng, forest = random.Random(seed), Forest(seed)
        is_rowless = [
            seed % 2 and not forest.parents[v] and forest.children(v) for v in forest.labels
        ]
        rows = [at for at, flag in enumerate(is_rowless) if not flag]
        ids = [forest.labels[at] for at in rows]
        given = {
            "id": ids,
            "parent": pa.array(map(forest.parents.get, ids), pa.array(ids).type),
            "n": pa.array([rng.choice((None, -2, 0, 1, 3)) for _ in ids], pa.int32()),
            "x": pa.array([rng.choice((None, 0.5, 4.0)) for _ in ids], pa.float64()),
            "length": [rng.randrange(5) for _ in ids],
            "title": pa.array([rng.choice((None, "é", "b c")) for _ in ids], pa.string()),
        }
        table = pa.table(given)
        frame, plain = FRAMES[kind](table), table.to_pydict()
        upward, downward = (
            {"n": UPWARD, "x": UPWARD},
            {"n": list(FOLDS), "title": ["last", "count"]},
        )
        found = hp.annotate(
            frame,
            rollup=upward,
            from_root=downward,
            shape=SHAPES,
            name="title",
            separator=" > ",
            forest=True,
        )
        new = {
            f"{name}_{fold}{suffix}": forest.folded(not suffix, ids, plain[name], fold)
            for suffix, wanted in (("", upward), ("_from_root", downward))
            for name, folds in wanted.items()
            for fold in folds
        }
        by_label = (dict(zip(ids, plain[name], strict=True)) for name in ("length", "title"))
        new |= expected_shapes(forest, *by_label)
        assert type(found) is type(frame)
        assert listed(found) == plain | {
            name: [each[at] for at in rows] for name, each in new.items()
        }
        assert listed(frame) == plain
        if isinstance(frame, pd.DataFrame):
            pd.testing.assert_frame_equal(found[list(frame)], frame)


@pytest.mark.parametrize("count", [9, 70_001])
def test_levels_of_integer_ids_in_shuffled_rows(count):
    rng = np.random.default_rng(count)
    ids = (rng.choice(10**12, count, replace=False) - 10**11).tolist()
    ways = [[each] for each in ids[:2]]
    for at in range(2, count):
        ways.append([*ways[rng.integers(at // 9 + 1)], ids[at]])
    rng.shuffle(ways)
    table = {"id": [way[-1] for way in ways], "parent": [[None, *way][-2] for way in ways]}
    found = hp.annotate(pa.table(table), shape="levels", forest=True)
    levels = enumerate(map(list, zip_longest(*ways)))
    assert found.to_pydict() == table | {f"level_{depth}": level for depth, level in levels}


@pytest.mark.parametrize("kind", FRAMES)
def test_money_and_times_keep_their_types(kind):
    noon = datetime(2024, 1, 1, 12, tzinfo=UTC)
    table = pa.table(
        {
            "id": [1, 2, 3, 4],
            "parent": [None, 1, 2, 1],
            "money": [Decimal("0.10"), Decimal(f"-{10**30}.20"), Decimal("0.05"), None],
            "day": [None, date(2024, 3, 1), date(2024, 2, 1), None],
            "at": [noon, None, noon - timedelta(1), None],
            "spent": [timedelta(1), timedelta(2), None, None],
        }
    )
    wanted = {"money": ["sum", "max"], "day": "min", "at": "min", "spent": "sum"}
    found = listed(hp.annotate(FRAMES[kind](table), rollup=wanted, from_root={"day": "first"}))
    sums = [f"-{10**30}.05", f"-{10**30}.15", "0.05", "0.00"]
    assert list(map(str, found["money_sum"])) == sums
    assert found["money_max"] == [Decimal("0.10"), Decimal("0.05"), Decimal("0.05"), None]
    assert found["day_min"] == [date(2024, 2, 1)] * 3 + [None]
    assert found["at_min"] == [noon - timedelta(1)] * 3 + [None]
    assert found["spent_sum"] == [timedelta(days) for days in (3, 2, 0, 0)]
    assert found["day_first_from_root"] == [None, date(2024, 3, 1), date(2024, 3, 1), None]


def test_random_decimals_sum_exactly():
    rng, forest = random.Random(0), Forest(1, count=30)
    for kind, digits in (
        (pa.decimal128(38, 0), 36),
        (pa.decimal256(76, 0), 74),
        (pa.decimal128(5, 0), 5),
    ):
        numbers = [rng.randrange(1 - 10**digits, 10**digits) for _ in forest.labels]
        table = forest.tree.to_arrow().append_column("x", pa.array(map(Decimal, numbers), kind))
        sums = hp.annotate(table, rollup="x", forest=True)["x_sum"].to_pylist()
        assert list(map(int, sums)) == forest.folded(True, forest.labels, numbers, "sum")
    table = {"id": [1, 2], "parent": [None, 1], "x": [Decimal(9 * 10**37)] * 2}
    with pytest.raises(hp.ValueOverflowError, match="column 'x': the sum below 1 does not fit"):
        hp.annotate(table, rollup="x")


def test_a_query_and_a_lazy_frame():
    query = "from (values (1, null, 1.25), (2, 1, 2.50)) t(id, parent, pay)"
    found = hp.annotate(duckdb.sql(query), rollup="pay")
    assert duckdb.from_arrow(found).select("pay_sum").fetchall() == [
        (Decimal("3.75"),),
        (Decimal("2.50"),),
    ]
    lazy = hp.annotate(duckdb.sql(query).pl().lazy(), shape="depth")
    assert lazy.collect()["depth"].to_list() == [0, 1]


@pytest.mark.parametrize(
    ("frame", "options", "sums", "paths"),
    [
        (
            {"p": ["a.b.c", "a.b", "a.d"]},
            {"paths": "p", "separator": "."},
            [1, 3, 4],
            "a.b.c a.b a.d",
        ),
        ({"p": ["a/b", "a/b", "a"]}, {"paths": "p"}, [1, 2, 4], "a/b/#0 a/b/#1 a/#2"),
        (
            {"p": ["a", "a", "a"], "q": ["b", None, "c"]},
            {"levels": ["p", "q"]},
            [1, 7, 4],
            "a/b a a/c",
        ),
        ({"u": [2, 2, 4], "v": [1, 3, 3]}, {"root": 1}, [7, 6, 4], "1/2 1/2/3 1/2/3/4"),
        ({"id": [1, 2, 3], "parent": [None, 1, 2]}, {"root": 3}, [1, 3, 7], "3/2/1 3/2 3"),
        ({"id": [1, 2, 3], "kids": [[3], [], [2]]}, {}, [7, 2, 6], "1 1/3/2 1/3"),
    ],
)
def test_other_layouts(frame, options, sums, paths):
    found = hp.annotate(pl.DataFrame(frame | {"n": [1, 2, 4]}), rollup="n", shape="path", **options)
    assert (found["n_sum"].to_list(), found["path"].to_list()) == (sums, paths.split())


def test_a_tree_and_names_that_are_taken():
    tree = hp.Tree.from_frame({"id": [2, 3], "parent": [1, 2], "size": [5, 6], "size_sum": [0, 0]})
    found = hp.annotate(tree, rollup=["size"], shape=["size", "levels"])
    assert found.select(range(4)) == tree.to_arrow()
    assert found.select(range(4, 9)).to_pydict() == {
        "size_sum_": [11, 6, 11],
        "size_": [2, 1, 3],
        "level_0": [1, 1, 1],
        "level_1": [2, 2, None],
        "level_2": [None, 3, None],
    }


def test_pandas_keeps_its_index_and_gets_real_nulls():
    index = pd.Index(["b", "a"], name="id")
    frame = pd.DataFrame({"parent": ["a", None], 2024: pd.array([None, 2**60], "Int64")}, index)
    found = hp.annotate(frame, rollup={2024: "max"}, shape="depth")
    assert found.index.equals(index)
    assert (found["2024_max"].tolist(), found["2024_max"].dtype) == ([pd.NA, 2**60], "Int64")
    found.loc["a", "depth"] = 7
    assert found["depth"].tolist() == [1, 7]


def test_no_rows():
    frame = pl.DataFrame(schema={"id": pl.Int64, "parent": pl.Int64, "x": pl.Float64})
    assert hp.annotate(frame, rollup={"x": UPWARD}, shape=SHAPES).shape == (0, 18)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rollup": "wage"}, "no column 'wage'"),
        ({"rollup": "title"}, "column 'title': the value of vertex 1 must be a number"),
        ({"rollup": {"title": "first"}}, "no order"),
        ({"rollup": {"title": "mode"}}, "fold must be one of"),
        ({"shape": ["height"]}, "shape must be one of"),
        ({"rolup": "x"}, "no option 'rolup'"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(hp.HeavypathError, match=message):
        hp.annotate({"id": [1], "parent": [None], "title": ["x"]}, **options)


def test_an_answer_that_cannot_fit_is_refused_with_its_size(monkeypatch):
    monkeypatch.setattr(machine, "_memory", lambda _: 8e9)
    line = hp.Tree.from_parents(np.arange(-1, 10**5))
    for ask in (
        line.closure,
        *(lambda x=x: hp.annotate(line, shape=x) for x in ("path", "levels")),
    ):
        with pytest.raises(hp.TooLargeError, match=r"needs [\d,.]+ GB"):
            ask()


def test_real_files(shared):
    reaches = pl.read_csv(shared / "data/new_hope_nhdplus.csv")
    found = hp.annotate(reaches, rollup="AreaSqKM")
    assert (len(found), found["AreaSqKM_sum"].max()) == (746, pytest.approx(595.3383))
    taxa = hp.read(shared / "data/nodes.dmp")
    ranks = dict(zip(taxa, taxa.columns["rank"], strict=True))
    parents = dict(zip(taxa, taxa.parent(taxa.labels, default=None), strict=True))
    genera = taxa.nearest_ancestor(taxa.labels, taxa.columns["rank"] == "genus", default=None)
    for taxon, genus in zip(taxa, genera, strict=True):
        above = taxon
        while above is not None and ranks[above] != "genus":
            above = parents[above]
        assert genus == above


def test_columns_of_other_types():
    months, bins = pd.period_range("2020-01", periods=2, freq="M"), pd.cut([1, 9], 2)
    frame = pd.DataFrame({"id": [1, 2], "parent": [None, 1], "month": months, "bin": bins})
    frame["rows"] = [np.array([1, 2]), None]
    found = hp.annotate(frame, rollup={"month": "max", "rows": "count"}, from_root={"bin": "first"})
    assert found["month_max"].tolist() == [months[1]] * 2
    assert (found["bin_first_from_root"].tolist(), found["rows_count"].tolist()) == (
        [bins[0]] * 2,
        [1, 0],
    )
    query = duckdb.sql("select 1 id, null::int parent, interval '1 day 2 hours' v")
    assert hp.annotate(query, rollup="v")["v_sum"].to_pylist() == [timedelta(hours=26)]


def test_a_name_that_two_columns_have():
    table = pa.table([[1], [1], [2], [3]], names=["id", "parent", "v", "v"])
    with pytest.warns(hp.HeavypathWarning, match="several columns are named 'v'"):
        assert hp.annotate(table, rollup="v")["v_sum"].to_pylist() == [2]
