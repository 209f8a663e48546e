"""What a reshaped or joined tree must keep, through masks from frames and through files."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import heavypath as hp


def read(text, **options):
    return hp.read(io.StringIO(text), **options)


def through_json(tree):
    tree.write(text := io.StringIO(), format="json")
    return read(text.getvalue())


def test_json_is_read_with_its_own_lengths_whatever_the_root_holds():
    assert through_json(read("(a[&length=5]:1,b[&length=7]:2)[&length=0];")).distance("a", "b") == 3
    table = read("id,parent,km,length\nr,,,100\na,r,2,200\nb,r,3,300", length="km")
    assert through_json(table).distance("a", "b") == 5
    plain = table.subtree("r").with_columns({"Length": [1, 2, 3]})
    assert through_json(plain).distance("a", "b") == 5
    cladogram = read("(a,b);").with_columns({"length": [7, 8, 9]})
    assert through_json(cladogram).distance("a", "b") == 2


def test_json_keeps_names_beside_labels():
    joined = read("((a:1,a:2)90:1,c:3);").with_columns({"id": {"c": "X1"}})
    for tree in joined, hp.Tree.from_paths(["x/a", "x/b/a"]):
        again = through_json(tree)
        assert sorted(again.labels) == sorted(tree.labels)
        assert again.names[again.index(tree.labels)].tolist() == tree.names.tolist()
        assert "name" not in again.columns


@pytest.mark.parametrize(
    "kind",
    [
        lambda items: pd.Series(items).fillna(False),
        pd.Series,
        lambda items: pd.Series(items, dtype="category"),
        lambda items: pd.Series(items, dtype="boolean").astype(object),
        pa.array,
        lambda items: pa.chunked_array([items[:2], items[2:]]),
    ],
)
def test_booleans_with_gaps_are_a_mask_in_any_container(kind):
    tree, items = hp.Tree.from_parents([None, 0, 0, 1, 1]), [False, False, False, True, None]
    assert tree.pruned(kind(items)).labels.tolist() == [0, 1, 3]
    with pytest.raises(hp.InvalidValueError, match=r"unequal lengths|index of the mask lacks 4"):
        tree.pruned(kind(items[1:]))


def test_a_sorted_frame_is_aligned_or_warned_of():
    frame = pd.DataFrame({"id": list("rabc"), "parent": [None, "r", "r", "a"], "x": [1, 9, 2, 3]})
    tree, ordered = hp.Tree.from_frame(frame), frame.sort_values("x")
    assert tree.pruned(ordered.set_index("id").x > 5).labels.tolist() == ["r", "a"]
    with pytest.warns(hp.HeavypathWarning, match="reordered"):
        tree.pruned(ordered.x > 5)
    with pytest.warns(hp.HeavypathWarning, match="reordered"):
        tree.with_columns(ordered[["x"]])
    assert hp.Tree.from_frame(ordered).pruned(ordered.x > 5).labels.tolist() == ["r", "a"]


def test_a_posterior_stays_with_its_split():
    tree = read("((a:1,b:2)ab[&posterior=0.9]:1,(c:1,d:1)cd[&posterior=0.4]:1,e:1)r;")
    rooted = tree.outgroup_rooted(["a"])
    assert rooted.columns["posterior"][rooted.index(["r", "cd"])].tolist() == [0.9, 0.4]


def test_nhx_is_written_where_it_can_hold_the_columns(tmp_path):
    text = "((a:1[&&NHX:S=Homo sapiens],b:0.25)90:2[&&NHX:n=3],c:2);\n"
    read(text).write(tmp_path / "out.nhx")
    assert (tmp_path / "out.nhx").read_text() == text
    for odd in "x:y", "12", " x", "":
        with pytest.warns(hp.HeavypathWarning, match="NHX cannot hold the column 'S'"):
            read(text).with_columns({"S": {"a": odd}}).write(tmp_path / "out.nhx")
        assert odd in hp.read(tmp_path / "out.nhx").columns["S"].tolist()


def test_a_vertex_on_an_edge_has_coordinates_after_another_rerooting():
    neuron = read("1 1 0 0 0 1 -1\n2 1 4 0 0 1 1\n3 1 4 3 0 1 2\n4 1 5 0 0 1 2\n", format="swc")
    turned = neuron.rerooted(2, above=1).rerooted(3)
    turned.write(text := io.StringIO(), format="swc", renumber=False)
    again = read(text.getvalue(), format="swc")
    assert again.columns["x"][again.index(5)] == 3
    assert np.isclose(again.distance(1, 3), 7)


def test_a_function_relabels():
    assert read("(a,b)r;").relabelled(str.upper).labels.tolist() == ["R", "A", "B"]
