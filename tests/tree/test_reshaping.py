"""Each reshaping against a tree of dictionaries, alone and in chains, and through files."""

import io
import itertools
import pickle
import random
import warnings

import numpy as np
import pytest
from naive import Forest, small_forests

import heavypath as hp
from heavypath.shape import editing

pytestmark = pytest.mark.bounds


class Model(Forest):
    """`tag` is a column of the vertices, and `kw` one of the edges above them."""

    def __init__(self, forest):
        super().__init__(dict(forest.parent), dict(forest.length))
        self.length |= {v: 0 for v in self.labels if self.parent[v] is None}
        self.tag = {v: f"t{i}" for i, v in enumerate(self.labels)}
        self.kw = {v: None if self.parent[v] is None else i for i, v in enumerate(self.labels)}

    def build(self, as_edges=False):
        lower = [v for v in self.labels if self.parent[v] is not None]
        tree = super().build()
        if as_edges and lower and isinstance(lower[0], int | str):
            rows = [(v, self.parent[v], self.length[v], self.kw[v]) for v in reversed(lower)]
            frame = dict(
                zip(("source", "target", "length", "kw"), zip(*rows, strict=True), strict=True)
            )
            roots = list({self.root(v) for v in lower})
            tree = hp.Tree.from_frame(frame, root=roots, directed=False)
            self.keep(tree)
            self.labels = list(tree)
            return tree.with_columns({"tag": {v: self.tag[v] for v in tree}})
        return tree.with_columns({"tag": self.tag}).with_columns({"kw": self.kw}, on="edges")

    def keep(self, kept):
        kept = set(kept)
        for v in kept:
            way = self.upward(v)
            above = next((w for w in way[1:] if w in kept), None)
            if above is None:
                self.kw[v] = self.kw[v] if len(way) == 1 else None
            self.length[v, "new"] = 0 if above is None else self.distance(v, above)
            self.parent[v, "new"] = above
        self.labels = [v for v in self.labels if v in kept]
        self.parent = {v: self.parent[v, "new"] for v in self.labels}
        self.length = {v: self.length[v, "new"] for v in self.labels}

    def turn(self, v):
        way = self.upward(v)
        items = [(self.length[w], self.kw[w]) for w in way]
        for w, above, item in zip(way, [None, *way], [items[-1], *items], strict=False):
            self.parent[w], (self.length[w], self.kw[w]) = above, item

    def cut(self, v, d, new):
        old = self.root(v)
        self.labels.append(new)
        self.parent[new], self.length[new] = self.parent[v], self.length[v] - d
        self.tag[new], self.kw[new], self.parent[v], self.length[v] = None, self.kw[v], new, d
        self.root_at(new, old)

    def root_at(self, v, old):
        self.turn(v)
        if old != v and len(self.children(old)) == 1:
            self.keep(set(self.labels) - {old})

    def leaves(self):
        return [v for v in self.labels if not self.children(v)]

    def content(self):
        return {v: (self.parent[v], self.length[v], self.tag[v], self.kw[v]) for v in self.labels}


def content(tree):
    table = {
        name: tree._core.column(name).tolist() if name in tree.columns else [None] * len(tree)
        for name in ("tag", "kw")
    }
    parents = tree.parent(tree.labels, default=None).tolist()
    return dict(
        zip(tree, zip(parents, tree.lengths.tolist(), *table.values(), strict=True), strict=True)
    )


def some(rng, model):
    return rng.sample(model.labels, rng.randint(0, min(len(model.labels), 4)))


def subtree(rng, tree, model):
    model.keep(model.subtree(v := rng.choice(model.labels)))
    return tree.subtree(v)


def pruned(rng, tree, model):
    chosen = some(rng, model)
    model.keep(w for v in chosen for w in model.upward(v))
    return tree.pruned(chosen)


def induced(rng, tree, model):
    chosen = some(rng, model)
    model.keep({model.lca(u, v) for u in chosen for v in chosen} - {None})
    return tree.induced(chosen)


def without(rng, tree, model):
    chosen = some(rng, model)[:2]
    model.keep(v for v in model.labels if not set(chosen) & set(model.upward(v)))
    return tree.without(set(chosen))


def contracted(rng, tree, model):
    chosen = some(rng, model)
    mask = np.array([v in chosen for v in model.labels])
    model.keep(set(model.labels) - set(chosen))
    return tree.contracted(mask)


def moved(rng, tree, model):
    moves, before = [], dict(model.parent)
    for v in rng.choices(model.labels, k=4):
        parent = rng.choice([*model.labels, None])
        moves.append((v, parent))
        if parent is not None and v in model.upward(parent):
            with pytest.raises(hp.NotATreeError, match="own subtree") as caught:
                tree.moved(*map(list, zip(*moves, strict=True)))
            assert (caught.value.index, repr(v) in str(caught.value)) == (len(moves) - 1, True)
            moves.pop()
        else:
            model.parent[v] = parent
    for v in model.labels:
        if model.parent[v] is None and before[v] is not None:
            model.length[v], model.kw[v] = 0, None
        elif model.parent[v] is not None and before[v] is None:
            model.length[v] = 1
    return tree.moved([v for v, _ in moves], [parent for _, parent in moves])


def rerooted(rng, tree, model):
    model.turn(v := rng.choice(model.labels))
    return tree.rerooted(v)


def rerooted_above(rng, tree, model):
    if model.parent[v := rng.choice(model.labels)] is None:
        with pytest.raises(hp.NoSuchVertexError, match="is a root"):
            tree.rerooted(v, above=0)
        return tree
    d = model.length[v] * rng.choice([0, 1, 0.5, 0.25])
    result = tree.rerooted(v, above=d)
    assert result.labels[-1] not in tree
    model.cut(v, d, result.labels.tolist()[-1])
    return result


def relabelled(rng, tree, model):
    new = dict(zip(model.labels, rng.sample(model.labels, len(model.labels)), strict=True))
    new = rng.choice([new, {v: f"w{i}" for i, v in enumerate(new)}]) | {None: None}
    model.parent = {new[v]: new[model.parent[v]] for v in model.labels}
    model.length, model.tag, model.kw = (
        {new[v]: each[v] for v in model.labels} for each in (model.length, model.tag, model.kw)
    )
    model.labels = list(model.parent)
    del new[None]
    return tree.relabelled(rng.choice([new, model.labels]))


STEPS = subtree, pruned, induced, without, contracted, moved, rerooted, rerooted_above, relabelled


def check(tree, model):
    assert list(content(tree).items()) == list(model.content().items())
    assert "kw" in tree.edge_columns or not tree.columns
    assert "tag" not in tree.edge_columns


@pytest.mark.parametrize("step", STEPS)
def test_each_against_a_model(step):
    for rng, forest in small_forests(60):
        model = Model(forest)
        tree = model.build(as_edges=rng.random() < 0.4)
        before = content(tree)
        check(step(rng, tree, model), model)
        assert content(tree) == before


def through(tree, format):
    file = io.BytesIO()
    tree.save(file) if format == "saved" else tree.write(file, format=format)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(may be no tree|is a root|are roots)")
        return hp.read(io.BytesIO(file.getvalue()))


def test_chains_and_then_a_file():
    for rng, forest in small_forests(150, seed=1):
        model = Model(forest)
        tree = model.build(as_edges=rng.random() < 0.4)
        for step in rng.choices(STEPS, [1, 1, 1, 2, 3, 4, 3, 4, 2], k=5):
            if model.labels:
                check(tree := step(rng, tree, model), model)
        check(pickle.loads(pickle.dumps(tree)), model)
        if {type(v) for v in tree} not in ({int}, {str}):
            continue
        has_made_up_labels = None in tree.names.tolist()  # JSON numbers those anew
        for format in ("saved", "csv", "parquet", *["json"] * (not has_made_up_labels)):
            assert content(through(tree, format)) == model.content(), format
        for format in ("newick", "nexus", "json") if len(tree.roots) == 1 else ():
            again = through(tree, format)
            named = [v for v, name in zip(tree, tree.names, strict=True) if name is not None]
            tags = [model.tag[v] for v in named if model.tag[v] is not None]
            ours, theirs = (each.find("tag", tags) if tags else [] for each in (tree, again))
            assert np.array_equal(again.distance_matrix(theirs), tree.distance_matrix(ours))
            assert [content(again)[v][2:] for v in theirs] == [model.content()[v][2:] for v in ours]


def test_the_midpoint_is_as_far_from_the_farthest_leaves_on_both_sides():
    for _, forest in small_forests(150, lengths=range(6)):
        model = Model(forest)
        tree, table = model.build(), forest.all_distances()
        result, leaves = tree.midpoint_rooted(), model.leaves()
        assert all(
            result.distance(u, v) == d
            for u in result
            if u in tree
            for v, d in table[u].items()
            if v in result
        )
        for root in tree.roots.tolist():
            own = [v for v in leaves if model.root(v) == root]
            longest = max(table[u][v] for u in own for v in own)
            if longest:
                assert result.distance(result.root(own[0]), own).max() == longest / 2
            else:
                assert result.root(own[0]) == root


def splits_of(model, leaves):
    """Each side of each edge, with the total length of the edges that have it."""
    found = {}
    for v in model.labels:
        side = frozenset(model.subtree(v)) & leaves
        for each in (side, leaves - side) if side and side != leaves else ():
            found[each] = found.get(each, 0) + model.length[v]
    return found


def test_an_outgroup_is_set_apart_or_refused():
    for rng, forest in small_forests(120, lengths=range(6), shape="random"):
        model = Model(forest)
        tree, leaves = model.build(), frozenset(model.leaves())
        splits = splits_of(model, leaves)
        for chosen in (
            *list(splits)[:4],
            frozenset(rng.sample(sorted(leaves), (len(leaves) + 1) // 2)),
        ):
            if chosen not in splits:
                with pytest.raises(hp.InvalidValueError, match=r"no edge sets|every leaf"):
                    tree.outgroup_rooted(list(chosen))
                continue
            result = tree.outgroup_rooted(list(chosen))
            sides = [result.lca_of(list(side)) for side in (chosen, leaves - chosen)]
            assert result.lca(*sides) == result.roots.tolist()[0]
            assert result.depth(sides).min() > 0
            assert (
                result.distance(result.roots.tolist()[0], sides).tolist()
                == [splits[chosen] / 2] * 2
            )


def newick(tree):
    tree.write(text := io.StringIO(), format="newick")
    return text.getvalue().strip()


@pytest.mark.parametrize(
    ("text", "reshape", "expected"),
    [
        (
            "((a:1,b:2)90:4,c:1,d:1);",
            lambda t: t.rerooted(t.parent("a"), above=1),
            "((c:1,d:1)90:3,(a:1,b:2)90:1);",
        ),
        (
            "((a:1,b:2)90:1,(c:1,d:1):2);",
            lambda t: t.rerooted("a", above=0.5),
            "((b:2,(c:1,d:1)90:3):0.5,a:0.5);",
        ),
        ("(((a:1,b:2):1,c:5):7);", lambda t: t.midpoint_rooted(), "((a:1,b:2):2,c:4);"),
        ("(((a:1,b:2):1,c:5):7);", lambda t: t.outgroup_rooted("c"), "((a:1,b:2):3,c:3);"),
        (
            "((a:1,b:1):2,(c:1,d:1):2):9;",
            lambda t: t.midpoint_rooted(),
            "((a:1,b:1):2,(c:1,d:1):2):9;",
        ),
        ("((a,b)95,c,(d,e)0.50);", lambda t: t.subtree(t.parent("d")), "(d,e);"),
        ("((a,b)95,c,(d,e)0.50);", lambda t: t.without(["a"]), "((b)95,c,(d,e)0.50);"),
        (
            "((a,b)95,a);",
            lambda t: t.relabelled({"b": "x y", "95": "k"}),
            "((a,'x y')k[&support=95],a);",
        ),
        ("((a,b),a);", lambda t: t.relabelled({"b": 7}), "((a,7),a);"),
    ],
)
def test_phylogenies(read, text, reshape, expected):
    assert newick(reshape(read(text))) == expected


def test_names_of_paths_and_merged_ids_stay(tmp_path):
    paths = hp.Tree.from_paths(["a/x", "b/x"])
    for labels in (range(4), list("pqrs")):
        assert paths.relabelled(labels).names.tolist() == ["x", "x", "a", "b"]
    (tmp_path / "nodes.dmp").write_text("1\t|\t1\t|\n2\t|\t1\t|\n3\t|\t2\t|\n")
    (tmp_path / "merged.dmp").write_text("4\t|\t3\t|\n")
    taxa = hp.read(tmp_path / "nodes.dmp").subtree(2).rerooted(3, above=1)
    assert (taxa.labels.tolist(), taxa.parent(4)) == ([2, 3, 5], 5)


def test_a_root_that_is_moved_uses_its_own_length():
    frame = {"id": [1, 2, 3], "parent": [None, None, 2], "km": [4.5, None, 1.0]}
    river = hp.Tree.from_frame(frame, length="km")
    assert river.moved(1, 3).distance(1, 2) == 5.5
    assert river.moved(2, 1).columns["km"].tolist() == [4.5, 1, 1]


def test_a_long_series_of_deep_moves_is_checked_by_a_forest(monkeypatch):
    monkeypatch.setattr(editing, "_STEPS_AN_ITEM", 0)
    for rng, forest in small_forests(20):
        model = Model(forest)
        check(moved(rng, model.build(), model), model)


def test_integer_lengths_never_wrap_or_round():
    huge = hp.Tree.from_parents([None, 0, 1, 0], lengths=[0, 2**62, 2**62, 1])
    assert huge.contracted([0]).lengths.tolist() == [0, 2**62, 0]
    for reshape in (lambda: huge.contracted([1]), lambda: huge.rerooted(3, above=0.5)):
        with pytest.raises(hp.ValueOverflowError, match="floats"):
            reshape()


@pytest.mark.parametrize(
    ("reshape", "message"),
    [
        (lambda t: t.moved("x", "a"), "cannot move 'x' below 'a', which"),
        (lambda t: t.moved("a", "a"), "cannot move 'a' below 'a'"),
        (lambda t: t.moved(["a", "b"], ["c", "z"]), "unknown vertex 'z' at index 1"),
        (lambda t: t.rerooted("a", above=1.5), "above 'a' has length 1.0"),
        (lambda t: t.rerooted("a", above=-1), "above 'a' has length 1.0"),
        (lambda t: t.rerooted("a", above=float("nan")), "NaN"),
        (lambda t: t.subtree(["a"]), "one label"),
        (lambda t: t.relabelled({"a": "c"}), "'a' and 'c' would both be labelled 'c'"),
        (lambda t: t.relabelled([1, 2, 3, 4, 5, 2]), "'x' and 'd' would both be labelled 2"),
        (lambda t: t.relabelled([1, 2, None, 4, 5, 6]), "label of 'a' is missing"),
        (lambda t: t.relabelled([1]), "6 vertices but 1 labels"),
        (lambda t: t.relabelled("name"), "no column 'name'"),
        (lambda t: t.relabelled({"z": 1}), "unknown vertex 'z'"),
        (lambda t: t.outgroup_rooted(["a", "c"]), "no edge sets 'a', 'c' apart.* above 'b', 'd'"),
        (lambda t: t.outgroup_rooted([]), "empty"),
    ],
)
def test_refusals(read, reshape, message):
    with pytest.raises(hp.HeavypathError, match=message):
        reshape(read("((a:1,b:2)x:4,c:1,d:3)r;"))


def test_a_million_deep():
    count = 10**6
    line = hp.Tree.from_parents(np.arange(-1, count - 1)).moved(count - 1, 0)
    assert line.contracted(np.arange(1, count - 2)).distance(count - 2, count - 1) == count - 1
    assert line.midpoint_rooted().height == count // 2


def test_the_first_answers_are_those_of_the_tables():
    lengths = [0.1, 1e-20, 0.0, 1e9 / 3, -0.7, random.Random(0).random()]
    for _, forest in small_forests(40, lengths=lengths, shape="deep"):
        pairs = list(itertools.product(forest.labels, repeat=2))[::7][:12]
        for method in (hp.Tree.distance, hp.Tree.hops, hp.Tree.lca):
            expected = method(forest.build(), *map(list, zip(*pairs, strict=True))).tolist()
            assert [method(forest.build(), u, v) for u, v in pairs] == expected
