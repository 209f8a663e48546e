"""Keys, numbers and types mean the same to the library, to `annotate` and to the command."""

import datetime as dt
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import parquet
from typer.testing import CliRunner

import heavypath as hp
from heavypath.cli.commands import app
from heavypath.text import numbers, spans

# Labels, a key, and the place of the label that it names.
KEYS = [
    ([1, 2, 3], "2", 1),
    ([1, 2, 3], "2.0", 1),
    ([1, 2, 3], 2.0, 1),
    ([1, 2, 3], "02", None),
    ([1, 2, 3], "2.5", None),
    (["1", "2", "x"], 2, 1),
    (["1", "2", "x"], 2.0, 1),
    (["1", "2", "x"], "2.0", None),
    (["x", "2.0", "02"], 2, 1),
    (["x", "2.0", "2"], 2, 2),
    (["x", "2.0", "2.00"], 2, None),
    (["x", "2.5", "y"], 2.5, 1),
    (["x", "2", 2], "2", 1),
    (["x", "2", 2], 2, 2),
    (["x", 1, 2], "2.0", 2),
    ([1.5, 2.5, 3.5], "2.5", 1),
    ([2**70, 2**71, 5], str(2**71), 1),
    ([dt.date(2020, 1, day) for day in (1, 2, 3)], "2020-01-02", 1),
]


@pytest.mark.parametrize(("labels", "key", "place"), KEYS)
def test_keys_match_alike(labels, key, place, tmp_path):
    tree = hp.Tree.from_parents([None] * 3, labels=labels)
    if place is None:
        with pytest.raises(hp.UnknownVertexError):
            hp.rollup(tree, [7], keys=[key])
        with pytest.raises(hp.UnknownVertexError):
            tree.with_columns({"k": [key], "x": [7]}, key="k")
    else:
        expected = [7 * (v == place) for v in range(3)]
        assert hp.rollup(tree, [7], keys=[key]).tolist() == expected
        joined = tree.with_columns({"k": [key], "x": [7]}, key="k")
        assert hp.rollup(joined, "x").tolist() == expected
    if len(set(map(type, labels))) == 1 and labels[0] != 2**70:
        tree.save(saved := tmp_path / "t.hpt")
        parquet.write_table(pa.table({"k": [key], "x": [7]}), facts := tmp_path / "f.parquet")
        line = ["rollup", str(saved), "--facts", str(facts), "--key", "k", "--values", "x"]
        done = CliRunner().invoke(app, line)
        assert done.exit_code == (2 if place is None else 0), done.output
        totals = [int(row.rpartition(",")[2]) for row in done.stdout.splitlines()[1:]]
        assert totals == ([] if place is None else expected)


def test_a_missing_key_matches_no_text():
    tree = hp.Tree.from_edges([("nan", "None")])
    with pytest.warns(hp.HeavypathWarning, match="2 rows were skipped"):
        assert not hp.rollup(tree, [1, 1], keys=[None, np.nan], skip_unknown=True).any()


def test_few_texts_are_parsed_as_many_are():
    rng, pieces = random.Random(1), [*"0123456789+-.eE_ x", "inf", "nan", "Infinity", "00", "999"]
    padding = ["1"] * 100
    for _ in range(3000):
        text = "".join(rng.choices(pieces, k=rng.randint(1, 5)))
        alone = numbers.parse_floats(spans.from_strings([text]))
        among = numbers.parse_floats(spans.from_strings([*padding, text]))[100:]
        assert repr(alone.tolist()) == repr(among.tolist()), text


def test_a_code_with_an_underscore_is_no_number():
    table = {"id": [1, 2], "parent": [None, 1], "x": ["2020_01", " \u0665 "]}
    with pytest.raises(hp.InvalidValueError, match="2020_01"):
        hp.rollup(hp.Tree.from_frame(table), "x")
    with pytest.raises(hp.InvalidValueError, match="2020_01"):
        hp.annotate(table, rollup="x")
    table["x"][0] = str(2**60 + 1)
    assert hp.rollup(hp.Tree.from_frame(table), "x").tolist() == [2**60 + 6, 5]


COLUMNS = {
    "date": (lambda k: dt.date(2020, 1, 1) + dt.timedelta(k), ["min", "max", "argmin"]),
    "time": (lambda k: dt.datetime(2020, 1, 1) + dt.timedelta(hours=k), ["max", "argmax"]),
    "iso": (lambda k: str(dt.date(2020, 1, 1) + dt.timedelta(k)), ["min", "argmax"]),
    "duration": (lambda k: dt.timedelta(minutes=k), ["sum", "min", "argmin"]),
    "decimal": (lambda k: Decimal(k * 10**20 + 1) / 100, ["sum", "min", "max", "argmax"]),
}


@pytest.mark.parametrize("frame", [pa.table, pl.DataFrame, pd.DataFrame])
@pytest.mark.parametrize("kind", COLUMNS)
def test_rollup_and_annotate_fold_each_type_as_python_does(kind, frame):
    (item, folds), rng, n = COLUMNS[kind], random.Random(2), 30
    parents = [None, *(rng.randrange(v) for v in range(1, n))]
    items = [item(k) if rng.random() < 0.6 else None for k in rng.sample(range(-99, 99), n)]
    table = frame(
        {
            "id": [f"v{v}" for v in range(n)],
            "parent": [p if p is None else f"v{p}" for p in parents],
            "x": items,
        }
    )
    below = [[(x, f"v{v}")] * (x is not None) for v, x in enumerate(items)]
    for v in range(n - 1, 0, -1):
        below[parents[v]] += below[v]
    tree = hp.Tree.from_frame(table)
    for fold in folds:
        if fold == "sum":
            expected = [sum((x for x, _ in own), item(0) * 0) for own in below]
        else:
            best, part = min if "min" in fold else max, int("arg" in fold)
            expected = [best(own)[part] if own else None for own in below]
        options = {"default": None, "exact": kind == "decimal"}
        assert hp.rollup(tree, "x", fold, **options).tolist() == expected, fold
        annotated = hp.annotate(table, rollup={"x": fold})[f"x_{fold}"]
        assert pa.array(annotated, from_pandas=True).to_pylist() == expected, fold


def test_exact_sums():
    tree = hp.Tree.from_parents([None, 0, 0])
    assert hp.rollup(tree, [None, 0.1, 0.2], exact=True).tolist() == [
        Decimal(x) for x in ("0.3", "0.1", "0.2")
    ]
    assert hp.rollup(tree, [Decimal("0.1"), 2, None], fill=0.25, exact=True)[0] == Decimal("2.35")
    assert hp.from_root(tree, np.full((3, 2), 0.1), exact=True)[2].tolist() == [Decimal("0.2")] * 2
    assert hp.rollup(tree, [0.1, 0.7], keys=[1, 1], exact=True)[0] == Decimal("0.8")
    assert hp.rollup(tree, 0.1, exact=True)[0] == Decimal("0.3")
    assert hp.rollup(tree, [0.5] * 3, on="edges", default=None, exact=True).tolist() == [
        1,
        None,
        None,
    ]
    assert hp.rollup(tree, [None] * 3, exact=True).tolist() == [0] * 3
    assert hp.rollup(tree, [1, 2, 3], exact=True).dtype == np.int64
    for values, options, fault in [
        ([1, "x", 2], {}, "vertex 1 must be a number"),
        ([1, np.inf, 2], {}, "vertex 1 is infinite"),
        ([1, Fraction(1, 3), 2], {}, "vertex 1 is no decimal"),
        ([1e60, 1e-60, 0], {}, "76 digits"),
        ([0.5] * 3, {"fold": "mean"}, "exact=True goes with"),
        ([0.5] * 3, {"dtype": float}, "exact=True goes with"),
    ]:
        with pytest.raises(hp.HeavypathError, match=fault):
            hp.rollup(tree, values, exact=True, **options)


@pytest.mark.parametrize("hours", [np.ones(2, "m8[h]"), [dt.timedelta(hours=1)] * 2])
def test_no_edges_take_no_time(hours):
    tree, hour = hp.Tree.from_parents([None, 0]), dt.timedelta(hours=1)
    assert hp.rollup(tree, hours, on="edges").tolist() == [hour, hour * 0]
    assert hp.rollup(tree, hours, on="edges", default=None).tolist() == [hour, None]


def test_one_missing_value_for_all_is_a_gap_at_each():
    tree = hp.Tree.from_parents([None, 0])
    assert hp.rollup(tree, np.nan, "count").tolist() == [0, 0]
    assert hp.rollup(tree, np.nan, "mean", default=-1).tolist() == [-1, -1]
