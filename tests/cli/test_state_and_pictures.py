"""`run --save`, saved files as TREE, Parquet pairs, and `draw`."""

import json
from pathlib import Path

import pandas as pd
import pytest

import heavypath as hp

pytestmark = pytest.mark.usefixtures("uncompiled")


def test_a_run_carries_on_from_its_saved_state(command):
    first = ("run", "tree.csv", "ops.txt", "--values", "load", "--fill", 0, "--fold", "max")
    again = ("run", "s.hpt", "ops.txt", "--save", "s.hpt")
    assert command(*first, "--save", "s.hpt", ops="add-path d a 10")[:2] == (0, [])
    assert command("rollup", "s.hpt", "--values", "saved_values")[1][1].endswith(",41")
    assert "updates are in" in command("rollup", "s.hpt", "--values", "load")[2]
    assert "plain text" in command("route", "tree.csv", "-o", "x.parquet")[2]
    assert command(*again, ops="path a d\ndistance a d\ncut a b\nlink b x")[1] == ["18", "2.1"]
    assert command(*again, ops="path d x\nconnected a b\nset x 0.5")[1] == ["18", "false"]
    assert command(*again[:3], "--fold", "sum", ops="subtree x")[1] == ["30.5"]
    assert command("lca", "s.hpt", "d", "x")[1] == ["x"]
    assert json.loads(command("info", "s.hpt", "--json")[1][0])["holds"] == "DynamicForest"
    assert command(*again, ops="set x 7\nget nobody")[0] == 2
    assert hp.load("s.hpt")["x"] == 0.5


@pytest.mark.parametrize("target", ["tree.csv", "ops.txt", "no/such/folder.hpt"])
def test_a_bad_place_to_save_is_refused_before_the_run(command, target):
    status, lines, error = command("run", "tree.csv", "ops.txt", "--save", target, ops="get a")
    assert (status, lines, target in error) == (2, [], True)


def test_saved_labels_of_mixed_types(command):
    hp.Tree.from_edges([(1, "b"), ("b", (2, 3))]).save("s.hpt")
    assert command("distance", "s.hpt", 1, "(2, 3)")[1] == ["2"]
    hp.Tree.from_edges([(1, "1")]).save("s.hpt")
    assert "both typed as 1" in command("lca", "s.hpt", 1)[2]


def test_parquet_pairs_without_a_cluster(command):
    Path("pairs").mkdir()
    for number, pair in {10: (7, 8), 9: (8, 9)}.items():
        frame = pd.DataFrame([("x", *pair)], columns=["note", "u", "v"])
        frame.to_parquet(f"pairs/part.{number}.parquet")
    tree = "child,parent\n7,top\n8,top\n9,8\nz,9"
    assert command("lca", "tree.csv", "--input", "pairs", tree=tree)[1] == ["8", "top"]
    asked = ("distance", "tree.csv", "--input", "pairs", "-o", "out")
    assert command(*asked, tree=tree)[0] == 0
    assert pd.read_parquet("out").to_numpy().tolist() == [["x", 8, 9, 1], ["x", 7, 8, 2]]
    assert "not an empty folder" in command(*asked, tree=tree)[2]
    assert "part.9.parquet, row group 0: unknown vertex 8" in command(*asked[:4])[2]
    assert "needs --input" in command("lca", "tree.csv", "a", "--scheduler", "x")[2]


def test_draw(command):
    assert (
        command("draw", "tree.csv", "-o", "t.svg", "--path", "d", "c c", "--values", "LOAD")[0] == 0
    )
    assert "the path from d to c c" in Path("t.svg").read_text()
    assert "different trees" in command("draw", "tree.csv", "-o", "t.svg", "--path", "d", "x")[2]
