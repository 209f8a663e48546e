"""A naive model of values on a forest, and ways to hold the library against it."""

import pytest
from algebras import NOTHING, as_list, is_held

import heavypath as hp
from heavypath import Op

QUESTIONS = [Op.PATH, Op.SUBTREE, Op.REROOTED_SUBTREE, Op.GET]
CHANGES = {
    "point": [Op.SET],
    "increment": [Op.ADD],
    "add": [Op.ADD_PATH, Op.ADD_SUBTREE, Op.ADD_REROOTED_SUBTREE],
    "set": [Op.SET_PATH, Op.SET_SUBTREE],
    "update": [Op.UPDATE_PATH, Op.UPDATE_SUBTREE],
}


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
