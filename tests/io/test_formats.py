"""The formats beside delimited tables and plain Newick."""

import bz2
import gzip
import io
import json
import lzma
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
from trees import parents_of

import heavypath as hp
from heavypath.io.files import limits
from heavypath.io.formats.json import json_reader
from heavypath.io.formats.newick import parser

pytestmark = pytest.mark.bounds

NEXUS = """#nexus [it's a comment; (really)]
BEGIN DATA; MATRIX d'Urville ACGT; END;
Begin Taxa; TaxLabels Homo_sapiens 'Pan; t.' Mus; End;
begin trees;
  TRANSLATE 1 Homo_sapiens, 2 'Pan; t.' [ape],
    3 Mus,;
  tree * 'a=b' [&lnP=-3] = [&R] ((1[&rate=0.5,hpd={1,2},length=9]:1,2:2)1:3,3[&host="a, b"]:4);
  UTREE two = (3,(2,1));
end;
"""


def test_nexus(read):
    with pytest.warns(hp.HeavypathWarning, match="index=1"):
        tree = read(NEXUS)
    assert list(tree) == ["#0", "1", "Homo_sapiens", "Pan; t.", "Mus"]
    assert tree.distance("Homo_sapiens", "Mus") == 8
    assert tree.columns["hpd"].tolist() == [None, None, "{1,2}", None, None]
    assert tree.columns["host"][4] == "a, b"
    assert [tree.columns[name][2] for name in ("rate", "length", "length_")] == [0.5, 1, 9]
    assert read(NEXUS, index=1).leaves.tolist() == ["Mus", "Pan; t.", "Homo_sapiens"]


def test_nexus_numbers_name_the_taxa_in_order(read):
    text = "#NEXUS begin taxa; taxlabels a b; end; begin trees; tree t = (2,1{}); end;"
    assert read(text.format("")).leaves.tolist() == ["b", "a"]
    with pytest.warns(hp.HeavypathWarning, match="'3' has no name"):
        read(text.format(",3"))


def test_nhx(read):
    tree = read("(a:1[&&NHX:S=human:B=100],b:2[note][&&NHX:S=007])[&&NHX:D=Y];")
    assert tree.columns["S"].tolist() == [None, "human", "007"]
    assert tree.columns["B"].tolist() == [None, 100, None]
    assert tree.columns["D"].tolist() == ["Y", None, None]


def test_read_all(tmp_path):
    first, second = hp.read_all(io.StringIO("(a:1,b:2)r;\n(c:3,(d:4)e:5)s;\n"))
    assert (list(first), first.distance("a", "b")) == (["r", "a", "b"], 3)
    assert (list(second), second.distance("c", "d")) == (["s", "c", "e", "d"], 12)
    assert list(map(len, hp.read_all(io.StringIO(NEXUS)))) == [5, 5]
    assert list(map(len, hp.read_all(io.StringIO("x:y\nb:a"), delimiter=":", child="x"))) == [2]
    with pytest.raises(hp.FormatError, match="line 2"):
        hp.read_all(io.StringIO("(a,b);\n(c,d"))


def test_ncbi(read, tmp_path):
    nodes = '9\t|\t1\t|\tgenus\t|\t"\t|  \n\n1\t|\t1\t|\tno rank\t|\t\t|\n'
    assert "name" not in read(nodes, "nodes.dmp").columns
    names = ["9\t|\tApe\t|\t\t|\tcommon name", "9\t|\tPan | x\t|\t\t|\tscientific name"]
    names += ["77\t|\tOther\t|\t\t|\tscientific name"]
    (tmp_path / "names.dmp.gz").write_bytes(gzip.compress("\t|\r\n".join([*names, ""]).encode()))
    tree = read(nodes, "nodes.dmp")
    assert parents_of(tree) == {9: 1, 1: None}
    assert tree.columns["name"].tolist() == ["Pan | x", None]
    assert tree.columns["rank"].tolist() == ["genus", "no rank"]
    with pytest.raises(hp.FormatError, match=r"pass nodes\.dmp"):
        hp.read(tmp_path / "names.dmp.gz")


SWC = "3 3 3 4 12 0.5 2\n1 1 0 0 0 1.5 -1\n 2\t3 3 4 0 0.5 1 # a bend\n"


@pytest.mark.parametrize(
    "head", ["", "#made by\n# n type x y z r parent\n\n", "n t x y z r parent\n"]
)
def test_swc(read, head):
    tree = read(head + SWC, "cell.SWC", root=3)
    assert (tree.distance(1, 3), tree.roots.tolist()) == (17, [3])
    assert tree.columns["radius"].tolist() == [0.5, 1.5, 0.5]
    assert read("# x\n1 1 0 0 0 1 -1\n2 1 0 2e0 0 1 1").distance(1, 2) == 2


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        ({"name": "a", "children": [{"name": "b"}, "c"]}, {"a": None, "b": "a", "c": "a"}),
        ({"id": 5, "name": "x", "Children": [{"id": 2**64}]}, {5: None, 2**64: 5}),
        ({"id": "007", "parts": [{"id": 7.0, "parts": None}]}, {"007": None, "7": "007"}),
        ([{"name": "a"}, {"name": "b", "children": ["a"]}], {"a": "b", "b": None}),
        ({"meta": {"v": 2}, "tree": {"name": "a", "children": ["b"]}}, {"a": None, "b": "a"}),
        ({"children": [{"name": "b", "_children": ["c"]}]}, {"#0": None, "b": "#0", "c": "b"}),
        ({"a": {"b": {}, "c": ["d"]}}, {"a": None, "b": "a", "c": "a", "d": "c"}),
        (
            {"a": {"children": ["b", {"c": {"children": ["d"]}}]}},
            {"a": None, "b": "a", "c": "a", "d": "c"},
        ),
        ([{"id": 1, "parent": None}, {"id": 2, "parent": 1}], {1: None, 2: 1}),
        ({"rows": [{"id": 1, "parent": None}, {"id": 2, "parent": 1}]}, {1: None, 2: 1}),
        ({"id": 1, "left": {"id": 2}, "right": {"id": 3, "left": None}}, {1: None, 2: 1, 3: 1}),
        ({"a": ["b", "c"], "b": ["d"], "d": []}, {"a": None, "b": "a", "c": "a", "d": "b"}),
        ({"id": {"0": 1, "1": 2}, "parent": {"0": None, "1": 1}}, {1: None, 2: 1}),
        ([{"name": ".", "contents": [{"name": "f"}]}, {"n": 1}], {".": None, "f": ".", "#2": None}),
        (
            {
                "directed": True,
                "nodes": [{"id": 1}, {"id": 2}],
                "links": [{"source": 2, "target": 1}],
            },
            {1: 2, 2: None},
        ),
        ({"name": "😀\\u0000"}, {"😀\\u0000": None}),
        ({"name": "alone"}, {"alone": None}),
    ],
)
def test_json(read, document, expected):
    assert parents_of(read(json.dumps(document))) == expected
    assert json_reader._parse_deep(json.dumps(document, indent=1)) == document


def test_json_lines(read):
    assert parents_of(read('{"id": 1, "parent": null}\n{"id": 2, "parent": 1}\n')) == {
        1: None,
        2: 1,
    }


def test_parquet_with_a_counted_index(read):
    frame = pd.DataFrame({"parent": [-1, 1], "pay": [9, 6]}, pd.RangeIndex(1, 3, name="id"))
    assert parents_of(read(frame.to_parquet())) == {1: None, 2: 1}


def test_json_keys_become_columns(read):
    text = '{"name": "a", "size": 1, "children": [{"name": "b", "km": 2.5, "tags": ["x"]}]}'
    tree = read(text, length="km")
    assert tree.distance("a", "b") == 2.5
    assert (tree.columns["size"].tolist(), tree.columns["tags"][1]) == ([1, None], ["x"])


def test_json_deeper_than_python_recurses(read):
    depth = 3 * sys.getrecursionlimit()
    text = "".join(f'{{"id": {v}, "children": [' for v in range(depth)) + "]}" * depth
    assert read(text).height == depth - 1


@pytest.mark.parametrize(
    ("content", "expected", "values"),
    [
        ("1\n", {1: None}, None),
        ("4\n1 1 3\n", {1: None, 2: 1, 3: 1, 4: 3}, None),
        ("2\n5 6\n1 2\n", {1: None, 2: 1}, [5, 6]),
        ("3\n5 6 7\n1 2 4\n2 3 9", {1: None, 2: 1, 3: 2}, [5, 6, 7]),
        ("3 2\n1 2\n3 2\n", {1: None, 2: 1, 3: 2}, None),
        ("3 9\n0 1 5\n2 1 6\n", {0: None, 1: 0, 2: 1}, None),
        ("3\n7 8 9\n1 2\n3 2\n", {1: None, 2: 1, 3: 2}, [7, 8, 9]),
        ("4 1\n7 8 9 -1\n1 2\n3 2\n4 1", {1: None, 2: 1, 3: 2, 4: 1}, [7, 8, 9, -1]),
        ("3\n1 2 5\n3 2 6\n", {1: None, 2: 1, 3: 2}, None),
        ("2\n1 2\n2 3\n", {1: None, 2: 1, 3: 2}, None),
    ],
)
def test_the_contest_form(read, content, expected, values):
    tree = read(content)
    assert parents_of(tree) == expected
    assert (tree.columns["value"].tolist() if "value" in tree.columns else None) == values


@pytest.mark.parametrize("delimiter", ",;\t ")
def test_a_small_first_id_is_not_a_count(read, delimiter):
    for rows in ([(1, 4), (2, 4), (3, 2)], [(2, 1), (4, 1), (3, 1)], [(3, 2), (5, 2), (6, 5)]):
        text = "".join(f"{child}{delimiter}{parent}\n" for child, parent in rows)
        assert dict(rows).items() < parents_of(read(text)).items()
    if delimiter != " ":
        assert parents_of(read("2,\n1,2\n".replace(",", delimiter))) == {2: None, 1: 2}


def test_a_count_that_does_not_fit(read):
    with pytest.warns(hp.HeavypathWarning, match="needs 4 edge.*has 2"):
        assert read("5\n1 2\n2 3\n").roots.tolist() == [1, 4, 5]
    with pytest.warns(hp.HeavypathWarning, match="needs 2 edge.*has 3"):
        read("3\n3 4 1\n1 2 1\n0 5 1\n")
    with pytest.raises(hp.FormatError, match="cut short"):
        read("5\n1 2\n2 3\n", format="contest")


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def test_a_workbook(read):
    rows = [
        ["Staff"],
        [],
        [None, "ID", "Manager", "Pay"],
        [None, 12.0, None, 1.5],
        [None, 13, "12"],
    ]
    tree = read(workbook(rows))
    assert (parents_of(tree), tree.columns["Pay"][0]) == ({12: None, 13: 12}, 1.5)
    both = workbook(rows, [["child", "parent"], ["007", 7], ["a,\nb", "007"]])
    with pytest.warns(hp.HeavypathWarning, match="index=1"):
        read(both)
    assert parents_of(read(both, index=1)) == {"007": "7", "a,\nb": "007", "7": None}
    with pytest.raises(hp.FormatError, match="line 6: the child is blank"):
        read(workbook([*rows, [None, None, 12]]))
    with pytest.raises(hp.FormatError, match="not a readable workbook"):
        read(both[:-40])


def test_a_workbook_with_a_far_cell_is_refused(read):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(buffer := io.BytesIO())
    with pytest.raises(hp.FormatError, match="limit"):
        read(buffer.getvalue())


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_parquet_keeps_the_types_of_ids(read, pack):
    frame = pd.DataFrame({"Parent": [None, "7"], "id": ["7", "007"], "n": pd.array([None, 2**60])})
    tree = read(pack(frame.set_axis([5, 3]).to_parquet()))
    assert parents_of(tree) == {"7": None, "007": "7"}
    assert {name: column.tolist() for name, column in tree.columns.items()} == {"n": [None, 2**60]}


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", "ré Müller"),
        ("cp1252", "Ærø œuf€"),
        ("cp1250", "Łódź Wrocław Gdańsk"),
        ("cp1251", "Москва Казань"),
        ("gb18030", "北京市 东城区 石家庄"),
        ("cp932", "東京都 渋谷区 さいたま"),
        ("cp949", "서울특별시 강남구 부산"),
    ],
)
def test_a_legacy_code_page_is_guessed_aloud(read, page, names):
    text = "id;parent\n" + "".join(f"{name};\n" for name in names.split())
    with pytest.warns(hp.HeavypathWarning, match=f"read as {page}; pass encoding="):
        assert list(read(text.encode(page))) == names.split()


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("#NEXUS\nbegin trees; translate 1 a 2 b;", "t", "line 2, column 23: Translate"),
        ("#NEXUS\nbegin trees; tree t = (a:x);", "t", "line 2, column 26: the length"),
        ("#NEXUS\nbegin trees; tree (a);", "t", "NAME ="),
        ("<?xml version='1.0'?>\n<sitemap>", "t", "this is XML"),
        ("#NEXUS [begin", "t", "comment is never closed"),
        ("1\t|\t1\t|\tx\t|\n2\t|\t1", "t", "line 2 has 2 fields"),
        ("1 1 0 0 0 1 -1\n2 1 0 0 0 1 7", "t.swc", "line 2: the parent 7 has no row"),
        ("1 1 0 0 0 1 -1\n2 1 0 x 0 1 1", "t.swc", "line 2: the coordinate 'x'"),
        ("1 1 0 0 0 1 -1\n2 1 0 NaN 0 1 1", "t.swc", "line 2: .*finite coordinates"),
        ("1 1 0 -1\n2 1 0 1", "t.swc", "4 fields"),
        ('{"name": "a",\n "children": [}', "t", "line 2, column 15"),
        ('{"a": {"b": {}, "b": {}}}', "t", "key 'b' twice"),
        ('{"name": "a", "x": [{"id": 1}], "y": [{"id": 2}]}', "t", "which of 'x', 'y'"),
        ('{"name": "\\ud800"}', "t", "surrogate"),
        ('{"name": "a", "children": {"name": "b"}}', "t", "must hold a list"),
    ],
)
def test_malformed(read, content, name, message):
    with pytest.raises(hp.FormatError, match=message):
        read(content, name)


def test_limits(read, monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED", 10**5)
    monkeypatch.setattr(limits, "LONGEST_LINE", 50)
    monkeypatch.setattr(limits, "MOST_SPARSE_CELLS", 5)
    monkeypatch.setattr(parser, "DEEPEST_NEWICK", 3)
    monkeypatch.setattr(json_reader, "DEEPEST_JSON", 3000)
    assert read("(((a)),((b)));").height == 3
    for content, message in [
        (gzip.compress(b"\n" * 10**6), "decompressed size"),
        ("child,parent\n" + "x" * 60 + ",y\n", "line longer"),
        ("((((a))));", "deeper than the limit of 3"),
        ("[" * 10**6 + '{"', "deeper than the limit of 3,000"),
        ("(a[&x=1],b[&y=1]);", "different keys"),
    ]:
        with pytest.raises(hp.FormatError, match=message):
            read(content)


def test_an_unknown_label_suggests_near_ones(read):
    tree = read("(Homo_sapiens,Pan_paniscus,Mus);")
    for typed in ("Homo sapiens", "homo_sapeins", "HOMO_SAPIEN"):
        with pytest.raises(hp.UnknownVertexError, match="did you mean 'Homo_sapiens'"):
            tree.depth(np.array(["Mus", typed]))
    with pytest.raises(hp.UnknownVertexError, match="the tree's labels are"):
        tree.depth("Gorilla")


def test_a_file_of_quotes_is_refused_briefly(read):
    with pytest.raises(hp.FormatError) as refusal:
        read('"' * 10**6)
    assert len(str(refusal.value)) < 500


@pytest.mark.parametrize("mark", "[{")
def test_a_file_of_brackets_is_not_called_a_table(mark, read):
    with pytest.raises(hp.FormatError) as refusal:
        read(mark * 10**6)
    assert "column of" not in str(refusal.value)
    assert "one column" not in str(refusal.value)
