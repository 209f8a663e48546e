"""`match`, `shape_classes` and `diff`, against sets and canonical forms."""

import io
import random

import pytest
from naive import Forest, random_forest, small_forests

import heavypath as hp
from heavypath.queries.comparing import isomorphism

pytestmark = pytest.mark.bounds


def newick(text):
    return hp.read(io.StringIO(text))


def over(rng, leaves, prefix, trees):
    """A forest on these leaves, with some vertices of one child."""
    parent, tops = {}, list(leaves)
    while len(tops) > trees:
        rng.shuffle(tops)
        count, top = min(rng.choice([1, 2, 2, 2, 3]), len(tops)), f"{prefix}{len(parent)}"
        parent |= dict.fromkeys(tops[:count], top)
        tops[:count] = [top]
    pairs = [*parent.items(), *((top, None) for top in tops)]
    return Forest(dict(rng.sample(pairs, len(pairs))))


def pairs_of_forests(count):
    rng = random.Random(0)
    for _ in range(count):
        names, trees = "abcdefg"[: rng.randint(1, 7)], rng.choice([1, 1, 2])
        one = over(rng, [x for x in names if rng.random() < 0.9] or "a", "x", trees)
        other = over(rng, [x for x in names if rng.random() < 0.9] or "b", "y", trees)
        if inner := [v for v in one.labels if len(v) > 1 and rng.random() < 0.3]:
            tree = one.build().rerooted(inner[0])
            other = Forest(dict(zip(tree, tree.parent(tree.labels, default=None), strict=True)))
        yield one, other


@pytest.mark.parametrize("rooted", [True, False])
def test_match(rooted):
    for one, other in pairs_of_forests(150):
        shared = {v for v in one.labels if not one.children(v)}
        shared &= {v for v in other.labels if not other.children(v)}

        def sides(model, v, shared=shared):
            below = frozenset(model.subtree(v)) & shared
            return (
                {below}
                if rooted
                else {below, frozenset(model.subtree(model.root(v))) & shared - below}
            )

        found = one.build().match(other.build(), rooted, default=None)
        for v, match in zip(one.labels, found, strict=True):
            alike = [w for w in other.labels if sides(other, w) == sides(one, v)]
            alike = alike if shared.intersection(one.subtree(v)) else []
            assert match in (alike or [None])
            if rooted and alike:
                assert match == max(alike, key=lambda w: len(other.upward(w)))


def test_leaves_go_by_name():
    numbers = hp.Tree.from_parents([None, 0, 0])
    assert numbers.match(newick("(2,1)r;")).tolist() == ["r", "1", "2"]
    assert newick("((a,b)a,c,c);").match(newick("(b,a)r;"), default="").tolist()[:3] == list("rra")
    paths = hp.Tree.from_paths(["x/a", "y/a"])
    assert paths.match(paths).tolist() == ["x/a", "y/a", "x/a", "y/a"]
    with pytest.warns(hp.HeavypathWarning, match="leaves 'a_b' and 'a b' were ignored"):
        newick("(a_b,c);").match(newick("('a b',c);"), default="")
    for pair in (("(a,a,b);", "(a,b);"), ("(a,b);", "(a,a,b);")):
        with pytest.raises(hp.AmbiguousLabelError, match=r"several leaves of th.* named 'a'"):
            newick(pair[0]).match(newick(pair[1]))
    with pytest.raises(hp.NoSuchVertexError, match="same leaves below it as 'x'; pass default="):
        newick("((a,b)x,c);").match(newick("((a,c),b);"))


def canonical(model, v, colors):
    return colors.get(v), sorted((canonical(model, w, colors) for w in model.children(v)), key=repr)


def check_classes(count):
    for rng, model in small_forests(count):
        colors = rng.choice([{}, {v: rng.choice(["a", None, 1, (2, 3)]) for v in model.labels}])
        forms = [repr(canonical(model, v, colors)) for v in model.labels]
        distinct = list(dict.fromkeys(forms))
        assert model.build().shape_classes(colors or None).tolist() == list(
            map(distinct.index, forms)
        )


def test_shape_classes():
    check_classes(100)


@pytest.mark.usefixtures("uncompiled")
def test_shape_classes_where_every_hash_collides(monkeypatch):
    monkeypatch.setattr(isomorphism, "_mixed", lambda _: 0)
    check_classes(40)


def test_whole_forests_of_one_shape():
    rng, outcomes = random.Random(1), set()
    for _ in range(60):
        one, other = (random_forest(rng, rng.choice([4, 5])) for _ in range(2))
        outcomes.add(are_alike := canonical(one, None, {}) == canonical(other, None, {}))
        assert one.build().is_isomorphic(other.build()) == are_alike
    assert outcomes == {True, False}


@pytest.mark.parametrize("name", [int, "v{}".format])
def test_diff(name):
    rng = random.Random(2)
    for _ in range(60):
        ids = [sorted(rng.sample(range(6), rng.randint(0, 6))) for _ in range(2)]
        old, new = (
            {name(v): rng.choice([None, *map(name, own[:at])]) for at, v in enumerate(own)}
            for own in ids
        )
        rows = [
            (v, "moved" if v in new else "removed", up, new.get(v))
            for v, up in old.items()
            if new.get(v, "gone") != up
        ]
        rows += [(v, "added", None, up) for v, up in new.items() if v not in old]
        table = hp.diff(*map(hp.Tree.from_parents, (old, new)))
        assert table.column_names == ["label", "change", "old_parent", "new_parent"]
        assert [tuple(row.values()) for row in table.to_pylist()] == rows


def test_diff_of_other_types_and_of_unnamed_vertices():
    old, new = (hp.read(io.StringIO(f"id,parent\n1,\n2,1\n{x}")) for x in ("", "x,2\ny,1\n"))
    assert hp.diff(old, new).to_pydict()["label"] == ["x", "y"]
    with pytest.warns(hp.HeavypathWarning, match="'#0', is labelled by its place"):
        hp.diff(newick("(a,b);"), newick("(a,b)r;"))
