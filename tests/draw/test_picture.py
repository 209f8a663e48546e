import random
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from naive import random_forest

import heavypath as hp
from heavypath.draw.sketch import sketch

LABELS = ["<script>&", "$a^$", "nul\0", "漢", "e"]
TREE = hp.Tree.from_parents([None, *LABELS[:2], *LABELS[:2]], labels=LABELS)


def texts(path):
    return ["".join(each.itertext()) for each in ElementTree.parse(path).iterfind(".//{*}text")]


@pytest.mark.parametrize(
    ("options", "title"),
    [
        ({}, "heavy paths"),
        ({"show": "centroid"}, "centroid level"),
        ({"between": ("漢", "e")}, "in 2 segments"),
        ({"values": {"e": 3, "漢": 4}, "between": ("e", "e")}, "in 1 segment"),
    ],
)
def test_labels_are_text_in_svg(tmp_path, options, title):
    TREE.draw(tmp_path / "t.svg", **options)
    found = texts(tmp_path / "t.svg")
    assert {"<script>&", "$a^$", "nul\ufffd", "漢"} <= set(found)
    assert any(title in text for text in found)


def test_every_vertex_is_on_a_line_or_in_one_wedge():
    rng = random.Random(0)
    for _ in range(200):
        tree = random_forest(rng, rng.randint(1, 60)).build()
        shape, most = tree._core.shape, rng.randint(1, 70)
        drawn = sketch(shape, shape.depths.astype(float), most, np.zeros(0, int))
        vertices = tree.labels[shape.layout.vertex[drawn.positions]]
        on_lines = {w for v in vertices for w in tree.path(v, tree.root(v))}
        in_drawn_trees = tree.subtree_size(np.unique(tree.root(vertices))).sum()
        assert len(on_lines) + drawn.hidden.sum() == in_drawn_trees
        assert len(tree) > most or len(vertices) == len(tree)
        rows = drawn.wedge_y[drawn.is_tip | (drawn.hidden > 0)]
        assert len(set(rows)) == len(rows)


def test_a_large_tree_collapses(tmp_path):
    tree = hp.Tree.from_parents(np.random.default_rng(0).integers(np.arange(10**5).clip(1)))
    figure = tree.draw(tmp_path / "t.png", values=hp.rollup(tree, 1))
    assert (tmp_path / "t.png").read_bytes().startswith(b"\x89PNG")
    counts = [int(text.get_text().replace(",", "")) for text in figure.axes[0].texts]
    assert len(counts) < 200
    assert 0.99 * len(tree) < sum(counts) < len(tree)


def test_bad_requests(tmp_path, monkeypatch):
    for options in ({"show": "x"}, {"between": "e"}, {"between": ("e", "x")}, {"most": 0}):
        with pytest.raises(hp.HeavypathError):
            TREE.draw(**options)
    with pytest.raises(hp.InvalidValueError, match="suffix"):
        TREE.draw(tmp_path / "t.gif")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(hp.MissingExtraError, match=r"\[plot\]"):
        TREE.draw()


@pytest.mark.usefixtures("uncompiled")
def test_notebook_summaries_are_escaped():
    for thing in (TREE, hp.TreeValues(TREE, 41, on="edges"), hp.DynamicForest(TREE, 41)):
        html = thing._repr_html_()
        assert "<script>" not in html
        assert "<td>$a^$</td>" in html
        assert ("height 2" if thing is TREE else "<td>41</td>") in html
