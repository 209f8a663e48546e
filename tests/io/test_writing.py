import io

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


@settings(max_examples=300)
@given(awkward_trees(forests=False))
def test_newick_reads_back_equal(tree):
    if any("\n" in str(label) for label in tree):
        with pytest.raises(hp.UnsupportedError, match="cannot hold a label"):
            rewritten(tree, "newick")
        return
    assert content_of(rewritten(tree, "newick")[1]) == content_of(tree, str)


def test_dendropy_reads_our_newick(read):
    tree = read("(('it''s':1,a_b:2.5)90:1,('p; q':1e-9,'x y'[&k=\"a,b\"]:4)90:2):7;")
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
