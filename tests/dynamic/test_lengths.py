"""What an edge has besides its value, through moves, saving and streams."""

import pickle
from io import BytesIO

import pytest

import heavypath as hp
from heavypath import Op

pytestmark = pytest.mark.usefixtures("uncompiled")


def newick(tree, tmp_path):
    tree.write(path := tmp_path / "out.nwk")
    return path.read_text().strip()


@pytest.mark.parametrize("on", ["vertices", "edges"])
def test_a_phylogeny_keeps_its_names_lengths_and_supports(read, tmp_path, on):
    tree = read("((a:1,b:2)90:0.5,((a:3,d:4)70:1.5,e:5)80:2.5):9;", "tree.nwk")
    forest, clade = hp.DynamicForest(tree, 1, "max", subtrees=True, on=on), tree.parent("d")
    assert newick(forest.to_tree(data=True), tmp_path) == newick(tree, tmp_path)
    forest.move(clade, tree.parent("b"))
    expected = newick(tree.moved(clade, tree.parent("b")), tmp_path)
    forest.save(file := BytesIO())
    for copy in (forest, pickle.loads(pickle.dumps(forest)), hp.load(BytesIO(file.getvalue()))):
        assert newick(copy.to_tree(data=True), tmp_path) == expected
        assert copy.distance("d", "b") == 7.5
    plain = forest.to_tree()
    assert (plain.distance("d", "b"), dict(plain.columns)) == (3, {})


def test_columns_of_an_edge_list_and_of_later_vertices(read):
    tree = read("source,target,length,wire\na,b,3,thin\nb,c,4,thick\nb,d,5,bare\n", "grid.csv")
    forest = hp.DynamicForest(tree.with_columns({"kw": [1, 2, 3, 4]}))
    forest.reroot("c")
    forest.add_vertex("e")
    forest.move("b", "e")
    forest.cut("b", "d")
    forest.link("d", "b", length=7)
    after = forest.to_tree(data=True)
    assert after.edges.tolist() == [["b", "a"], ["e", "b"], ["b", "d"]]
    assert after.columns["length"].tolist() == [3, 4, 7]
    assert after.columns["wire"].tolist() == ["thin", "thick", None]
    assert after.columns["kw"][:4].tolist() == [1, 2, 3, 4]


def test_lengths_cost_nothing_until_a_distance_is_asked():
    forest = hp.DynamicForest(hp.Tree.from_parents([None, 0, 0, 1], lengths=[0, 2, 3, 4]))
    forest.run([Op.MOVE, Op.CUT, Op.LINK], [3, 1, 1], [2, 0, 3], length=6)
    held = forest._store.parts()[2].nodes
    assert (held.ruler, len(held.edge_data.table), forest.distance(1, 0)) == (0, 0, 13)


def test_huge_lengths_are_exact_or_refused():
    forest = hp.DynamicForest(4)
    forest.link([1, 2, 3], [0, 1, 2], length=[2**62 + 1, 2**62, -(2**62)])
    assert forest.run([Op.DISTANCE, Op.HOPS], 0, 3).tolist() == [2**62 + 1, 3]
    with pytest.raises(hp.ValueOverflowError, match="distance from 0 to 2 is outside int64"):
        forest.distance(0, 2)
    forest.cut(2, 3)
    with pytest.raises(hp.ValueOverflowError, match="too large for that to be exact"):
        forest.link(3, 0, length=0.5)
    assert (forest.distance(0, 1), forest.root(3)) == (2**62 + 1, 3)


def test_a_users_error_loses_no_length():
    moods = []

    def picky(x, y):
        if moods and moods.pop():
            raise ValueError("unlucky")
        return x + y

    forest = hp.DynamicForest(4, 1, hp.Monoid(picky, 0, True), subtrees=True, dtype=object)
    forest.link(1, 0, length=5)
    forest.run(Op.LINK, [2, 3], 1, length=[0.5, 7])
    forest.move(3, 2)
    moods += [True, False, False]
    with pytest.raises(ValueError, match="unlucky"):
        forest.move(3, 0)
    assert (forest.parent(3), forest.distance(0, 3)) == (2, 12.5)


def test_jumps_and_distances_in_the_stream_of_a_fixed_tree():
    load = hp.TreeValues(hp.Tree.from_parents([None, 0, 1, None], lengths=[0, 0.5, 2, 0]), 1.0)
    assert load.run(Op.JUMP, 2, [0, 0, 3], k=[1, 3, 0], default=-1).tolist() == [1, -1, -1]
    assert load.run([Op.DISTANCE, Op.PATH], 2, 0).tolist() == [2.5, 3]
    with pytest.raises(hp.NoSuchVertexError, match="has no step 3 at index 1"):
        load.run([Op.ADD, Op.JUMP], 2, 0, 1, k=3)
    assert load[2] == 1


@pytest.mark.parametrize("dtype", [int, object])
def test_a_refused_link_leaves_the_lengths_integers(dtype):
    forest = hp.DynamicForest(hp.Tree.from_parents([None, 0], lengths=[0, 3]), dtype=dtype)
    with pytest.raises(hp.NotATreeError, match="0 and 1 are in one tree"):
        forest.link(0, 1, length=0.5)
    assert repr(forest.distance(0, 1)) == "3"
