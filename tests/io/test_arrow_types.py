"""A column that is not computed on passes through as Arrow holds it, whatever its type."""

import io
import pickle
from decimal import Decimal
from uuid import UUID

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import parquet

import heavypath as hp
from heavypath.text.printed import text_of

pytest.importorskip("pyarrow", "27", reason="older releases lack some of these types")
pytestmark = pytest.mark.usefixtures("uncompiled")

UNITS = ("s", "ms", "us", "ns")
TEXTS, LISTS, NANOS = (
    ["x", None, "longer than a view's twelve"],
    [[1, None], None, []],
    pa.time64("ns"),
)


def counted(kind, last=3):
    return pa.array([1, None, last], f"int{kind.bit_width}").view(kind)


def coded(entries, **options):
    return pa.DictionaryArray.from_arrays(pa.array([2, None, 0], "int8"), entries, **options)


def listed(items):
    return pa.ListArray.from_arrays([0, 2, 2, 3], items)


PARQUET_KEEPS = [
    *(pa.array([1, None, 3], f"{u}int{bits}") for u in ("", "u") for bits in (8, 16, 32, 64)),
    pa.array([1, None, 2**64 - 1], "uint64"),
    *(pa.array(np.array([0.1, 0, np.nan], f"f{n}"), mask=np.arange(3) == 1) for n in (2, 4, 8)),
    pa.array([0.1, None, -0.0]),
    pa.array([True, None, False]),
    *(
        pa.array([Decimal("1.10"), None, 2], getattr(pa, f"decimal{bits}")(9, 3))
        for bits in (32, 64, 128, 256)
    ),
    *map(counted, (pa.date32(), pa.time32("ms"), pa.time64("us"), NANOS)),
    *(counted(pa.timestamp(unit, zone)) for unit in UNITS[1:] for zone in (None, "Europe/Oslo")),
    *(counted(pa.duration(unit)) for unit in UNITS),
    counted(pa.timestamp("us", "Mars/Olympus")),
    counted(pa.date32(), 2**31 - 1),
    counted(pa.timestamp("us", "UTC"), 2**63 - 1),
    counted(pa.timestamp("ns"), -(2**63)),
    counted(pa.duration("s"), 2**62),
    *(pa.array(TEXTS, kind) for kind in (pa.string(), pa.large_string(), pa.string_view())),
    *(pa.array(TEXTS, kind) for kind in (pa.binary(), pa.large_binary(), pa.binary_view())),
    pa.array([b"\xff\0", None, b"ab"], pa.binary(2)),
    *(pa.array(LISTS, kind(pa.int8())) for kind in (pa.list_, pa.large_list)),
    *(pa.array(LISTS, kind(pa.int8())) for kind in (pa.list_view, pa.large_list_view)),
    pa.array([[1, 2], None, [None, 4]], pa.list_(pa.float32(), 2)),
    *(pa.array(LISTS, pa.list_(kind)) for kind in (NANOS, pa.timestamp("ns"), pa.duration("ns"))),
    listed(counted(pa.date32(), 2**31 - 1)),
    listed(pa.array(TEXTS, pa.string_view())),
    pa.array([[("a", 1), ("a", 2)], None, []], pa.map_(pa.string(), NANOS)),
    pa.array([{"a": 1}, None, {}], pa.struct({"a": NANOS, "b": pa.string_view()})),
    pa.StructArray.from_arrays([counted(NANOS), pa.array(TEXTS)], ["twice", "twice"]),
    pa.FixedShapeTensorArray.from_numpy_ndarray(np.arange(12).reshape(3, 2, 2)),
    pa.nulls(3),
    pa.array([b"a" * 16, None, b"b" * 16], pa.uuid()),
    pa.array(["1", None, "{}"], pa.json_()),
    pa.array([1, None, 0], pa.bool8()),
    pa.array(TEXTS, pa.opaque(pa.binary(), "geometry", "postgis")),
]
PARQUET_RECODES = [
    *map(counted, (pa.time32("s"), pa.timestamp("s"), pa.timestamp("s", "+05:30"))),
    pa.array([0, None, 86_400_000], pa.date64()),
    coded(["b", "unused", "a"], ordered=True),
    coded([7, 8, 9]),
    coded(pa.array(["a", "b", "c"], pa.string_view())),
    pa.chunked_array([coded(["a", "b", "c"])[:2], coded(["d", "e", "f"])[2:]]),
    pa.RunEndEncodedArray.from_arrays([2, 3], ["x", None]),
]
PARQUET_LACKS = [
    pa.array([(1, 2, 3), None, (0, 0, -1)], pa.month_day_nano_interval()),
    counted(pa.timestamp("s"), 2**62),
    pa.array([{}, None, {}], pa.struct([])),
    pa.UnionArray.from_sparse(pa.array([0, 1, 1], "int8"), [counted(NANOS), pa.array(TEXTS)]),
    pa.UnionArray.from_dense(
        pa.array([0, 1, 1], "int8"), pa.array([0, 1, 2], "int32"), [counted(NANOS), pa.array(TEXTS)]
    ),
]


def table_with(column):
    return pa.table({"id": [0, 1, 2], "parent": [None, 0, 1], "x": column, "pay": [9, 5, 4]})


def written(tree, format):
    tree.write(file := io.BytesIO(), format=format, escape_formulas=False)
    return io.BytesIO(file.getvalue())


def reloaded(tree):
    tree.save(file := io.BytesIO())
    return hp.load(io.BytesIO(file.getvalue()))


def assert_holds(table, column, rows=(0, 1, 2)):
    """A row None is a null. NaN is unequal to itself, so it goes by its text."""
    assert (table["x"].type, len(table)) == (column.type, len(rows))
    table.validate(full=True)
    for found, row in zip(table["x"], rows, strict=True):
        if row is None:
            assert not found.is_valid
        elif pa.types.is_dictionary(column.type) or pa.types.is_floating(column.type):
            assert str(found) == str(column[row])
        else:
            assert found.equals(column[row])


@pytest.mark.parametrize(
    "column", PARQUET_KEEPS + PARQUET_RECODES + PARQUET_LACKS, ids=lambda x: str(x.type)[:40]
)
def test_every_type_passes_through(column):
    tree = hp.Tree.from_frame(table := table_with(column))
    assert_holds(hp.annotate(table, rollup="pay"), column)
    for same in (tree, tree.rerooted(2), again := reloaded(tree)):
        assert_holds(same.to_arrow(), column)
    for same in (again, pickle.loads(pickle.dumps(tree))):
        assert same.columns["x"].dtype == tree.columns["x"].dtype
        assert list(map(text_of, same.columns["x"])) == list(map(text_of, tree.columns["x"]))
    assert_holds(tree.pruned([1]).to_arrow(), column, [0, 1])
    grown = tree.subtree(1).rerooted(2, above=0.5)
    for same in (grown, reloaded(grown), pickle.loads(pickle.dumps(grown))):
        assert_holds(same.to_arrow(), column, [1, 2, None])
    joined = tree.with_columns(pa.table({"id": [2, 0, 1], "x": column}), key="id")
    assert_holds(joined.to_arrow(), column, [1, 2, 0])

    if any(column is each for each in PARQUET_LACKS):
        with pytest.raises(hp.UnsupportedError, match="Parquet cannot hold the column 'x'"):
            written(tree, "parquet")
        return
    stored = parquet.read_table(file := written(tree, "parquet"))
    assert_holds(hp.read(io.BytesIO(file.getvalue())).to_arrow(), stored["x"])
    if any(column is each for each in PARQUET_KEEPS):
        assert_holds(stored, column)
    else:
        assert stored["x"].to_pylist() == column.to_pylist()


def test_types_follow_their_rows_in_every_layout():
    x = pa.array([1, 2, 3], NANOS)
    edges = pa.table({"source": [0, 1, 0], "target": [1, 2, 2], "km": [1, 9, 2], "x": x})
    with pytest.warns(hp.HeavypathWarning, match="left out"):
        tree = hp.Tree.from_frame(edges, span="min", length="km", root=0)
    assert_holds(tree.to_arrow(), x, [None, 0, 2])
    assert_holds(reloaded(tree.rerooted(1)).to_arrow(), x, [0, None, 2])
    assert_holds(tree.without([1]).to_arrow(), x, [None, 2])
    on_edges = tree.with_columns({"x": x[1:]}, on="edges")
    assert_holds(on_edges.rerooted(1).to_arrow(), x, [1, None, 2])
    assert_holds(hp.DynamicForest(on_edges).to_tree(data=True).to_arrow(), x, [None, 1, 2])
    rootless = pa.table({"id": [1, 2, 3], "parent": [9, 9, 1], "x": x})
    assert_holds(hp.Tree.from_frame(rootless).to_arrow(), x, [0, 1, 2, None])
    listing = pa.table({"id": [1, 2, 3], "children": [[2, 3], [4], []], "x": x})
    assert_holds(hp.Tree.from_frame(listing).to_arrow(), x, [0, 1, 2, None])


def test_columns_that_arrow_would_change_stay_as_they_are():
    frame = pd.DataFrame({"id": [0, 1], "parent": [-1, 0], "wide": np.ones(2, np.longdouble)})
    tree = reloaded(hp.Tree.from_frame(frame.assign(pair=pd.Categorical([(1, 2), (3, 4)]))))
    assert [x.tolist() for x in tree.columns.values()] == [[1, 1], [(1, 2), (3, 4)]]


def test_a_replaced_column_loses_its_type_and_a_changed_source_changes_nothing():
    tree = hp.Tree.from_frame(table_with(numbers := np.array([1, 2, 3], np.int8)))
    numbers[:] = 0
    assert_holds(tree.to_arrow(), pa.array([1, 2, 3], "int8"))
    assert_holds(tree.with_columns({"x": [300, 2, 1]}).to_arrow(), pa.array([300, 2, 1]))


@pytest.mark.parametrize(
    "series",
    [
        pd.Series([0.5, None, 2], dtype="float32"),
        pd.Series([1, None, 2], dtype="UInt8"),
        pd.Series(pd.Categorical(["b", None, "a"], ["b", "c", "a"], ordered=True)),
        pd.Series(pd.to_datetime([1, None, 3], utc=True)),
        pd.Series([UUID(int=1), None, UUID(int=2)]),
        pd.Series(counted(NANOS), dtype=pd.ArrowDtype(NANOS)),
        pl.Series(["b", None, "a"], dtype=pl.Enum(["b", "c", "a"])),
        pl.Series([1, None, 3], dtype=pl.Duration("ns")),
    ],
    ids=lambda series: str(series.dtype)[:20],
)
def test_the_types_of_frames_pass_through(series):
    is_pandas = isinstance(series, pd.Series)
    frame = (pd if is_pandas else pl).DataFrame(
        {"id": [0, 1, 2], "parent": [-1, 0, 1], "x": series}
    )
    tree = hp.Tree.from_frame(frame)
    for same in (tree, reloaded(tree)):
        assert_holds(same.to_arrow(), pa.array(series) if is_pandas else series.to_arrow())


@pytest.mark.parametrize(
    ("column", "text"),
    [
        (counted(pa.date32(), 2**31 - 1), "infinity"),
        (counted(pa.timestamp("us"), 1 - 2**63), "-infinity"),
        (counted(pa.date32(), 2_932_897), "10000-01-01"),
        (counted(pa.timestamp("s", "Europe/Oslo"), 253_402_387_200), "10000-01-02 00:00:00+00:00"),
        (counted(NANOS), "00:00:00.000000003"),
        (counted(pa.duration("ns")), "0 days 00:00:00.000000003"),
        (counted(pa.duration("s"), 2**62), f"{2**62} s"),
        (np.array([None, None, UUID(int=0)]), str(UUID(int=0))),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_any_time_is_written_as_text(column, text):
    tree = hp.Tree.from_parents([None, 0, 1]).with_columns({"x": column})
    for format in ("csv", "json"):
        assert hp.read(written(tree, format)).columns["x"][1:].tolist() == [None, text]
