import io
import json
import re
from datetime import date
from decimal import Decimal

import dendropy
import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from trees import awkward_trees, content_of, parents_of

import heavypath as hp

pytestmark = pytest.mark.bounds

TABLE = 'id,parent,n,x,note,distance\na,,1,2.0,"x, [y]",\nb c,a,,3.0,,5\nd,a,3,,"""q""",6\n'


def rewritten(tree, format, **options):
    tree.write(file := io.BytesIO(), format=format, **options)
    return file.getvalue(), hp.read(io.BytesIO(file.getvalue()))


@pytest.mark.parametrize("format", ["csv", "tsv", "parquet"])
@settings(max_examples=150)
@given(awkward_trees())
@example(hp.Tree.from_parents({"\n-\t#,": None, "a": "\n-\t#,", ")\n\t": "a"}))
@example(hp.Tree.from_parents([None, None], labels=["7", " ."], lengths=[1, 1]))
def test_a_table_reads_back_equal(format, tree):
    integers = [label for label in tree if isinstance(label, int)]
    if format == "parquet" and integers and max(integers) >= 2**63 * (1 + (min(integers) >= 0)):
        with pytest.raises(hp.UnsupportedError, match="save"):
            rewritten(tree, format)
        return
    data, again = rewritten(tree, format, escape_formulas=False)
    assert list(content_of(again).items()) == list(content_of(tree).items())
    if format != "parquet":
        separator = {"csv": ",", "tsv": "\t"}[format]
        frame = pd.read_csv(io.BytesIO(data), sep=separator, dtype=str, keep_default_na=False)
        assert frame.iloc[:, 0].tolist() == list(map(str, tree))


@settings(max_examples=150)
@given(awkward_trees())
def test_json_reads_back_equal(tree):
    data, again = rewritten(tree, "json")
    assert content_of(again) == content_of(tree)
    assert isinstance(json.loads(data), dict if len(tree.roots) == 1 else list)


@pytest.mark.parametrize(
    "key", ["id", "ID", "name", "label", "children", "parent", "data", "source", "edge_columns"]
)
def test_json_keeps_columns_of_any_name(key):
    tree = hp.Tree.from_parents([None, 0, None]).with_columns({key: ["p", "q", "r"]}, on="edges")
    again = rewritten(tree, "json")[1]
    assert (content_of(again), len(again.edge_columns)) == (content_of(tree), 1)
    assert again.columns[again.edge_columns[0]].tolist() == ["p", "q", "r"]


def test_json_of_a_phylogeny(read):
    text = "((a:1,a:2)95:1,c[&k=inf]:4);"
    data, again = rewritten(read(text), "json")
    assert json.loads(data)["children"][1] == {"name": "c", "length": 4, "k": float("inf")}
    assert (
        rewritten(again.rerooted("c"), "newick")[0]
        == rewritten(read(text).rerooted("c"), "newick")[0]
    )
    items = [None, True, [1, {"a": None}], date(2020, 1, 2), Decimal("1.10")]
    data = rewritten(again.with_columns({"x": items}), "json")[0]
    assert re.findall(rb'"x":(.*?)(?:,"ch|}\n)', data) == [
        b"true",
        b'[1,{"a":null}]',
        b'"2020-01-02"',
        b"1.10",
    ]


@pytest.mark.parametrize(
    "text", ["((a:1,a:2)95:1,c:9);", "((a:1,b:2)95:1,(95:1,:7)95:4,(d:1,e:1):1)r;"]
)
def test_json_keeps_the_labels_of_nameless_vertices(read, text):
    for tree in (
        read(text),
        read(text).midpoint_rooted(),
        read(text).rerooted(read(text).leaves[-1]),
    ):
        again = rewritten(tree, "json")[1]
        assert content_of(again) == content_of(tree)
        assert dict(zip(again, again.names, strict=True)) == dict(
            zip(tree, tree.names, strict=True)
        )
        assert list(again.columns) == list(tree.columns)


def test_nexus_for_dendropy(read):
    for text in ("((2:1,'a-b':2)90:1,1:4,'it''s':1);", "((a:1,A:2):1,:4);"):
        data, again = rewritten(tree := read(text), "nexus")
        assert rewritten(again, "newick")[0] == rewritten(tree, "newick")[0]
        theirs = dendropy.Tree.get(
            data=data.decode(), schema="nexus", case_sensitive_taxon_labels=True
        )
        tips = [(tip.taxon and tip.taxon.label, tip.edge_length) for tip in theirs.leaf_nodes()]
        assert tips == [(tree.names[v], tree.lengths[v]) for v in tree.index(tree.leaves)]
        assert bool(theirs.is_rooted) == text.endswith(",:4);")


def test_no_annotation_repeats_the_length(read):
    tree = read('child,parent,km,range\na,,7,\nb,a,2,"{1.5,2}"\n', length="km")
    assert rewritten(tree, "newick")[0] == b"(b[&range={1.5,2}]:2)a:7;\n"
    assert rewritten(tree, "newick", columns=["km"])[0] == b"(b[&km=2]:2)a[&km=7]:7;\n"


SWC = "3 3 0 4 0 0.5 1\n1 1 0 0 0 2 -1\n7 3 3 0 0 0.5 1\n8 3 3 0 12 0.25 7\n"


def test_swc(read):
    tree = read(SWC, "n.swc").with_columns({"synapses": {8: 2}, "kind": "ax"}).rerooted(8)
    data, again = rewritten(tree, "swc", renumber=False)
    assert content_of(again) == content_of(tree)
    assert np.loadtxt(io.BytesIO(data), usecols=(0, 6)).tolist() == [
        [8, -1],
        [7, 8],
        [1, 7],
        [3, 1],
    ]
    assert (again.columns["synapses"].tolist(), again.columns["kind"][0]) == (
        [2, None, None, None],
        "ax",
    )
    cut = rewritten(read(SWC, "n.swc").subtree(7).rerooted(8, above=3), "swc", renumber=False)[1]
    assert (cut.distance(9, 8), cut.columns["z"][cut.index(9)]) == (3, 9)
    with pytest.warns(hp.HeavypathWarning, match="above 1 as 12.3693, not 15"):
        rewritten(tree.contracted([7]), "swc")
    for bad, message in (
        (tree.relabelled({8: "tip"}), "relabelled"),
        (tree.with_columns({"note": "a b"}), "columns="),
        (tree.with_columns({"x": {8: 1.0}}), "no finite coordinate"),
        (hp.Tree.from_parents([None]), "no 'x'"),
    ):
        with pytest.raises(hp.HeavypathError, match=message):
            rewritten(bad, "swc")


@pytest.mark.parametrize("format", ["newick", "nexus"])
@settings(max_examples=200)
@given(awkward_trees(forests=False))
def test_newick_reads_back_equal(format, tree):
    if any("\n" in str(label) for label in tree):
        with pytest.raises(hp.UnsupportedError, match="cannot hold a label"):
            rewritten(tree, format)
        return
    assert content_of(rewritten(tree, format)[1]) == content_of(tree, str)


def test_dendropy_reads_our_newick(read):
    tree = read("(('it''s':1,'a_b':2.5)90:1,('p; q':1e-9,'x y'[&k=\"a,b\"]:4)90:2):7;")
    data, again = rewritten(tree, "newick")
    assert data == b"(('it''s':1,'a_b':2.5)90:1,('p; q':1e-9,'x y'[&k=\"a,b\"]:4)90:2):7;\n"
    assert list(again) == list(tree)
    theirs = dendropy.Tree.get(data=data.decode(), schema="newick")
    tips = {tip.taxon.label: tip.edge_length for tip in theirs.leaf_nodes()}
    assert tips == {"it's": 1, "a_b": 2.5, "p; q": 1e-9, "x y": 4}


@pytest.mark.parametrize("name", ["t.csv", "t.tsv.gz", "t.parquet", "t.NWK.xz", "t.json"])
def test_columns_survive(read, tmp_path, name):
    tree = read(TABLE)
    tree.write(tmp_path / name)
    again = hp.read(tmp_path / name)
    assert content_of(again) == content_of(tree)
    for key, column in tree.columns.items():
        if key == "distance" and "NWK" in name:  # Newick has a place of its own for the lengths
            assert key not in again.columns
            key, column = "length", np.ma.filled(column.astype(float), np.nan)
        assert again.columns[key].dtype == column.dtype
        assert repr(again.columns[key].tolist()) == repr(column.tolist())


def test_a_column_is_not_mistaken_for_the_length(read):
    for tree in (
        read("child,parent,length,km\nb,a,1,20", length="km"),
        hp.Tree.from_networkx(read("child,parent,distance\nb,a,20").to_networkx()),
        read("u,v,length,kw\na,b,20,3\nb,c,1,4", root="c"),
    ):
        assert content_of(rewritten(tree, "csv")[1]) == content_of(tree)
    assert hp.TreeValues(rewritten(tree, "csv")[1], "kw", on="edges")["b", "c"] == 4


def test_nested_a_million_deep_writes_back(read):
    text = "(" * 10**6 + "a" + ")" * 10**6 + ";\n"
    read(text).write(file := io.StringIO(), format="newick")
    assert file.getvalue() == text


@pytest.mark.parametrize(
    ("parents", "name", "message"),
    [
        ({(1, 2): None}, "t.csv", "all integers, or all text"),
        ({1: None, "1": 1}, "t.csv", "all integers, or all text"),
        ({1: None, "1": 1}, "t.nwk", "both be written as 1"),
        ({1: None, "1": 1}, "t.parquet", "int and str"),
        ({(1, 2): None}, "t.parquet", "tuple"),
        ({"a\rb": None}, "t.csv", "cannot hold"),
        ({"a": None, "b": None}, "t.nwk", "forest"),
    ],
)
def test_what_cannot_be_stored_leaves_the_old_file(tmp_path, parents, name, message):
    (tmp_path / name).write_text("old")
    with pytest.raises(hp.UnsupportedError, match=message):
        hp.Tree.from_parents(parents).write(tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_columns_can_be_left_out():
    tree = hp.Tree.from_frame({"id": ["a", "b"], "parent": [None, "a"], "x": ["]", "y"]})
    with pytest.raises(hp.UnsupportedError, match="columns="):
        rewritten(tree, "newick")
    assert rewritten(tree, "newick", columns=[])[0] == b"(b)a;\n"
    assert parents_of(hp.Tree.from_frame(tree.to_arrow())) == parents_of(tree)
    assert np.array_equal(
        pd.read_parquet(io.BytesIO(rewritten(tree, "parquet")[0]))["x"], ["]", "y"]
    )


@pytest.mark.parametrize("text", ["=SUM(A1)", "+1+1", "-2+3", "@cmd", " =1", "\t=1", "-A1"])
@pytest.mark.parametrize("format", ["csv", "tsv"])
def test_text_that_a_spreadsheet_would_run(text, format):
    tree = hp.Tree.from_frame({"id": ["a", "b"], "parent": [None, "a"], "note": [text, text]})
    with pytest.warns(hp.HeavypathWarning, match="formula.*escape_formulas=True") as said:
        data, again = rewritten(tree, format)
    assert (len(said), said[0].filename) == (1, __file__)
    assert data == rewritten(tree, format, escape_formulas=False)[0]
    again = rewritten(tree, format, escape_formulas=True)[1]
    assert again.columns["note"].tolist() == [f"'{text}"] * 2


def test_formulas_are_looked_for_in_labels_and_headers_but_not_in_numbers():
    tree = hp.Tree.from_frame({"id": ["=a", "b"], "parent": [None, "=a"], "=x": [-1, 2]})
    assert (
        rewritten(tree, "csv", escape_formulas=True)[0] == b"child,parent,'=x\n'=a,,-1\nb,'=a,2\n"
    )
    quiet = {"x": [-1e-9, -np.inf], "note": ["-", "-1.234,5"], "mail": ["a@b", "1+1=2"]}
    tree = hp.Tree.from_frame({"id": [-5, 2], "parent": [None, -5], **quiet})
    assert b"'" not in rewritten(tree, "csv")[0] + rewritten(tree, "csv", escape_formulas=True)[0]


@pytest.mark.parametrize("newick", ["((a:1,b:9):1,(c:1,d:1):1);", "((a:1,a:9):1,(a:1,d:1)x:1)x;"])
def test_json_keeps_the_labels_of_vertices_without_a_name_of_their_own(newick):
    first = hp.read(io.StringIO(newick))
    for tree in (first, first.rerooted(first.labels[3], above=4)):
        assert parents_of(rewritten(tree, "json")[1]) == parents_of(tree)


def test_gzip_holds_no_name(tmp_path):
    hp.Tree.from_parents([None, 0]).write(tmp_path / "tree.csv.gz")
    has_name = (tmp_path / "tree.csv.gz").read_bytes()[3] & 8
    assert not has_name
    assert hp.read(tmp_path / "tree.csv.gz").parent(1) == 0
