import json
import re

import everyday
import misread
import numpy as np
import pandas as pd
import polars as pl
import pytest
from everyday import drawn
from typer.testing import CliRunner

import heavypath as hp
from heavypath.cli.commands import app

pytestmark = pytest.mark.bounds

CASES = everyday.CASES | misread.CASES


def seen(tree, like):
    return drawn(tree) if isinstance(like, str) else (len(tree), len(tree.roots), tree.height)


@pytest.mark.parametrize("name", CASES)
def test_right_or_told(name, read):
    case = CASES[name]
    if case.warns:
        with pytest.warns(hp.HeavypathWarning, match=case.warns) as caught:
            assert seen(read(case.content), case.tree) == case.tree
        assert len(caught) == 1
        assert any(f"{option}=" in str(caught[0].message) for option in case.settled_by)
    tree, expected = read(case.content, **case.settled_by or {}), case.settled_tree or case.tree
    assert seen(tree, expected) == expected
    if case.distance:
        assert tree.distance(*case.distance[:2]) == case.distance[2]
    if case.total:
        column, v, total = case.total
        assert hp.rollup(tree, column)[tree.index(v)] == total


def flags(options):
    for name, value in options.items():
        flag = name.replace("_", "-")
        if isinstance(value, list):
            yield from (f"--{flag}", ",".join(value))
            continue
        switches = {"True": [f"--{flag}"], "False": [f"--no-{flag}"]}
        yield from switches.get(repr(value), [f"--{flag}", str(value)])


@pytest.mark.parametrize("name", CASES)
def test_the_command_agrees(name, read, tmp_path):
    case = CASES[name]
    tree = read(case.content, **case.settled_by or {})
    arguments = ["info", str(tmp_path / "tree.txt"), "--json"]
    settled = CliRunner().invoke(app, [*arguments, *flags(case.settled_by or {})])
    facts = json.loads(settled.stdout)
    assert (facts["vertices"], facts["roots"], facts["height"]) == seen(tree, ())
    assert "warning" not in settled.stderr
    if case.warns:
        (warning,) = re.findall("warning: .*", CliRunner().invoke(app, arguments).stderr)
        assert re.search(case.warns, warning)
        assert next(flags(case.settled_by)) in warning


@pytest.mark.parametrize(
    "name",
    [
        "a name before the parent",
        "plotly",
        "dotted",
        "levels",
        "TauDEM",
        "ragged levels",
        "Jira",
        "ltree",
    ],
)
@pytest.mark.parametrize(
    "load", [pd.read_csv, pl.read_csv, lambda path: pl.read_csv(path).to_arrow()]
)
def test_frames_and_parquet_get_the_same_decision(name, load, read, tmp_path):
    expected = read(CASES[name].content)
    pl.read_csv(tmp_path / "tree.txt").write_parquet(tmp_path / "t")
    for tree in (hp.Tree.from_frame(load(tmp_path / "tree.txt")), hp.read(tmp_path / "t")):
        assert drawn(tree) == drawn(expected)
        assert list(tree.columns) == list(expected.columns)


def test_frames_that_were_misread():
    numbered = pl.DataFrame({"": [0, 1, 2], "id": [1, 2, 3], "parent": [None, 1, 1]})
    assert drawn(hp.Tree.from_frame(numbered)) == "1(2 3)"
    assert drawn(hp.Tree.from_frame({"up": [-1, 5, 5], "me": [5, 2, 3]})) == "5(2 3)"


@pytest.mark.parametrize("seed", range(40))
def test_the_parent_is_found_among_any_columns(seed):
    """Under names that say nothing, in any order, beside counts, codes and dates."""
    rng = np.random.default_rng(seed)
    count = int(rng.choice([40, 300, 3000]))
    ids = rng.permutation(count * int(rng.choice([1, 50])))[:count] + 1
    above = (rng.random(count) * np.arange(count)).astype(int)
    kinds = (ids, np.char.add("n", ids.astype(str)), ids.astype(object) + 2**70, ids + 0.5)
    labels = kinds[seed % 4].astype(object)
    parents = labels[above]
    parents[0] = None
    noise = [
        rng.integers(1, 9, count),
        rng.integers(1, count, count),
        rng.random(count).round(2),
        rng.choice(["red", "green", "blue"], count),
        np.char.add("item ", rng.permutation(count).astype(str)),
        (np.datetime64("2020-01-01") + rng.integers(0, 900, count)).astype(str),
    ]
    columns, rows = [labels, parents, *noise[: rng.integers(1, 7)]], rng.permutation(count)
    frame = {
        "qwxyzjkv"[at] * 3: columns[which][rows].tolist()
        for at, which in enumerate(rng.permutation(len(columns)))
    }
    tree = hp.Tree.from_frame(frame)
    assert tree.parent(labels.tolist(), default=None).tolist() == parents.tolist()


@pytest.mark.parametrize("stem", ["s", "sample_", "Q", "site "])
def test_counts_beside_lineages_are_never_the_tree(stem):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        count, most = rng.choice([3, 30, 200]), rng.choice([3, 50, 5000])
        frame = {"taxon": [f"Bacteria;p{at % 2};g{at}" for at in range(count)]}
        frame |= {f"{stem}{at + 1}": rng.integers(most, size=count) for at in range(2 + seed % 4)}
        assert hp.Tree.from_frame(frame).roots.tolist() == ["Bacteria"]
