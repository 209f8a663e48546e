import contextlib
import io
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import heavypath as hp

pytestmark = pytest.mark.bounds


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        ("((a,b)x,c)r;", ["r", "x", "a", "b", "c"]),
        ("(,(1,007));", ["#0", "#1", "#2", "1", "007"]),
        ("('it''s':1,'p; q (r)':2);", ["#0", "it's", "p; q (r)"]),
        (
            "[&R] (a_b [x[y],z] : [c] 1 ,\r\n Homo sapiens :2e0)[&&NHX:S=1]:9;\n",
            ["#0", "a_b", "Homo sapiens"],
        ),
        ("(Gink\ngo,d'Urville);", ["#0", "Ginkgo", "d'Urville"]),
        ("(a,a,'a#1','#0');", ["#0#", "a#1#", "a#2", "a#1", "#0"]),
        ("alone;", ["alone"]),
    ],
)
def test_labels_are_text_in_preorder(read, content, labels):
    assert list(read(content)) == labels


def test_lengths(read):
    assert read("((a,b)x,c)r;").distance("a", "c") == 3
    tree = read("('it''s':1,'p; q (r)':2):50;", root="it's")
    assert (tree.distance("it's", "p; q (r)"), tree.roots.tolist()) == (3.0, ["it's"])
    with pytest.warns(hp.HeavypathWarning, match="1 of 2 branches"):
        assert read("(a:1,b);").distance("a", "b") == 1.0


def test_a_repeated_name_lists_the_labels_to_use(read):
    tree = read("((a,a),b);")
    for ask in (lambda: tree.depth("a"), lambda: tree.lca(["b", "a"], "b")):
        with pytest.raises(hp.AmbiguousLabelError, match="'a#2', 'a#3'"):
            ask()
    assert tree.lca("a#2", "a#3") == "#1"


@pytest.mark.parametrize("count", [9, 10, 99, 100, 1000, 10_001])
def test_made_labels_end_with_numbers_of_any_width(read, count):
    names = {i: ["", "é", f"only{i}"][i % 3] for i in range(1, count + 1)}
    made = [name if name.startswith("only") else f"{name}#{i}" for i, name in names.items()]
    assert list(read(f"({','.join(names.values())});")) == ["#0", *made]


def test_each_tree_keeps_its_labels_when_the_next_is_read(tmp_path):
    (path := tmp_path / "three.nwk").write_text("(a,b)r;(c,c);(dd,e)s;")
    labels = [["r", "a", "b"], ["#0", "c#1", "c#2"], ["s", "dd", "e"]]
    assert list(map(list, list(hp.read_all(path)))) == labels


def test_several_trees(read):
    with pytest.warns(hp.HeavypathWarning, match="index=1"):
        assert list(read("(a)b;\n(c)d;")) == ["b", "a"]
    assert list(read("(a)b;\n(c,e)d;", index=1)) == ["d", "c", "e"]
    with pytest.raises(hp.FormatError, match="holds 2"):
        read("(a)b;\n(c)d;\n", index=2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("(a:x,b:2);", "line 1, column 4: the length 'x'"),
        ("(é:1,\n b:nan);", "line 2, column 4: the length 'nan'"),
        ("(a:,b);", "column 4: the length ''"),
        ("((a,b);", "column 7: the tree ends before"),
        ("(a,b));", r"column 6: unexpected '\)'"),
        ("(a,b),c;", "column 6: unexpected ','"),
        ("(a(b));", r"column 3: unexpected '\('"),
        ("('a'b);", "column 5: unexpected 'b'"),
        ("(a,'b);", "column 4: this quote"),
        ("(a,b[);", "column 5: this comment"),
    ],
)
def test_malformed(read, content, message):
    with pytest.raises(hp.FormatError, match=message):
        read(content)


def test_nested_a_million_deep(read):
    assert read("(" * 10**6 + "a" + ")" * 10**6 + ";").depth("a") == 10**6


@settings(max_examples=1500)
@given(st.text("((),,:;'[]a1. \né", max_size=20))
def test_any_text_gives_a_tree_or_our_error(text):
    with contextlib.suppress(hp.FormatError), warnings.catch_warnings(action="ignore"):
        tree = hp.read(io.StringIO(text), format="newick")
        assert len(set(tree)) == len(tree) == tree.subtree_size(tree.labels[0])
