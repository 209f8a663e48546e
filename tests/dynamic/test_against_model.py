"""Every method of `DynamicForest` in random order, rejected calls too, against a naive forest."""

import pickle
import random

import pytest
from algebras import CASES, frozen
from models import CHANGES, QUESTIONS, Model, call, check_batch, columns
from naive import random_forest

import heavypath as hp
from heavypath import Op


class MovingModel(Model):
    def build_forest(self, subtrees):
        tree, options = self.forest.build(), self.case.options
        return hp.DynamicForest(tree, self.first, on=self.on, subtrees=subtrees, **options)

    def operation(self, kinds):
        kind, u, v, x, f = super().operation(kinds)
        parent = self.forest.parent
        if kind == Op.CUT and parent[u] is not None and self.rng.random() < 0.8:
            u, v = self.rng.sample([u, parent[u]], 2)
        elif kind == Op.LINK or self.rng.random() < 0.1:
            u = self.rng.choice(self.forest.labels)
        return kind, u, v, x, f

    def reroot(self, v):
        """An edge's value moves to its new child."""
        line = self.forest.upward(v)
        for child, parent in reversed(list(zip(line[1:], line, strict=False))):
            self.forest.parent[child] = parent
            if self.on == "edges":
                self.values[child] = self.values[parent]
        self.forest.parent[v] = None

    def perform(self, kind, u, v, x=None, f=None, rerooted=False):
        parent, apart = self.forest.parent, self.forest.root(u) != self.forest.root(v)
        if kind == Op.LINK:
            if not apart:
                return hp.NotATreeError
            self.reroot(u)
            parent[u] = v
            return self.values.update({u: self.case.held(x)} if self.on == "edges" else {})
        if kind == Op.CUT:
            if parent[u] != v and parent[v] != u:
                return hp.NoSuchVertexError
            return parent.update({u if parent[u] == v else v: None})
        if apart and (rerooted or "PATH" in kind.name or "REROOTED" in kind.name):
            return hp.DisconnectedError
        if kind in (Op.GET, Op.SET, Op.ADD) and not self.holds_value(u):
            return hp.NoSuchVertexError
        return super().perform(kind, u, v, x, f, rerooted)

    def add_vertex(self, forest):
        count = len(self.forest.labels)
        label = self.rng.choice([count, count, f"new {count}", -(10**15) - count])
        if label in self.forest.parent:
            with pytest.raises(hp.NotATreeError):
                forest.add_vertex(
                    label, self.case.value(self.rng) if self.on == "vertices" else None
                )
            return
        value = self.case.value(self.rng)
        forest.add_vertex(label, value if self.on == "vertices" else None)
        self.forest.labels.append(label)
        self.forest.parent[label], self.index[label] = None, count
        self.values[label] = self.case.held(value)

    def check_shape(self, forest, *, scalars):
        naive, rng = self.forest, self.rng
        us, vs = rng.choices(naive.labels, k=3), rng.choices(naive.labels, k=3)
        paths = list(map(naive.path, us, vs))
        for ask, expected in (
            (forest.connected, [path is not None for path in paths]),
            (lambda u, v: forest.lca(u, v, default=None), list(map(naive.lca, us, vs))),
            (lambda u, v: forest.hops(u, v, default=None), [p and len(p) - 1 for p in paths]),
            (lambda u, _: forest.root(u), list(map(naive.root, us))),
            (lambda u, _: forest.parent(u, default=None), [naive.parent[u] for u in us]),
        ):
            assert ask(us, vs).tolist() == expected
            assert not scalars or list(map(ask, us, vs)) == expected

    def check_all(self, forest):
        tree = forest.to_tree()
        assert tree.labels.tolist() == forest.labels.tolist() == self.forest.labels
        assert tree.parent(tree.labels, default=None).tolist() == list(self.forest.parent.values())
        self.check_values(forest)


def call_moving(forest, kind, u, v, x, f, rerooted=False):
    if kind == Op.LINK:
        return forest.link(u, v, x if "edges" in repr(forest) else None)
    return forest.cut(u, v) if kind == Op.CUT else call(forest, kind, u, v, x, f, rerooted)


def exercise(rng, size, case, on, subtrees, rounds, *, scalars=True):
    model = MovingModel(rng, random_forest(rng, size), case, on)
    forest = model.build_forest(subtrees)
    kinds = QUESTIONS + [kind for change in case.changes.split() for kind in CHANGES[change]]
    unserved = [Op.SET_SUBTREE] if subtrees else [kind for kind in Op if "SUBTREE" in kind.name]
    kinds = [kind for kind in kinds if kind not in unserved] + [Op.LINK] * 3 + [Op.CUT]
    for _ in range(rounds):
        check_batch(model, [model.operation(kinds) for _ in range(8)], forest.run)
        for _ in range(6 * scalars):
            operation = model.operation(kinds)
            if isinstance(expected := model.perform(*operation), type):
                with pytest.raises(expected):
                    call_moving(forest, *operation)
            else:
                assert call_moving(forest, *operation) == expected
        v = rng.choice(model.forest.labels)
        model.reroot(v)
        forest.reroot(v if scalars else [v])
        if scalars and rng.random() < 0.4:
            model.add_vertex(forest)
        model.check_shape(forest, scalars=scalars)
        if rng.random() < 0.1:
            model.check_all(forest)
    for kind in unserved:
        with pytest.raises(hp.UnsupportedError):
            call(forest, kind, *model.operation([Op.PATH])[1:])
    model.check_all(forest)
    return model, forest


def has_subtrees(case):
    return case.options["fold"] == "sum" and "update" not in case.changes


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("on", ["vertices", "edges"])
@pytest.mark.parametrize("name", [*CASES, "frozen"])
def test_every_algebra_uncompiled(name, on):
    rng, case = random.Random(name + on), CASES.get(name, frozen(CASES["sum"]))
    for subtrees in {False, has_subtrees(case)}:
        exercise(rng, 25, case, on, subtrees, 8)
        model, forest = exercise(rng, None, case, on, subtrees, 4)
        model.check_all(pickle.loads(pickle.dumps(forest)))
    if not has_subtrees(case):
        with pytest.raises(hp.UnsupportedError, match="subtrees=True"):
            MovingModel(rng, random_forest(rng), case, on).build_forest(True)


@pytest.mark.parametrize(
    ("name", "on", "scalars"),
    [
        pytest.param("sum, extreme", "edges", False, marks=pytest.mark.bounds),
        pytest.param("own hash, scaled", "vertices", True, marks=pytest.mark.bounds),
    ],
)
def test_compiled_on_every_shape(name, on, scalars):
    rng, case = random.Random(name), CASES[name]
    for size in [None] * 100 + [150] * 8:
        exercise(rng, size, case, on, has_subtrees(case), 40 if size else 8, scalars=scalars)


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("on", ["vertices", "edges"])
def test_searches_and_defaults(on):
    rng = random.Random(on)
    case = CASES["sum, point"]._replace(value=lambda rng: rng.choice([0, 1, 5]), changes="point")
    for _ in range(15):
        model, forest = exercise(rng, None, case, on, True, 2)
        naive, goal = model.forest, rng.randint(0, 12)
        pairs = [rng.choices(naive.labels, k=2) for _ in range(5)]

        def search(u, v, default, forest=forest, goal=goal):
            return forest.search_path(u, v, lambda total: total >= goal, default=default)

        def folded(kind, model=model, pairs=pairs):
            return [
                model.perform(kind, u, v)
                if (kind == Op.SUBTREE or model.forest.path(u, v)) and model.holders(kind, u, v)
                else None
                for u, v in pairs
            ]

        found = [
            next((w for w in naive.path(u, v) or [] if model.perform(Op.PATH, u, w) >= goal), None)
            for u, v in pairs
        ]
        for ask, expected in (
            (search, found),
            (forest.path, folded(Op.PATH)),
            (forest.subtree, folded(Op.REROOTED_SUBTREE)),
            (lambda u, _, default, f=forest: f.subtree(u, default=default), folded(Op.SUBTREE)),
        ):
            assert [ask(u, v, default=None) for u, v in pairs] == expected
            assert ask(*columns(pairs), default=None).tolist() == expected
        model.check_all(forest)
