import random
import re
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
    captions = [text.get_text() for text in figure.axes[0].texts]
    assert 40 < len(captions) < 70
    assert all(re.fullmatch(r"\d+(  \+[\d,]+|(, \d+)* and [\d,]+ more)?", x) for x in captions)
    counts = [
        int(x.replace(",", "")) for x in re.findall(r"(?:\+|and )([\d,]+)", "\n".join(captions))
    ]
    assert 0.99 * len(tree) < sum(counts) < len(tree)


def test_every_tree_of_a_taxonomy_is_named(shared, tmp_path):
    tree = hp.read(shared / "data/iab_content_taxonomy_3.1.tsv")
    tree.draw(tmp_path / "t.svg")
    found = texts(tmp_path / "t.svg")
    assert set(tree.columns["Name"][tree.index(tree.roots)]) <= set(found)
    assert not [text for text in found if text.startswith("+")]
    by_id = tree.with_columns({"id": tree.labels}).draw(name="id").axes[0].texts
    assert set(tree.roots) <= {text.get_text() for text in by_id}


def test_a_neuron_is_drawn_whole_and_where_it_lies(shared):
    tree = hp.read(shared / "data/retina_20161028_1.swc")
    captions = {text.get_text() for text in tree.draw().axes[0].texts}
    assert captions == set(map(str, [*tree.leaves, *tree.roots]))
    lines = tree.draw(coordinates=("x", "z"), values="radius").axes[0].collections[0]
    points = np.column_stack([tree.columns[axis] for axis in "xz"])
    ends = points[tree.index(tree.edges)].reshape(-1, 4)
    assert sorted(np.reshape(lines.get_segments(), (-1, 4)).tolist()) == sorted(ends.tolist())


def test_a_wedge_of_nameless_vertices_goes_by_its_tips(read):
    clade = "(" + ",".join(f"(a{i},b{i})" for i in range(50)) + ")"
    tree = read(f"({clade},{clade.replace('a', 'c').replace('b', 'd')});")
    (caption,) = tree.draw(most=2).axes[0].texts
    assert re.fullmatch(
        r"[ab]\d+, [cd]\d+ and 198 more|[cd]\d+, [ab]\d+ and 198 more", caption.get_text()
    )


def test_bad_requests(tmp_path, monkeypatch):
    for options in (
        {"show": "x"},
        {"between": "e"},
        {"between": ("e", "x")},
        {"most": 0},
        {"name": "x"},
        {"coordinates": True},
        {"coordinates": "xy"},
    ):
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
