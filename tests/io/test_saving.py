import datetime
import hashlib
import io
import os
import struct
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from trees import awkward_trees, content_of

import heavypath as hp

pytestmark = [pytest.mark.bounds, pytest.mark.usefixtures("uncompiled")]

FIXTURES = Path(__file__).parent / "saved"
TREE = hp.Tree.from_parents({"a": None, "b": "a", "c": "b", "d": "a"})
PAIR = hp.Monoid(lambda x, y: (x[0] * y[0], x[1] * y[0] + y[1]), (1, 0))


def saved(thing):
    thing.save(file := io.BytesIO())
    return file.getvalue()


def reloaded(thing, **options):
    return hp.load(io.BytesIO(saved(thing)), **options)


@given(awkward_trees())
def test_a_tree_comes_back_whole(tree):
    again = reloaded(tree)
    assert list(content_of(again).items()) == list(content_of(tree).items())
    assert again.edges.tolist() == tree.edges.tolist()


def test_richer_values_that_were_saved_earlier():
    loaded = {
        name: hp.load(FIXTURES / f"{name}-2.hpt", **({"fold": PAIR} if name == "records" else {}))
        for name in ("columns", "folds", "matrices", "records")
    }
    assert loaded["columns"].path("c", "d") == (10, 100)
    loaded["folds"].update_path("c", "a", (None, 2))
    assert (loaded["folds"].engine, loaded["folds"].subtree("b")) == ("persistent", (2, 2))
    assert loaded["matrices"].path("a", "b").tolist() == [[1, 3], [0, 1]]
    assert loaded["records"].path("a", "b") == (2**60 + 1, 0.75)


def test_labels_keep_their_types():
    labels = ["\ud800\0", "", 1, 2.5, (1, ("x", None)), b"\xff", frozenset({3}), Fraction(1, 3)]
    labels += [Decimal("0.10"), datetime.date(2020, 1, 2), datetime.datetime(2020, 1, 2, 3), 9**99]
    again = reloaded(hp.Tree.from_edges([], vertices=labels))
    assert list(map(repr, again)) == list(map(repr, labels))
    assert len(reloaded(hp.Tree.from_edges([]))) == 0
    with pytest.raises(hp.UnsupportedError, match="cannot save a object"):
        saved(hp.Tree.from_edges([(object(), 1)]))


@pytest.mark.parametrize("kind", [hp.TreeValues, hp.DynamicForest])
@pytest.mark.parametrize(
    ("values", "options"),
    [
        ([1, -2, 3, 2**62], {}),
        ([1.5, np.inf, 3, 4], {"fold": "min", "on": "edges"}),
        ([1, None, 3, 3], {"fold": "argmax", "update": "point"}),
        ([(1, 2), (3, 4), (5, 6), (7, 8)], {"fold": "affine", "mod": 11}),
        ([Fraction(1, 3), 2**70, 3, 4], {"dtype": object}),
        ([(1, 2), (3, 4), (5, 6), (7, 8)], {"fold": PAIR}),
        (list("wxyz"), {"fold": hp.Monoid(lambda x, y: x + y, ""), "dtype": object}),
    ],
)
def test_values_come_back_and_carry_on(kind, values, options):
    first = kind(TREE, values, **options)
    own = {"fold": options["fold"]} if isinstance(options.get("fold"), hp.Monoid) else {}
    again = reloaded(first, **own)
    assert repr(again) == repr(first)
    for held in (first, again):
        held["d"] = values[0]
    assert again.to_numpy().tolist() == first.to_numpy().tolist()
    assert again.path("c", "d") == first.path("c", "d")


def test_the_algebra_must_be_passed_again():
    values = hp.TreeValues(TREE, (2, 1), PAIR)
    with pytest.raises(hp.InvalidValueError, match="pass it again as fold="):
        reloaded(values)
    with pytest.raises(hp.InvalidValueError, match=r"identity \(1, 0\)"):
        reloaded(values, fold=hp.Monoid(PAIR.combine, (0, 0)))
    with pytest.raises(hp.InvalidValueError, match="saved with fold='sum'"):
        reloaded(hp.TreeValues(TREE), fold="max")
    assert list(hp.read(io.BytesIO(saved(values)))) == list(TREE)


def test_files_of_format_1_open():
    tree = hp.load(FIXTURES / "tree-1.hpt")
    assert content_of(tree) == {"r": None, "a#1": ("r", 1.5), "a#2": ("r", 2.0), "é": ("a#2", 4.0)}
    assert tree.columns["n"].tolist() == [None, 7, None, None]
    assert tree.columns["note"].tolist() == [None, None, None, "x"]
    with pytest.raises(hp.AmbiguousLabelError):
        tree.depth("a")
    values = hp.load(FIXTURES / "values-1.hpt")
    assert (values.path(30, 2**64), values.subtree(10), values[20, 30]) == (9, 9, 8)
    forest = hp.load(FIXTURES / "forest-1.hpt")
    forest.link((1, 2), "b")
    assert (forest.root("a"), forest.subtree("b"), forest.connected("a", "c")) == ("b", 8.5, False)


def test_format_1_gains_names_and_edge_columns():
    tree = hp.load(FIXTURES / "tree-1.hpt")
    assert tree.names.tolist() == ["r", "a", "a", "é"]
    assert tree.edge_columns == ("length",)
    rerooted = hp.load(FIXTURES / "rerooted-1.hpt")  # a table with lengths "km", rooted at c
    assert content_of(rerooted) == {"a": ("b", 1.5), "b": ("c", 2.5), "c": None, "d": ("a", 4.0)}
    assert hp.rollup(rerooted, "km").tolist() == [5.5, 8, 8, 4]
    assert hp.TreeValues(rerooted, "kw", on="edges")[["a", "b"], ["b", "c"]].tolist() == [20, 30]


def test_files_of_format_2_open():
    tree = hp.load(FIXTURES / "tree-2.hpt")
    tree.write(text := io.StringIO(), format="newick")
    assert text.getvalue() == "((C:1,D:1)1.000:2,(A:1,(95:1,A[&n=7]:2)0.950:3):4,E:1):9;\n"
    assert (tree.edge_columns, tree.depth("95")) == (("length", "support"), 3)
    values = hp.load(FIXTURES / "values-2.hpt")
    assert (values.path("a", "c"), values.tree.edge_columns) == (50, ("km",))
    assert hp.TreeValues(values.tree, "kw", on="edges")["b", "c"] == 30
    forest = hp.load(FIXTURES / "forest-2.hpt")
    assert (forest.subtree("r"), forest.to_tree().names.tolist()) == (4, ["r", "a", "a", 5])
    taxa = hp.load(FIXTURES / "merged-2.hpt")  # 4 was merged into 3, and 9 into 2
    assert (taxa.labels.tolist(), taxa.parent([4, 9]).tolist()) == ([1, 2, 3], [2, 1])


def test_files_of_format_3_open():
    tree = hp.load(FIXTURES / "arrow-3.hpt")
    table = tree.to_arrow()
    assert table["at"].type == pa.timestamp("ns", "Europe/Oslo")
    assert table["at"].cast("int64").to_pylist() == [1, None, 3]
    assert table["until"].cast("int32").to_pylist() == [0, None, 2**31 - 1]
    assert table["rank"].type == pa.dictionary(pa.int32(), pa.string())
    assert tree.columns["rank"].tolist() == ["boss", "clerk", "clerk"]
    assert hp.rollup(tree, "n").tolist() == [6, 5, 3]


def with_column(x):
    return hp.Tree.from_frame(pa.table({"id": [1, 2], "parent": [None, 1], "x": x}))


def test_version_3_is_written_only_where_it_is_needed():
    columns = ([1, None], [0.5, None], ["a", None], [True, None], pa.array([1, 2], "int8"))
    assert [saved(with_column(x))[8] for x in columns] == [2, 2, 2, 2, 3]
    with pytest.raises(hp.UnsupportedError, match="in the column 'x': cannot save a object"):
        saved(TREE.with_columns({"x": [object()] * 4}))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"second", b"\xffecond"),
        (struct.pack("<3q", 0, 5, 11), struct.pack("<3q", 0, 1 << 40, 11)),
        (b"\xff\xff\xff\xff", b"\xff\xff\xff\x7f"),
        (b'"size":3', b'"size":1'),
    ],
)
def test_arrow_columns_are_validated(old, new):
    data = saved(with_column(pa.array(["first", "second"], pa.large_string())))
    body = data[:-32].replace(old, new)
    with pytest.raises(hp.FormatError, match=r"malformed.*Arrow column is damaged"):
        hp.load(io.BytesIO(body + hashlib.sha256(body).digest()))


def test_any_damage_is_refused():
    data = saved(hp.TreeValues(TREE, [1, 2, 3, 4]))
    for at in range(len(data)):
        for damaged in (data[:at], data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]):
            with pytest.raises(hp.FormatError):
                hp.load(io.BytesIO(damaged))
    with pytest.raises(hp.FormatError, match=r"newer format version 4.*upgrade"):
        hp.read(io.BytesIO(data[:8] + struct.pack("<I", 4) + data[12:]))
    with pytest.raises(hp.FormatError, match=r"use hp\.read"):
        hp.load(io.BytesIO(b"(a,b);"))


@pytest.mark.parametrize(
    ("old", "new"),
    [(b'"b"', b'"a"'), (b"[3,2]", b"[2,2]"), (b'"sum"', b'"sun"'), (b"\1\0\0\0", b"\7\0\0\0")],
)
def test_a_right_checksum_does_not_excuse_wrong_content(old, new):
    data = saved(hp.TreeValues(TREE, 0))
    body = data[:20] + data[20:-32].replace(old, new)
    with pytest.raises(hp.FormatError, match="malformed"):
        hp.load(io.BytesIO(body + hashlib.sha256(body).digest()))


def test_saving_is_atomic(tmp_path, monkeypatch):
    TREE.save(path := tmp_path / "tree.hpt")
    path.chmod(0o600)

    def full(_):
        raise OSError("the disk is full")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="full"):  # noqa: PT012
        patch.setattr(os, "fsync", full)
        TREE.rerooted("c").save(path)
    assert (hp.load(path).roots.tolist(), list(tmp_path.iterdir())) == (["a"], [path])
    TREE.rerooted("c").save(path)
    assert (hp.load(path).roots.tolist(), path.stat().st_mode & 0o777) == (["c"], 0o600)
