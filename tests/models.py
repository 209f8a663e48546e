"""A naive model of values on a forest, and ways to hold the library against it."""

import pytest
from algebras import NOTHING, as_list, is_held

import heavypath as hp
from heavypath import Op

QUESTIONS = [Op.PATH, Op.SUBTREE, Op.REROOTED_SUBTREE, Op.GET]
SHAPE_QUESTIONS = [Op.CONNECTED, Op.HOPS, Op.LCA, Op.ROOT, Op.DISTANCE]
CHANGES = {
    "point": [Op.SET],
    "increment": [Op.ADD],
    "add": [Op.ADD_PATH, Op.ADD_SUBTREE, Op.ADD_REROOTED_SUBTREE],
    "set": [Op.SET_PATH, Op.SET_SUBTREE],
    "update": [Op.UPDATE_PATH, Op.UPDATE_SUBTREE],
}


ENGINES = [
    "segment", "chains", "balanced", "splay", "linkcut", "fenwick", "prefix", "lifting",
    "persistent",
]  # fmt: skip
PATHS_ONLY = ["chains", "splay", "linkcut", "lifting"]


def builds(engine, case):
    if engine == "fenwick":
        is_point = case.options["update"] in ("point", "frozen")
        return is_point and case.options["fold"] in ("sum", "xor")
    return engine not in ("prefix", "lifting") or case.options["update"] == "frozen"


def served_kinds(engine, case):
    kinds = QUESTIONS + [kind for change in case.changes.split() for kind in CHANGES[change]]
    if case.ordered:
        kinds = [kind for kind in kinds if kind not in (Op.SUBTREE, Op.REROOTED_SUBTREE)]
    return [kind for kind in kinds if engine not in PATHS_ONLY or "SUBTREE" not in kind.name]


class Model:
    def __init__(self, rng, forest, case, on):
        self.rng, self.forest, self.case, self.on = rng, forest, case, on
        self.first = [case.value(rng) for _ in forest.labels]
        self.values = dict(zip(forest.labels, map(case.held, self.first), strict=True))
        self.index = {v: i for i, v in enumerate(forest.labels)}

    def build(self, engine):
        tree = self.forest.build()
        return hp.TreeValues(tree, self.first, on=self.on, engine=engine, **self.case.options)

    def operation(self, kinds):
        kind, (u, v) = self.rng.choice(kinds), self.forest.connected_pair(self.rng)
        if kind in (Op.GET, Op.SET, Op.ADD) and not self.holds_value(u):
            kind = Op.PATH
        f = self.case.update(self.rng) if "UPDATE" in kind.name else None
        return kind, u, v, self.case.value(self.rng), f

    def holds_value(self, v):
        return self.on == "vertices" or self.forest.parent[v] is not None

    def holders(self, kind, u, v, rerooted=False):
        if "PATH" in kind.name:
            vertices = self.forest.path(u, v)
        elif "SUBTREE" in kind.name:
            vertices = self.forest.subtree(u, v if rerooted or "REROOTED" in kind.name else None)
        else:
            return [u]
        return self.forest.edges_within(vertices) if self.on == "edges" else vertices

    def perform(self, kind, u, v, x=None, f=None, rerooted=False):
        """Return the answer, None for an update, or the class of the error."""
        if kind in SHAPE_QUESTIONS:
            path = self.forest.path(u, v)
            answers = (
                int(bool(path)),
                len(path or "") - 1,
                self.forest.lca(u, v),
                self.forest.root(u),
                self.forest.distance(u, v),
            )
            return answers[SHAPE_QUESTIONS.index(kind)]
        case, holders = self.case, self.holders(kind, u, v, rerooted)
        old = [self.values[w] for w in holders]
        if kind == Op.GET:
            return old[0]
        if kind in QUESTIONS:
            answer = case.fold(old, [self.index[w] for w in holders])
            if "arg" in str(case.options["fold"]):
                return hp.NoSuchVertexError if answer is NOTHING else self.forest.labels[answer]
            return case.held(answer) if is_held(case, case.held(answer)) else hp.ValueOverflowError
        if "UPDATE" in kind.name:
            new = [case.held(case.apply(f, value)) for value in old]
        else:
            new = [case.held(value + x if "ADD" in kind.name else x) for value in old]
        if not all(is_held(case, value) for value in new):
            return hp.ValueOverflowError
        return self.values.update(zip(holders, new, strict=True))

    def check_values(self, load):
        held = zip(self.values.items(), as_list(load.to_numpy()), strict=True)
        assert all(value == own for (v, value), own in held if self.holds_value(v))


def call(load, kind, u, v, x, f, rerooted=False):
    root = v if rerooted or "REROOTED" in kind.name else None
    method, *arguments = {
        Op.PATH: (load.path, u, v),
        Op.ADD_PATH: (load.add_path, u, v, x),
        Op.SET_PATH: (load.set_path, u, v, x),
        Op.UPDATE_PATH: (load.update_path, u, v, f),
        Op.SUBTREE: (load.subtree, u, root),
        Op.ADD_SUBTREE: (load.add_subtree, u, x, root),
        Op.SET_SUBTREE: (load.set_subtree, u, x, root),
        Op.UPDATE_SUBTREE: (load.update_subtree, u, f, root),
        Op.REROOTED_SUBTREE: (load.subtree, u, root),
        Op.ADD_REROOTED_SUBTREE: (load.add_subtree, u, x, root),
        Op.GET: (load.__getitem__, u),
        Op.SET: (load.__setitem__, u, x),
        Op.ADD: (load.add, u, x),
    }[kind]
    return method(*arguments)


def columns(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def check_batch(model, rows, run, rerooted=False):
    """After an error, exactly the earlier operations stand; go on with the later ones."""
    expected = []
    for index, row in enumerate(rows):
        if isinstance(outcome := model.perform(*row, rerooted), type):
            with pytest.raises(outcome) as caught:
                run(*columns(rows))
            assert (caught.value.index, as_list(caught.value.answers)) == (index, expected)
            return rows[index + 1 :] and check_batch(model, rows[index + 1 :], run, rerooted)
        expected += [] if outcome is None else [outcome]
    answers = run(*columns(rows))
    assert ([] if answers is None else as_list(answers)) == expected
    return None


def check_excused(model, load, kinds, default, about_shape=SHAPE_QUESTIONS):
    """A stream with a default, in which questions may be about any two vertices."""
    rng, rows, expected = model.rng, [], []
    for _ in range(10):
        kind, u, v, x, f = model.operation([*kinds, *about_shape])
        may_lack = kind in (Op.PATH, Op.SUBTREE, Op.REROOTED_SUBTREE, Op.HOPS, Op.LCA, Op.DISTANCE)
        v = rng.choice(model.forest.labels) if may_lack or kind == Op.CONNECTED else v
        is_apart = kind != Op.SUBTREE and not model.forest.path(u, v)
        if may_lack and (is_apart or not model.holders(kind, u, v)):
            expected.append(default)
        elif isinstance(outcome := model.perform(kind, u, v, x, f), type):
            continue
        elif outcome is not None:
            expected.append(outcome)
        rows.append((kind, u, v, x, f))
    if rows:
        answers = as_list(load.run(*columns(rows), default=default))
        lacks = [type(x) is tuple and set(x) == {None} for x in answers]  # one for each part
        assert [None if lack else x for x, lack in zip(answers, lacks, strict=True)] == expected


class MovingModel(Model):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.marks = dict(self.index)  # a column of the edges

    def build_forest(self, subtrees):
        tree, options = self.forest.build(), self.case.options
        tree = tree.with_columns({"mark": list(self.marks.values())}, on="edges")
        is_required = options["fold"] in ("min", "max") and options["update"] not in (
            "point",
            "frozen",
        )
        self.bare = None if is_required and self.rng.random() < 0.5 else self.case.value(self.rng)
        return hp.DynamicForest(
            tree, self.first, on=self.on, subtrees=subtrees, fill=self.bare, **options
        )

    def link_with_lengths(self, forest, rare, *, scalars):
        rng, rows = self.rng, [self.operation([Op.LINK]) for _ in range(3)]
        for row in rows:
            length = rng.choice([1, rng.randint(-5, 99), rng.randint(2, 9), rng.choice(rare)])
            if not isinstance(self.perform(*row), type):
                self.forest.length[row[1]] = length
                if scalars:
                    forest.link(*row[1:3], row[3] if self.on == "edges" else None, length)
                else:
                    forest.run(*columns([row]), length=[length])

    def operation(self, kinds):
        kind, u, v, x, f = super().operation(kinds)
        parent = self.forest.parent
        if kind == Op.CUT and parent[u] is not None and self.rng.random() < 0.8:
            u, v = self.rng.sample([u, parent[u]], 2)
        elif kind in (Op.LINK, Op.MOVE) or self.rng.random() < 0.1:
            u = self.rng.choice(self.forest.labels)
        return kind, u, v, x, f

    def reroot(self, v):
        """All that an edge has moves to its new child."""
        line = self.forest.upward(v)
        for child, parent in reversed(list(zip(line[1:], line, strict=False))):
            self.forest.parent[child] = parent
            self.forest.length[child], self.marks[child] = (
                self.forest.length[parent],
                self.marks[parent],
            )
            if self.on == "edges":
                self.values[child] = self.values[parent]
        self.forest.parent[v] = None

    def perform(self, kind, u, v, x=None, f=None, rerooted=False):
        parent, apart = self.forest.parent, self.forest.root(u) != self.forest.root(v)
        if kind == Op.LINK:
            if not apart:
                return hp.NotATreeError
            self.reroot(u)
            parent[u], self.forest.length[u], self.marks[u] = v, 1, None
            return self.values.update({u: self.case.held(x)} if self.on == "edges" else {})
        if kind == Op.MOVE:
            if u in self.forest.upward(v):
                return hp.NotATreeError
            if parent[u] is not None:
                return parent.update({u: v})
            if self.on == "edges" and self.bare is None:
                return hp.InvalidValueError
            return self.perform(Op.LINK, u, v, self.bare)
        if kind == Op.CUT:
            if parent[u] != v and parent[v] != u:
                return hp.NoSuchVertexError
            return parent.update({u if parent[u] == v else v: None})
        if apart and kind in (Op.HOPS, Op.LCA, Op.DISTANCE):
            return hp.DisconnectedError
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
        self.forest.length[label], self.marks[label] = 1, None
        self.values[label] = self.case.held(value)

    def check_shape(self, forest, *, scalars):
        naive, rng = self.forest, self.rng
        us, vs = rng.choices(naive.labels, k=3), rng.choices(naive.labels, k=3)
        paths = list(map(naive.path, us, vs))
        k = rng.choice([-1, 0, 1, 1, 2, 3, 2**40])
        jumps = [path[k] if path and 0 <= k < len(path) else None for path in paths]
        assert forest.run(Op.JUMP, us, vs, k=k, default=None).tolist() == jumps
        for ask, expected in (
            (lambda u, v: forest.jump(u, v, k, default=None), jumps),
            (forest.connected, [path is not None for path in paths]),
            (lambda u, v: forest.lca(u, v, default=None), list(map(naive.lca, us, vs))),
            (lambda u, v: forest.hops(u, v, default=None), [p and len(p) - 1 for p in paths]),
            (lambda u, _: forest.root(u), list(map(naive.root, us))),
            (lambda u, _: forest.parent(u, default=None), [naive.parent[u] for u in us]),
        ):
            assert ask(us, vs).tolist() == expected
            assert not scalars or list(map(ask, us, vs)) == expected

    def check_distances(self, forest, *, scalars):
        us, vs = (self.rng.choices(self.forest.labels, k=3) for _ in range(2))
        expected = list(map(self.forest.distance, us, vs))
        assert forest.distance(us, vs, default=None).tolist() == expected
        assert not scalars or forest.distance(us[0], vs[0], default=None) == expected[0]

    def check_all(self, forest):
        tree = forest.to_tree()
        assert tree.labels.tolist() == forest.labels.tolist() == self.forest.labels
        assert tree.parent(tree.labels, default=None).tolist() == list(self.forest.parent.values())
        self.check_values(forest)
        tree = forest.to_tree(data=True)
        children = [v for v, parent in self.forest.parent.items() if parent is not None]
        rows = [self.index[v] for v in children]
        assert tree.lengths[rows].tolist() == [self.forest.length[v] for v in children]
        marks = [None if mark != mark else mark for mark in tree.columns["mark"][rows].tolist()]
        assert marks == [self.marks[v] for v in children]


def call_moving(forest, kind, u, v, x, f, rerooted=False):
    if kind == Op.LINK:
        return forest.link(u, v, x if "edges" in repr(forest) else None)
    if kind in (Op.CUT, Op.MOVE):
        return (forest.cut if kind == Op.CUT else forest.move)(u, v)
    return call(forest, kind, u, v, x, f, rerooted)
