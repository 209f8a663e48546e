from datetime import date, datetime
from uuid import UUID
from zoneinfo import ZoneInfo

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform
from trees import awkward_trees, content_of, parents_of

import heavypath as hp

BIG = 2**53 + 1
ROWS = {"up": [None, BIG, BIG], "who": [BIG, BIG - 1, 7], "km": [None, 1.5, 2.0], "n": [1, None, 3]}


@pytest.mark.parametrize(
    "frame",
    [
        ROWS,
        pa.table(ROWS),
        pa.record_batch(ROWS),
        pl.DataFrame(ROWS),
        pd.DataFrame({name: pd.array(column) for name, column in ROWS.items()}),
        pa.table(ROWS).to_pandas(types_mapper=pd.ArrowDtype).set_index("who"),
    ],
    ids=lambda frame: type(frame).__module__,
)
def test_frames(frame):
    tree = hp.Tree.from_frame(frame, child="who", parent="up", length="km")
    assert content_of(tree) == {BIG: None, BIG - 1: (BIG, 1.5), 7: (BIG, 2.0)}
    assert tree.columns["n"].tolist() == [1, None, 3]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"id": [1, 2], "parent": [np.nan, 1.0]}, {1: None, 2: 1}),
        ({"id": [1, 2], "parent": ["", "1"]}, {1: None, 2: 1}),
        ({"id": ["1", "x"], "parent": [np.nan, 1.0]}, {"1": None, "x": "1"}),
        ({"id": pd.Categorical(["a", "b"]), "parent": [None, "a"]}, {"a": None, "b": "a"}),
        ({"id": [(0, 1), (0, 2)], "parent": [None, (0, 1)]}, {(0, 1): None, (0, 2): (0, 1)}),
        ({"source": ["a", "c"], "target": ["b", "b"]}, {"a": None, "b": "a", "c": "b"}),
    ],
)
def test_ids_in_frames(columns, expected):
    assert parents_of(hp.Tree.from_frame(pd.DataFrame(columns))) == expected


def test_a_frame_is_neither_aliased_nor_misread():
    frame = pd.DataFrame({"id": [1, 2], "parent": [1, 1], "x": [1.0, 2.0]})
    tree = hp.Tree.from_frame(frame)
    frame.loc[0, "x"] = 9
    assert hp.rollup(tree, "x")[0] == 3
    assert hp.TreeValues(tree, pd.Series({2: 20, 1: 10}))[1] == 10
    with pytest.raises(hp.FormatError, match="too large to be exact"):
        hp.Tree.from_frame(pd.DataFrame(ROWS), child="who", parent="up")
    numbered = pd.DataFrame([[5, 1, 9]], columns=[2, 0, 1])
    assert parents_of(hp.Tree.from_frame(numbered, child=2, parent=0)) == {5: 1, 1: None}
    with pytest.raises(hp.FormatError, match="cannot tell"):
        hp.Tree.from_frame({"parent": [None, 0]})
    with pytest.raises(hp.InvalidValueError, match="not list"):
        hp.Tree.from_frame([1])


@given(awkward_trees())
def test_networkx_round_trip(tree):
    graph = tree.to_networkx()
    assert nx.is_branching(graph)
    length = "length" if any(data for *_, data in graph.edges(data=True)) else None
    assert list(content_of(hp.Tree.from_networkx(graph, length)).items()) == list(
        content_of(tree).items()
    )


def test_graphs():
    graph = nx.Graph([((0, 0), "b", {"km": 2, "kw": 5}), ("b", 3, {"km": 4, "kw": 6})])
    graph.add_node("lone", size=8)
    tree = hp.Tree.from_networkx(graph, "km", root=3)
    assert (tree.distance((0, 0), 3), tree.roots.tolist()) == (6, [3, "lone"])
    assert hp.TreeValues(tree, "kw", on="edges")["b", 3] == 6
    assert tree.columns["size"].tolist() == [None, None, None, 8]
    assert hp.Tree.from_networkx(nx.DiGraph([("a", "sea"), ("b", "sea")])).root("a") == "sea"
    for bad, message in [
        (nx.cycle_graph(3), "cycle"),
        (nx.MultiGraph([(0, 1), (0, 1)]), "repeats"),
        (nx.DiGraph([(0, 1), (2, 1), (2, 3)]), "1 has two parents"),
    ]:
        with pytest.raises(hp.NotATreeError, match=message):
            hp.Tree.from_networkx(bad)
    with pytest.raises(hp.InvalidValueError, match="missing"):
        hp.Tree.from_networkx(graph, "miles")


def test_a_linkage_gives_twice_the_cophenetic_distance():
    linkage = hierarchy.linkage(np.random.default_rng(0).random((20, 2)), "average")
    expected = squareform(hierarchy.cophenet(linkage))
    tree = hp.Tree.from_linkage(linkage)
    assert tree.distance_matrix(range(20)) == pytest.approx(2 * expected)
    assert tree.columns["height"][tree.lca(3, 9)] == expected[3, 9]
    assert list(hp.Tree.from_linkage([[0, 1, 2, 2]], labels=["a", "b"])) == ["a", "b", "#2"]
    for bad in ([[0, 0, 1, 2]], [[0, 2, 1, 2]], [[0, 0.5, 1, 2]], [[0, 1]]):
        with pytest.raises(hp.HeavypathError):
            hp.Tree.from_linkage(bad)


def test_polars_objects_are_not_taken_for_their_addresses():
    ids = [pl.Series([None if n is None else UUID(int=n) for n in each], dtype=pl.Object)
           for each in ([1, 2, 3], [None, 1, 2])]  # fmt: skip
    frame = pl.DataFrame({"id": ids[0], "parent": ids[1], "pay": [9, 5, 4]})
    assert hp.annotate(frame, rollup="pay")["pay_sum"].to_list() == [18, 9, 4]
    assert hp.Tree.from_frame(frame).parent(UUID(int=3)) == UUID(int=2)
    assert hp.Tree.from_parents(ids[1], labels=ids[0]).depth(ids[0]).tolist() == [0, 1, 2]


def test_polars_lists_of_wide_integers():
    codes = pl.Series([[2**100], [1, 2]], dtype=pl.List(pl.Int128))
    tree = hp.Tree.from_frame(pl.DataFrame({"id": [1, 2], "parent": [None, 1], "codes": codes}))
    assert tree.columns["codes"].tolist() == [[2**100], [1, 2]]


def counted_in(kind, last):
    return pa.array([1, None, last], pa.int32() if kind.bit_width == 32 else pa.int64()).view(kind)


@pytest.mark.parametrize(
    "column",
    [
        counted_in(pa.timestamp("ns"), 3),
        counted_in(pa.timestamp("ns", "Europe/Oslo"), 3),
        counted_in(pa.duration("ns"), 3),
        counted_in(pa.time64("ns"), 3),
        counted_in(pa.date32(), 2**31 - 1),
        counted_in(pa.timestamp("us"), 2**63 - 1),
        counted_in(pa.duration("s"), 2**62),
    ],
    ids=lambda column: str(column.type),
)
def test_times_beyond_pythons_classes_pass_through(column, tmp_path):
    table = pa.table({"id": [1, 2, 3], "parent": [None, 1, 1], "at": column})
    tree = hp.Tree.from_frame(table).subtree(1)
    assert tree.to_arrow()["at"].combine_chunks().equals(column)
    tree.write(tmp_path / "tree.parquet")
    assert hp.read(tmp_path / "tree.parquet").to_arrow()["at"].combine_chunks().equals(column)


def test_categories_keep_their_meaning():
    ids = pl.DataFrame({"id": ["a", "b"], "parent": [None, "a"]}).cast(pl.Categorical)
    assert hp.Tree.from_frame(pa.table(ids)).parent("b") == "a"
    sizes = pl.Series(["small", None], dtype=pl.Enum(["small", "large"]))
    filled = hp.annotate(ids.with_columns(size=sizes), from_root={"size": "last"})[:, -1]
    assert (filled.dtype, filled.to_list()) == (sizes.dtype, ["small", "small"])


def test_big_endian_columns():
    given = {"id": ([1, 2], ">i8"), "parent": ([1, 1], ">i4"), "pay": ([1, 2], ">f8")}
    frame = pd.DataFrame({name: np.array(*each) for name, each in given.items()})
    assert hp.annotate(frame, rollup="pay")["pay_sum"].tolist() == [3, 2]


@pytest.mark.parametrize("container", [list, pl.Series, pa.array, pd.Series])
def test_days_and_zoned_times_are_found_from_any_column(container):
    days = [date(2020, 1, 1), date(2020, 1, 2)]
    zoned = [datetime(2020, 1, day, tzinfo=ZoneInfo("Europe/Oslo")) for day in (1, 2)]
    for labels in (days, zoned):
        tree = hp.Tree.from_parents([None, labels[0]], labels=labels)
        assert tree.depth(container(labels)).tolist() == [0, 1]
        built = hp.Tree.from_parents([None, labels[0]], labels=container(labels))
        assert (len(built), built.depth(labels).tolist()) == (2, [0, 1])
    by_day = hp.Tree.from_parents([None, days[0]], labels=days)
    assert by_day.depth(np.array(days, "M8[D]")).tolist() == [0, 1]
    assert datetime(2020, 1, 1, 12) not in by_day
