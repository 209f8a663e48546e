"""PhyloXML, Nextstrain and jplace, and the formats that are refused by name."""

import json

import networkx as nx
import pytest
from everyday import drawn

import heavypath as hp

PHYLOXML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<p:phyloxml xmlns:p="http://www.phyloxml.org"><p:phylogeny><p:name>no clade</p:name>
<p:clade><p:name>r</p:name>
 <p:clade branch_length="1"><p:name>95</p:name>
  <p:confidence type="bootstrap">89</p:confidence><p:confidence type="pp">0.5</p:confidence>
  <p:clade><p:name>é &amp; a</p:name><p:branch_length> 2 </p:branch_length>
   <p:property ref="NOAA:depth" unit="m"> 1200 </p:property></p:clade>
 </p:clade>
 <p:clade branch_length="4"><p:taxonomy><p:scientific_name>E. coli</p:scientific_name></p:taxonomy>
  <p:sequence><p:annotation ref="A"/><p:annotation ref="B"/></p:sequence></p:clade>
</p:clade></p:phylogeny></p:phyloxml>"""


def test_phyloxml(read):
    tree = read(PHYLOXML.encode("latin-1"))
    assert (drawn(tree), tree.distance("é & a", "E. coli")) == ("r(95(é & a) E. coli)", 7)
    assert tree.edge_columns == ("length", "support", "confidence_pp")
    assert tree.columns["support"].tolist() == [None, 89, None, None]
    assert tree.columns["NOAA:depth"].tolist() == [None, None, 1200, None]
    assert tree.columns["sequence_annotation_ref"][3] == "A; B"


def test_phyloxml_of_any_depth(read):
    clades = "<clade>" * 20_000 + "</clade>" * 20_000
    assert read(f"<phyloxml><phylogeny>{clades}</phylogeny></phyloxml>").height == 19_999


@pytest.mark.parametrize(
    "doctype", ['[<!ENTITY a "text">]', '[<!ENTITY a SYSTEM "x.txt">]', 'SYSTEM "x.dtd"']
)
def test_no_entity_is_expanded(doctype, read):
    body = "<phyloxml><phylogeny><clade><name>&a;</name></clade></phylogeny></phyloxml>"
    with pytest.raises(hp.FormatError, match="the entity 'a' is not expanded"):
        read(f"<!DOCTYPE phyloxml {doctype}>{body}")


def strain(name, attributes, *children, **more):
    return {"name": name, "node_attrs": attributes, "children": list(children), **more}


def test_nextstrain(read):
    branch = {"mutations": {"nuc": ["A1T", "C5G"]}, "labels": {"clade": "B"}}
    tip = strain("b", {"div": 8, "country": {"value": "Peru", "entropy": 0.5}}, branch_attrs=branch)
    tops = [strain("r", {"div": 1}, strain("x", {}, tip), strain("c", {"div": 3})), strain("s", {})]
    with pytest.warns(hp.HeavypathWarning, match="1 of 3 branches have no length"):
        tree = read(json.dumps({"version": "v2", "tree": tops}))
    assert (drawn(tree), tree.distance("b", "c")) == ("r(x(b) c) s", 9)
    assert tree.edge_columns == ("length", "clade_label", "mutations")
    assert [tree.columns[name][2] for name in ("country", "country_entropy", "mutations")] == [
        "Peru",
        0.5,
        "nuc:A1T nuc:C5G",
    ]


def test_a_nextstrain_tree_of_dates(read):
    top = strain("r", {"num_date": {"value": 2019}}, strain("a", {"num_date": {"value": 2021.5}}))
    assert read(json.dumps({"tree": top})).distance("r", "a") == 2.5


@pytest.mark.parametrize("marks", ["{}", "[]"])
def test_jplace(marks, read):
    placements = [{"p": [[0.75, 1], [0.25, 0]], "nm": [["s", 4]]}, {"p": [[1, 1]], "n": ["t"]}]
    newick = "(a:1<0>,'b{7}':2<1>)r<2>;".translate(str.maketrans("<>", marks))
    newick = newick if marks == "{}" else newick.replace("{7}", "[7]")
    document = {
        "tree": newick,
        "placements": placements,
        "fields": ["like_weight_ratio", "edge_num"],
    }
    tree = read(json.dumps(document))
    assert (tree.lengths.tolist(), tree.columns["edge_num"].tolist()) == ([0, 1, 2], [2, 0, 1])
    assert tree.columns["placements"].tolist() == [0, 0, 5]
    assert tree.columns["placement_mass"].tolist() == [0, 1, 4]
    assert read(json.dumps(document), root="a").columns["edge_num"].tolist() == [0, 2, 1]
    placements[1]["p"] = [[1, 9]]
    with pytest.raises(hp.FormatError, match="name edges of the tree"):
        read(json.dumps(document))


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("note", ["plain", "it's {a}", None])
def test_what_networkx_writes(delimiter, note, tmp_path):
    graph = nx.Graph([(1, 2, {"weight": 0.5, "note": note}), (2, 30, {"weight": 2})])
    nx.write_edgelist(graph, tmp_path / "t", delimiter=delimiter)
    tree = hp.read(tmp_path / "t")
    assert (tree.distance(1, 30), tree.columns["note"].tolist()) == (2.5, [note, None])


def test_attributes_are_never_run(read):
    with pytest.raises(
        hp.FormatError, match="line 2: the attributes must be a dictionary of plain"
    ):
        read("a b {}\nb c {'x': print(1)}")


@pytest.mark.parametrize(
    ("content", "title"),
    [
        ("// made by hand\nstrict digraph G {\n a -> b;\n}", "DOT"),
        ("\n".join(nx.generate_gml(nx.path_graph(3))), "GML"),
        ("\n".join(nx.generate_graphml(nx.path_graph(3))), "GraphML"),
        ("\n".join(nx.generate_gexf(nx.path_graph(3))), "GEXF"),
        ("\n".join(nx.generate_pajek(nx.path_graph("abc"))), "Pajek"),
        ("format-version: 1.2\n\n[Term]\nid: GO:1\nname: x\n", "OBO"),
        ("[Term]\nid: GO:1\nname: x\n", "OBO"),
        ('<?xml version="1.0"?>\n<nex:nexml version="0.9"></nex:nexml>', "NeXML"),
        ("<!DOCTYPE html>\n<html><body>Sign in</body></html>", "HTML"),
        ("---\nname: a\nchildren:\n  - name: b\n", "YAML"),
        ("name: a\nchildren:\n  - name: b\n  - name: c\n", "YAML"),
        ("systemd─┬─cron\n        └─sshd───bash\n", "pstree"),
        (b"SQLite format 3\0", "SQLite"),
    ],
)
def test_a_format_that_is_not_read_is_named(content, title, read):
    with pytest.raises(hp.FormatError, match=f"{title}.*, which heavypath does not read; .+"):
        read(content)


@pytest.mark.parametrize(
    ("names", "count"), [(["r1", "r2"], 2), ("r1", 1), (["r1", 7], 7), ([["r1", 2], "r2"], 3)]
)
def test_jplace_names_without_counts(names, count, read):
    placements = [{"p": [[1]], "nm": names}]
    document = {"tree": "(a:1{0},b:2{1})r{2};", "placements": placements, "fields": ["edge_num"]}
    assert read(json.dumps(document)).columns["placements"].tolist() == [0, 0, count]
