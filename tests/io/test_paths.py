import random
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from everyday import drawn

import heavypath as hp
from heavypath.io.files import limits

pytestmark = pytest.mark.bounds


def parents_of(tree):
    return dict(zip(tree, tree.parent(tree.labels, default=None).tolist(), strict=True))


@pytest.mark.parametrize("separator", ["/", " > ", "::", "→"])
def test_against_a_dictionary_of_prefixes(separator):
    for seed in range(60):
        rng = random.Random(seed)
        words = ["a", "b", "ab", "é", "x y"]
        rows = [tuple(rng.choices(words, k=rng.randint(1, 4))) for _ in range(rng.randint(1, 9))]
        expected = {
            separator.join(row[:size]): separator.join(row[: size - 1]) or None
            for row in rows
            for size in range(1, len(row) + 1)
        }
        firsts = list(map(separator.join, rows))
        if len(set(rows)) < len(rows):
            expected |= {f"#{at}": path for at, path in enumerate(firsts)}
            firsts = [f"#{at}" for at in range(len(rows))]
        untidy = [separator.join(f" {part}\t" for part in ("", *row, "")) for row in rows]
        levels = {f"c{at}": [(*row, None, None, None)[at] for row in rows] for at in range(4)}
        for tree in (
            hp.Tree.from_paths(untidy, separator),
            hp.Tree.from_paths(rows, separator=separator),
            hp.Tree.from_frame(levels, levels=list(levels), separator=separator),
        ):
            assert parents_of(tree) == expected
            assert tree.labels[: len(rows)].tolist() == firsts
            assert tree.names.tolist() == [
                None if v[0] == "#" else v.split(separator)[-1] for v in tree
            ]


@pytest.mark.parametrize(
    "container",
    [iter, np.array, pd.Series, pl.Series, pa.array, lambda paths: map(PurePosixPath, paths)],
)
def test_any_container(container):
    assert drawn(hp.Tree.from_paths(container(["a/x", "b/x", "a"]))) == "a(x) b(x)"


@pytest.mark.parametrize("container", [list, np.array, pd.Series, pl.Series, pa.array])
def test_any_container_of_parts(container):
    assert list(hp.Tree.from_paths(container([[2024, 1], [2024, 2]]))) == [
        "2024/1",
        "2024/2",
        "2024",
    ]


def test_no_paths():
    assert len(hp.Tree.from_paths([])) == 0


@pytest.mark.parametrize(
    ("paths", "message"),
    [
        ("a/b", "a collection of paths"),
        (["a", None], "row 1: the path is blank"),
        (["a", " / /"], "row 1: the path is blank"),
        ([("a/b",), ("a", "b")], "two different paths would have the label 'a/b'"),
        (["a/b", ("a", "c")], "all text, or all sequences"),
    ],
)
def test_refusals(paths, message):
    with pytest.raises(hp.HeavypathError, match=message):
        hp.Tree.from_paths(paths)


def test_labels_may_not_outgrow_the_paths_without_bound(monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED", 1000)
    with pytest.raises(hp.FormatError, match="so deep"):
        hp.Tree.from_paths(["a/" * 2000])


def test_ids_hang_below_their_paths():
    frame = {"sku": [7, 8], "shelf": ["toys/cars", "toys"], "price": [2, 3]}
    tree = hp.Tree.from_frame(frame, paths="shelf", child="sku")
    assert parents_of(tree) == {7: "toys/cars", 8: "toys", "toys/cars": "toys", "toys": None}
    assert hp.rollup(tree, "price").tolist() == [2, 3, 2, 5]


def test_a_name_leads_to_its_paths():
    tree = hp.Tree.from_paths(["a/x", "b/x", "b/y"])
    with pytest.raises(hp.UnknownVertexError, match="did you mean 'a/x' or 'b/x'"):
        tree.parent("x")


@pytest.mark.parametrize("style", ["\t", "  ", "    ", "- ", "drawn"])
def test_any_outline_reads_back(style, read):
    for seed in range(25):
        rng, depths = random.Random(seed), [0, 1]
        for _ in range(rng.randrange(12)):
            depths.append(rng.randint(0, depths[-1] + 1))
        leads = {
            "- ": lambda depth: "  " * depth + "- ",
            "drawn": lambda depth: "│   " * (depth - 1) + "├── " * bool(depth),
        }.get(style, lambda depth: style * depth)
        tree = read(
            "\n".join(f"{leads(d)}line {'abcdefghijklmn'[at]}" for at, d in enumerate(depths))
        )
        assert tree.depth(tree.labels).tolist() == depths
        for at, depth in enumerate(depths):
            above = [v for v in range(at) if depths[v] < depth]
            assert tree.indexed.parent(at, default=None) == max(above, default=None)


def test_an_outline_repeats_names_as_newick_does(read):
    assert list(read("a\n  x\nb\n  x")) == ["a", "x#1", "b", "x#3"]
