"""Names stay with their vertices, and lengths and supports with their edges."""

import io
import pickle
import random
from io import StringIO
from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

import heavypath as hp

pytestmark = pytest.mark.bounds


def parsed(text, **options):
    return hp.read(io.StringIO(text), **options)


def written(tree, format="newick", **options):
    tree.write(file := io.BytesIO(), format=format, **options)
    return file.getvalue()


def newick(tree, **options):
    return written(tree, **options).decode().strip()


def reloaded(tree):
    tree.save(file := io.BytesIO())
    return hp.load(io.BytesIO(file.getvalue()))


def test_names_lengths_and_edge_columns():
    tree = parsed("((A:1,A:2)95:3,(B:4,:5)x:6):7;")
    assert tree.labels.tolist() == ["#0", "95", "A#2", "A#3", "x", "B", "#6"]
    assert tree.names.tolist() == [None, None, "A", "A", "x", "B", None]
    assert tree.lengths.tolist() == [0, 3, 1, 2, 6, 4, 5]
    assert tree.edge_columns == ("length", "support")
    assert tree.columns["support"].tolist() == [None, 95, *[None] * 5]
    assert (tree.names.flags.writeable, tree.lengths.flags.writeable) == (False, False)
    table = parsed("id,parent,km,name\n1,,,a\n2,1,5,b", length="km")
    assert (table.names.tolist(), table.edge_columns) == ([1, 2], ("km",))
    assert parsed("u,v,kw\na,b,1\nb,c,2").edge_columns == ("kw",)
    assert hp.Tree.from_parents([None, 0, 1]).lengths.tolist() == [0, 1, 1]
    nested = parsed('{"name": "r", "children": [{"name": "a"}, {"name": "a"}, {"size": 1}]}')
    assert nested.names.tolist() == ["r", "a", "a", None]
    assert (
        newick(hp.Tree.from_linkage([[0, 1, 2, 2]], labels=["a", "b"]), columns=[]) == "(a:2,b:2);"
    )


@pytest.mark.parametrize("columns", [None, []])
def test_supports_are_written_on_their_edges(columns):
    tree = parsed("((A:1,B:2)95:1,((C:1,D:1)95:2,E:1)70:3,F:4);").induced(list("ABCDF"))
    assert newick(tree, columns=columns) == "((A:1,B:2)95:1,(C:1,D:1)95:5,F:4);"
    text = "((C:1,D:1)10:1,(A:1,(B:1,X:1)30:2)20:3,E:1);"
    for tree in (parsed(text).rerooted("30"), parsed(text, root="30")):
        assert newick(tree, columns=columns) == "((((C:1,D:1)10:1,E:1)20:3,A:1)30:2,B:1,X:1);"


@pytest.mark.parametrize(
    ("text", "supports", "again"),
    [
        ("((a,b)99.5/100,(c,d)7);", ["99.5/100", "7"], None),
        ("((a,b)1.000,(c,d)0.950);", [1, 0.95], None),
        ("((a:1,b:1):2[95],(c:1,d:1)[x]:2[5]);", [95, 5], "((a:1,b:1)95:2,(c:1,d:1)5:2);"),
        ("((a,b)x[95],(c,d)5);", [95, 5], "((a,b)x[&support=95],(c,d)5);"),
        ("((a,b)1[&support=95],(c,d)2[&support=5]);", [95, 5], None),
    ],
)
def test_forms_of_support(text, supports, again):
    tree = parsed(text)
    assert tree.columns["support"][[1, 4]].tolist() == supports
    assert newick(tree) == newick(parsed(newick(tree))) == (again or text)


@pytest.mark.parametrize("text", ["((a,b)1.2.3,(c,d)'100:g');", "(1,2[3]);", "[1] ([2](a,b));"])
def test_what_is_no_support(text):
    assert "support" not in parsed(text, format="newick").columns


def test_a_tip_that_shares_its_name_only_with_supports():
    text = "((1:1,2:1)100:1,(100:1,4:1)90:1);"
    first = parsed(text)
    for tree in (
        first,
        first.induced(["100", "4", "1"]),
        reloaded(first),
        pickle.loads(pickle.dumps(first)),
    ):
        assert (tree.distance("100", "4"), tree.hops(["100", "4"], "4").tolist()) == (2, [2, 0])
        assert ("100" in tree, tree.lca("100", "100")) == (True, "100#5")
        assert "(100:1,4:1)90:1" in newick(tree)
    assert hp.DynamicForest(first).parent(["100"]).tolist() == ["90"]
    with pytest.raises(hp.AmbiguousLabelError):
        parsed("((1,2)100,(100,100)90);").depth("100")


def test_merged_edges_sum_their_lengths():
    tree = parsed("((A:1,B:2):5,C:1);")
    assert hp.rollup(tree.induced(["A", "C"]), "length")[0] == 7
    assert hp.rollup(tree.induced(["A", "B"]), "length")[0] == 3
    edges = parsed("u,v,weight,kind\na,b,1,x\nb,c,2,y\na,d,4,z").induced(["c", "d"])
    assert edges.edges.tolist() == [["a", "c"], ["a", "d"]]
    assert {name: x.tolist() for name, x in edges.columns.items()} == {
        "weight": [3, 4],
        "kind": ["y", "z"],
    }


def random_newick(rng, tips):
    parts = [f"t{tip}" for tip in range(tips)]
    while len(parts) > 1:
        children = [
            parts.pop(rng.randrange(len(parts))) for _ in range(min(len(parts), rng.randint(2, 3)))
        ]
        inside = ",".join(f"{child}:{rng.randint(1, 9)}" for child in children)
        parts.append(
            f"({inside})[&tag={len(parts) + 100}]"
            if not parts
            else f"({inside}){rng.choice('123')}0"
        )
    return parts[0] + ";"


def edges_of(tree):
    """Each edge's length and support, by its two ends."""
    lengths, supports = tree.columns["length"], tree.columns["support"].tolist()
    assert np.array_equal(np.nan_to_num(lengths), tree.lengths)
    return {
        frozenset((v, tree.parent(v))): (lengths[at], supports[at])
        for at, v in enumerate(tree)
        if v not in tree.roots
    }


def test_any_reshaping_against_a_model_of_edges():
    rng = random.Random(0)
    for _ in range(60):
        tree = parsed(random_newick(rng, rng.randint(5, 12)))
        names, model = dict(zip(tree, tree.names, strict=True)), edges_of(tree)
        for _ in range(4):
            if rng.random() < 0.6:
                tree = tree.rerooted(rng.choice(list(tree)))
            else:
                old, tree = tree, tree.induced(rng.sample(list(tree), len(tree) // 2 + 1))
                ways = [old.path(child, parent) for parent, child in tree.edges]
                steps = [[model[frozenset(pair)] for pair in pairwise(way)] for way in ways]
                model = {
                    frozenset(way[[0, -1]]): (sum(length for length, _ in own), own[0][1])
                    for way, own in zip(ways, steps, strict=True)
                }
            tree = rng.choice([tree, reloaded(tree)])
            assert edges_of(tree) == model
            assert tree.names.tolist() == [names[v] for v in tree]
            arcs = tree.to_networkx().edges(data=True)
            assert {frozenset((u, v)): (x["length"], x.get("support")) for u, v, x in arcs} == model
            rows = [row for row in tree.to_arrow().to_pylist() if row["parent"] is not None]
            assert {
                frozenset((x["child"], x["parent"])): (x["length"], x["support"]) for x in rows
            } == model


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_a_phylogeny_that_went_through_a_table(format):
    tree = parsed("((A:1,B:2)95:1,((C:1,D:1)95:2,E:1)70:3,F:4);")
    again = hp.read(io.BytesIO(written(tree, format)))
    assert newick(again.rerooted("70")) == newick(tree.rerooted("70"))
    assert newick(hp.read(io.BytesIO(written(parsed("((a,b),c);"), format)))) == "((a,b),c);"


def test_a_tables_lengths_follow_the_root_and_its_other_columns_stay():
    rows = {"id": list("abc"), "parent": [None, "a", "b"], "km": [9, 1, 2], "support": [5, 6, 7]}
    text = pd.DataFrame(rows).to_csv(index=False)
    for tree in (
        hp.Tree.from_frame(rows, length="km", root="c"),
        parsed(text, length="km", root="c"),
    ):
        assert (tree.columns["km"].tolist(), tree.columns["support"].tolist()) == (
            [1, 2, 9],
            [5, 6, 7],
        )
        assert tree.rerooted("a").columns["km"].tolist() == rows["km"]
        for same in (tree, tree.induced(list("abc")), reloaded(tree)):
            assert hp.TreeValues(same, "support", on="edges")[["a", "b"], ["b", "c"]].tolist() == [
                6,
                7,
            ]
            assert hp.TreeValues(same, "km", on="edges")["b", "c"] == 2


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph])
@pytest.mark.parametrize("arcs", [["as", "bs", "ca"], ["sa", "sb", "ac"]])
def test_a_node_attribute_on_edges_is_the_childs(kind, arcs):
    graph = kind(list(map(tuple, arcs)))
    nx.set_node_attributes(graph, {"s": 1, "a": 10, "b": 100, "c": 1000}, "kw")
    tree = hp.Tree.from_networkx(graph, root="s")
    for same in (tree, tree.rerooted("c")):
        load = hp.TreeValues(same, "kw", on="edges")
        assert load[list("abc"), list("ssa")].tolist() == [10, 100, 1000]


def test_networkx_keeps_a_length_that_is_not_the_trees():
    tree = parsed("u,v,length,km\na,b,1,20", length="km")
    assert list(tree.to_networkx().edges(data=True)) == [
        ("a", "b", {"length": 20, "length_": 1, "km": 20})
    ]
    again = hp.Tree.from_networkx(parsed("((a:1)b:2)c;").to_networkx(), "length")
    assert newick(again.rerooted("a")) == "((c:2)b:1)a;"


@pytest.mark.parametrize("text", ["a[&x=1];", 'a[&x=1,y="p;\tq"]:2.5;', "'a b':2;", "[&x=1,y=2];"])
def test_one_vertex_reads_back(text):
    assert newick(parsed(text)) == text


def test_numbers_that_number_all_vertices_are_no_supports():
    tree = hp.read(StringIO("((3,4)1,(5,6)2)0;"))
    tree.rerooted("1").write(text := StringIO(), format="newick")
    assert (text.getvalue(), tree.edge_columns) == ("(((5,6)2)0,3,4)1;\n", ())


@pytest.mark.parametrize(("top", "middle"), [("yes", "no"), (5, 3)])
def test_a_column_that_is_only_called_support_stays_with_its_vertices(top, middle):
    tree = hp.read(StringIO(f"id,parent,support\nceo,,{top}\nb,ceo,{middle}\nc,b,\n"))
    assert tree.rerooted("b").columns["support"][:2].tolist() == [top, middle]


def test_a_set_of_vertices_may_be_a_boolean_array():
    tree = hp.Tree.from_parents([None, 0, 0, 2, 2])
    marks = [False, False, None, True, True]
    masked = np.ma.masked_array([False, False, True, True, True], [0, 0, 1, 0, 0])
    for chosen in (
        masked,
        masked.filled(False),
        pd.Series(marks, dtype="boolean"),
        pl.Series(marks),
    ):
        assert (tree.lca_of(chosen), list(tree.induced(chosen))) == (2, [2, 3, 4])
        assert hp.MarkedVertices(tree, chosen).marked.tolist() == [3, 4]
    with pytest.raises(hp.InvalidValueError, match="5 vertices but 2 booleans"):
        tree.induced(np.ones(2, bool))
