import random

import pytest
from naive import SHAPES, random_forest

import heavypath as hp
from heavypath import Op

FOLDS = {"sum": sum, "min": min, "max": max}
IDENTITIES = {
    int: {"sum": 0, "min": 2**63 - 1, "max": -(2**63)},
    float: {"sum": 0.0, "min": float("inf"), "max": -float("inf")},
}
QUESTIONS = [Op.PATH, Op.SUBTREE, Op.REROOTED_SUBTREE, Op.GET]
ADDS = [Op.ADD_PATH, Op.ADD_SUBTREE, Op.ADD_REROOTED_SUBTREE]
SETS = [Op.SET_PATH, Op.SET_SUBTREE]
KINDS = {
    "frozen": QUESTIONS,
    "point": [*QUESTIONS, Op.SET, Op.ADD],
    "add": [*QUESTIONS, Op.SET, Op.ADD, *ADDS],
    "set": [*QUESTIONS, Op.SET, Op.ADD, *SETS],
    "add+set": [*QUESTIONS, Op.SET, Op.ADD, *ADDS, *SETS],
}


class Model:
    def __init__(self, rng, forest, fold, dtype, on):
        self.rng, self.forest, self.fold, self.dtype, self.on = rng, forest, fold, dtype, on
        self.values = {v: self.number() for v in forest.labels}

    def number(self):
        """Eighths are exact in floats, whatever the order of summing."""
        whole = self.rng.choice([0, self.rng.randint(-99, 20), self.rng.randint(-99, -1)])
        return whole if self.dtype is int else whole / 8

    def operation(self, kinds):
        kind, (u, v) = self.rng.choice(kinds), self.forest.connected_pair(self.rng)
        if (
            kind in (Op.GET, Op.SET, Op.ADD)
            and self.on == "edges"
            and self.forest.parent[u] is None
        ):
            return self.operation(kinds)
        return kind, u, v, self.number()

    def holders(self, kind, u, v):
        if "PATH" in kind.name:
            vertices = self.forest.path(u, v)
        elif "SUBTREE" in kind.name:
            vertices = self.forest.subtree(u, v if "REROOTED" in kind.name else None)
        else:
            return [u]
        return self.forest.edges_within(vertices) if self.on == "edges" else vertices

    def perform(self, kind, u, v, x):
        holders = self.holders(kind, u, v)
        if kind in QUESTIONS:
            return FOLDS[self.fold](
                [IDENTITIES[self.dtype][self.fold], *map(self.values.get, holders)]
            )
        for w in holders:
            self.values[w] = x + (self.values[w] if "ADD" in kind.name else 0)
        return None

    def as_list(self):
        is_idle = self.on == "edges"
        identity = IDENTITIES[self.dtype][self.fold]
        return [
            identity if is_idle and self.forest.parent[v] is None else x
            for v, x in self.values.items()
        ]


def call(load, kind, u, v, x):
    return {
        Op.PATH: lambda: load.path(u, v),
        Op.ADD_PATH: lambda: load.add_path(u, v, x),
        Op.SET_PATH: lambda: load.set_path(u, v, x),
        Op.SUBTREE: lambda: load.subtree(u),
        Op.ADD_SUBTREE: lambda: load.add_subtree(u, x),
        Op.SET_SUBTREE: lambda: load.set_subtree(u, x),
        Op.REROOTED_SUBTREE: lambda: load.subtree(u, root=v),
        Op.ADD_REROOTED_SUBTREE: lambda: load.add_subtree(u, x, root=v),
        Op.GET: lambda: load[u],
        Op.SET: lambda: load.__setitem__(u, x),
        Op.ADD: lambda: load.add(u, x),
    }[kind]()


def columns(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def exercise(rng, forest, fold, dtype, update, steps):
    model = Model(rng, forest, fold, dtype, rng.choice(["vertices", "edges"]))
    load = hp.TreeValues(
        forest.build(), list(model.values.values()), fold, update=update, on=model.on
    )
    for kinds in ([kind for kind in KINDS[update] if kind not in SETS], KINDS[update]):
        stream = [model.operation(kinds) for _ in range(steps)]
        expected = [model.perform(*operation) for operation in stream]
        assert load.run(*columns(stream)).tolist() == [x for x in expected if x is not None]
        for operation in (model.operation(kinds) for _ in range(steps)):
            answer, expected = call(load, *operation), model.perform(*operation)
            assert answer == expected
            assert answer is None or type(answer) is dtype
        kind = rng.choice(
            [kind for kind in kinds if model.on == "vertices" or kind not in KINDS["point"][3:]]
        )
        batch = [model.operation([kind]) for _ in range(4)]
        answers, expected = (
            call(load, kind, *columns(batch)[1:]),
            [model.perform(*row) for row in batch],
        )
        assert answers.tolist() == expected if kind in QUESTIONS else answers is None
    if "set" in update:
        v, root = forest.connected_pair(rng)
        load.set_subtree(v, 0, root=root)
        model.values |= dict.fromkeys(model.holders(Op.REROOTED_SUBTREE, v, root), 0)
    assert load.to_numpy().tolist() == model.as_list()


@pytest.mark.parametrize("dtype", [int, float])
@pytest.mark.parametrize("fold", [pytest.param("sum", marks=pytest.mark.bounds), "min", "max"])
def test_every_update_on_every_shape(fold, dtype):
    rng = random.Random(f"{fold} {dtype}")
    for update in KINDS:
        for _ in range(150):
            exercise(rng, random_forest(rng), fold, dtype, update, 8)
        for shape in SHAPES:
            exercise(
                rng, random_forest(rng, rng.randint(100, 700), shape=shape), fold, dtype, update, 40
            )


@pytest.mark.parametrize("on", ["vertices", "edges"])
def test_defaults_stand_for_nothing_and_for_other_trees(on):
    rng = random.Random(on)
    for _ in range(400):
        forest = random_forest(rng)
        model = Model(rng, forest, "max", int, on)
        load = hp.TreeValues(forest.build(), model.values, "max", on=on)
        us, vs = rng.choices(forest.labels, k=5), rng.choices(forest.labels, k=5)
        asks = {Op.PATH: load.path, Op.REROOTED_SUBTREE: load.subtree}
        asks[Op.SUBTREE] = lambda u, _, default, load=load: load.subtree(u, default=default)
        for kind, ask in asks.items():
            expected = [
                model.perform(kind, u, v, 0)
                if (kind == Op.SUBTREE or forest.path(u, v)) and model.holders(kind, u, v)
                else None
                for u, v in zip(us, vs, strict=True)
            ]
            assert ask(us, vs, default=None).tolist() == expected
            assert [ask(u, v, default=None) for u, v in zip(us, vs, strict=True)] == expected
