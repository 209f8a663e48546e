import bz2
import contextlib
import csv
import gzip
import io
import lzma
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import heavypath as hp
from heavypath.io.tables.parsing import splitting

pytestmark = pytest.mark.bounds


@pytest.fixture(autouse=True, scope="module", params=[0, 10**6], ids=["arrow", "csv"])
def _either_parser(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(splitting, "WORTH_IMPORTING_ARROW", request.param)
        yield


CLEAN = "child,parent,length,load\nré,,,1\nb,ré,1.5,2\nc,ré,2000.25,\nd,b,4,8\n"


def summary(tree):
    parents = tree.parent(tree.labels, default=None).tolist()
    return dict(zip(tree, parents, strict=True))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.rstrip(),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\n\n"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "|"),
        CLEAN.replace(",", ";").replace("1.5", "1,5").replace("2000.25", "2.000,25"),
        CLEAN.replace("ré,,,", "ré,NULL,NA,").replace("25,", "25,NA").replace(",", "  "),
        CLEAN.replace("child,parent,length", "ID,Parent ID,Length"),
        CLEAN.replace("\nb,", '\n"b",').replace(",b,", ', "b",'),
        CLEAN.replace("8\n", "8,\n,,,\n"),
        CLEAN.replace("\nd", "\n# a remark, with, three, commas\nd"),
        CLEAN.replace(",", ";").replace("1.5", "1,5").replace("2000.25", "2\u00a0000,25"),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("2000.25", '"2,000.25"'),
        "sep=,\n" + CLEAN,
        "Our network, 2024\n\n" + CLEAN,
        "load,parent,length,child\n1,,,ré\n2,ré,1.5,b\n,ré,2000.25,c\n8,b,4,d\n",
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(module.compress(CLEAN.encode()) for module in (bz2, lzma)),
        gzip.compress(CLEAN.encode(), mtime=0),
    ],
    ids=lambda content: repr(content)[:40],
)
def test_a_table_as_people_save_it(read, content):
    tree = read(content)
    assert summary(tree) == {"ré": None, "b": "ré", "c": "ré", "d": "b"}
    assert tree.distance("d", "c") == 2005.75
    assert tree.columns["load"].tolist() == [1, 2, None, 8]
    assert sorted(map(str.lower, tree.columns)) == ["length", "load"]


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("child,parent\nb,a\nc,a", {}, {"b": "a", "c": "a", "a": None}),
        ("1,1\n2,1", {}, {1: None, 2: 1}),
        ("1,0\n2,0", {"root": 0}, {1: 0, 2: 0, 0: None}),
        ("b,a\nd,c", {}, {"b": "a", "d": "c", "a": None, "c": None}),
        ("id,parent\n7,\n007,7\nNA,007\nx,NA", {}, {"7": None, "007": "7", "NA": "007", "x": "NA"}),
        ("id,parent\n12.0,null\n13,12.00", {}, {12: None, 13: 12}),
        (f"id,parent\n{2**53},-1\n{2**53 + 1},{2**53}", {}, {2**53: None, 2**53 + 1: 2**53}),
        (f"id,parent\n{2**63},\n{-(2**63)},{2**63}", {}, {2**63: None, -(2**63): 2**63}),
        (f"id,parent\n{2**64 + 1},\n1,{2**64 + 1}", {}, {2**64 + 1: None, 1: 2**64 + 1}),
        ("id,name,manager\n1,Ann,\n2,Bo,Ann", {}, {"Ann": None, "Bo": "Ann"}),
        ("x,y,z,w\n0,2,1,0\n0,3,1,0", {"child": "Y", "parent": 2}, {2: 1, 3: 1, 1: None}),
        ("who,above\nb,a", {"child": "who", "parent": "above"}, {"b": "a", "a": None}),
        ("who,above\n2,1\n3,1", {}, {2: 1, 3: 1, 1: None}),
        ("source,target\n2,1\n0,2", {}, {0: None, 1: 2, 2: 0}),
        ("from,to\nb,a\nc,a", {"root": "c"}, {"b": "a", "a": "c", "c": None}),
        ("u,v\nu,w", {}, {"u": None, "v": "u", "w": "u"}),
        ("a,v\nu,v", {}, {"a": "v", "u": "v", "v": None}),
        ("# made by hand\n# parent child\n1 2\n", {}, {2: 1, 1: None}),
        (",b\nb,a\nb,c\n", {}, {"b": None, "a": "b", "c": "b"}),
        ("2,1\n1,1\n", {}, {2: 1, 1: None}),
        ("5,5\n5,1\n1,2\n", {}, {5: None, 1: 5, 2: 1}),
        ("id;parent\n1.001;\n1.002;1.001", {}, {"1.001": None, "1.002": "1.001"}),
        ("0 1\n0 2\n", {}, {0: None, 1: 0, 2: 0}),
        ("3\n1 2\n2 3\n", {}, {1: None, 2: 1, 3: 2}),
        ("1 2\n2 3\n", {"format": "edges", "root": "2"}, {1: 2, 2: None, 3: 2}),
        ("b:a\nc:a", {"delimiter": ":"}, {"b": "a", "c": "a", "a": None}),
        ('id,parent\n"a\nb",\n"#1,""","a\nb"', {}, {"a\nb": None, '#1,"': "a\nb"}),
        ("id,parent\né,".encode("cp1252"), {"encoding": "cp1252"}, {"é": None}),
    ],
)
def test_small_tables(read, content, options, expected):
    assert list(summary(read(content, **options)).items()) == list(expected.items())


@pytest.mark.parametrize(
    ("content", "message", "roots"),
    [
        ("1,0\n2,0", "root=0", [1, 2]),
        ("id,parent,kw\n1,,2\n2,1,3\nTotal,,5", "line 4 makes all ids text", ["1", "Total"]),
        ("id;parent;kw\n1;;1.200", "'kw' were read as decimal", [1]),
        ("id,parent\n1,\n2,1\n5,+1", "'\\+1' in line 4", ["1", "+1"]),
        ("kid,dad\nb,a\nc,a\nx,y", "if it is a header", ["dad", "a", "y"]),
        ("5 3\n1 2\n2 3\n2 4\n", "if it holds counts", [1]),
        ("z\nb,a", "before line 2", ["a"]),
        ("5,1\n5,2", "undirected edges, rooted at 1.*parent first", [1]),
        ("id;parent\n1001;\n1002;1.001", "thousands marks", [1001]),
        ("id;parent;kw\n1.000;;1,5\n2.000;1.000;2", "thousands marks", [1000]),
        ("parent,pay\n-1,90\n5,60", "'pay' was read as the child", [90, 5]),
        ("id,name,manager_id,manager\n1,A,,\n2,B,1,A\n3,C,1,Ann", "'manager_id' may", ["A", "Ann"]),
        ("5,1\n-1,5\n5,2\n", "with -1 for none", [5]),
        ("1,2\n2,3", "other way round", [3]),
        ("who,above\nb,a\nc,a", "if it is a header", ["above", "a"]),
    ],
)
def test_a_guess_is_announced(read, content, message, roots):
    with pytest.warns(hp.HeavypathWarning, match=message):
        assert read(content).roots.tolist() == roots


@pytest.mark.parametrize(
    ("content", "options", "error", "message"),
    [
        ("a,b\nb,a", {}, hp.NotATreeError, "line 2 closes a cycle"),
        (
            "child,parent\nc,a\n\nc,b",
            {},
            hp.NotATreeError,
            "'c' has two parents, 'a' in line 2 and 'b' in line 4",
        ),
        ("child,parent\nb,a\nc\nd,a", {}, hp.FormatError, "line 3 has 1 field"),
        ("child,parent\nb,a\nc,a,x", {}, hp.FormatError, "line 3 has 3 fields"),
        ('child,parent\nb,"a\nc,a\n', {}, hp.FormatError, "line 2: a quote is left open"),
        ("child,parent\nb,a\n,a", {}, hp.FormatError, "line 3: the child is blank"),
        ("u,v\nb,a\nc,", {}, hp.FormatError, "line 3: an end"),
        ("child,parent,length\nb,a,1\nc,a,far", {}, hp.FormatError, "line 3: the length 'far'"),
        (
            "child,parent,length\nb,a,1\nc,a,NaN",
            {},
            ValueError,
            "'a' - 'c' in line 3 is missing or NaN",
        ),
        (
            "child,parent\nb,a",
            {"length": "km"},
            hp.FormatError,
            "no column 'km'.*'child', 'parent'",
        ),
        ("child,parent\nb,a", {"child": 5, "parent": 0}, hp.FormatError, "position"),
        ("child,parent\nb,a", {"child": 0, "target": 1}, ValueError, "child= and parent="),
        ("child,parent\nb,a", {"root": "z"}, hp.UnknownVertexError, "'z'"),
        ("child,parent\nb,a", {"encoding": "hex"}, ValueError, "unknown encoding"),
        ("1,2,5\n1,3,x\n3,4,7", {}, hp.FormatError, "line 2: the length 'x'"),
        ("b,a", {"delimiter": 5}, ValueError, "string"),
        ("child,parent\n", {}, hp.FormatError, "no rows"),
        ("1,2,3,4\n5,6,7,8", {}, hp.FormatError, "pass child= and parent="),
        ("a\nb\n", {}, hp.FormatError, "one column"),
        (" \n", {}, hp.FormatError, "empty"),
        ("#NEXUS\nbegin trees;", {}, hp.FormatError, "NEXUS"),
        (
            b"id,parent\n\xe9,",
            {"encoding": "utf-8"},
            hp.FormatError,
            "line 2: the text is not utf-8",
        ),
        ("id,parent\né,\nü,".encode() + b"\n\xe9,", {}, hp.FormatError, "line 4: the text is not"),
        (b"\x7fELF\2\1\0\0", {}, hp.FormatError, "not a text file"),
        ("1,2,3,4\n", {"format": "parquet"}, hp.FormatError, "does not begin as"),
        (b"PAR1\x15\x04\0\0", {}, hp.FormatError, "not a readable Parquet file"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], {}, hp.FormatError, "damaged gzip"),
    ],
)
def test_bad_tables(read, content, options, error, message):
    with pytest.raises(error, match=message) as caught:
        read(content, **options)
    assert isinstance(caught.value, hp.HeavypathError)


def test_a_third_column_of_numbers_is_the_length(read):
    assert [read(f"b,a,{x}\nc,a,{x}").distance("b", "c") for x in ("4", "04", "red")] == [8, 8, 2]


def test_other_columns_keep_their_type(read):
    columns = read(
        f"id,parent,n,x,code,big,note\n1,9,-3,1.0,007,{2**64},NA\n2,1,,2e1,7,1,hi"
    ).columns
    assert columns["n"].tolist() == [-3, None, None]
    assert np.array_equal(columns["x"], [1.0, 20.0, np.nan], equal_nan=True)
    assert columns["code"].tolist() == ["007", "7", None]
    assert columns["big"].tolist() == [2**64, 1, None]
    assert columns["note"].tolist() == ["NA", "hi", None]


@pytest.mark.parametrize("content", ["child,parent,kw\nb,a,5\nc,b,7", "u,v,kw\nb,a,5\nb,c,7"])
def test_a_row_keeps_its_edge_under_any_root(read, content):
    for root in "abc":
        load = hp.TreeValues(read(content, root=root), "kw", "max", on="edges")
        assert (load["a", "b"], load["b", "c"]) == (5, 7)


def test_a_bad_cell_is_named_when_its_column_is_used(read):
    with pytest.raises(ValueError, match="vertex 'c' must be a number, not '7 kW'"):
        hp.TreeValues(read("child,parent,kw\nb,a,5\nc,b,7 kW"), "kw")


LABELS = st.text("ab01.,;|\t\"'#é -", min_size=1, max_size=6).filter(
    lambda text: text == text.strip()
)


@given(st.lists(LABELS, min_size=2, max_size=6, unique=True), st.sampled_from(",;\t|"))
def test_awkward_labels_survive(labels, delimiter):
    labels = ["root", *labels]
    expected = {label: labels[(i - 1) // 2] if i else None for i, label in enumerate(labels)}
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=csv.QUOTE_ALL)
    writer.writerows([("child", "parent"), *expected.items()])
    assert summary(hp.read(io.StringIO(text.getvalue()))) == expected


PIECES = [
    "child",
    "parent",
    "u",
    "v",
    "length",
    "0",
    "1",
    "2",
    "1.5",
    "NA",
    "a",
    '"',
    "#",
    " ",
    ",",
    ",",
    ";",
    "\t",
    "\n",
    "\n",
]


@settings(max_examples=1000)
@given(st.lists(st.sampled_from(PIECES), max_size=25))
def test_any_text_gives_a_tree_or_our_error(pieces):
    with contextlib.suppress(hp.HeavypathError), warnings.catch_warnings(action="ignore"):
        tree = hp.read(io.StringIO("".join(pieces)))
        assert len(tree.edges) + len(tree.roots) == len(tree) > 0
