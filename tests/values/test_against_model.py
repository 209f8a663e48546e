"""Every engine under every algebra, on vertices and on edges, against a naive model."""

import pickle
import random

import pytest
from algebras import CASES, NOTHING, as_list, frozen, is_held
from naive import SHAPES, random_forest

import heavypath as hp
from heavypath import Op

ENGINES = ["segment", "chains", "balanced", "splay", "linkcut", "fenwick", "prefix", "lifting"]
PATHS_ONLY = ["chains", "splay", "linkcut", "lifting"]
QUESTIONS = [Op.PATH, Op.SUBTREE, Op.REROOTED_SUBTREE, Op.GET]
CHANGES = {
    "point": [Op.SET],
    "increment": [Op.ADD],
    "add": [Op.ADD_PATH, Op.ADD_SUBTREE, Op.ADD_REROOTED_SUBTREE],
    "set": [Op.SET_PATH, Op.SET_SUBTREE],
    "update": [Op.UPDATE_PATH, Op.UPDATE_SUBTREE],
}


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


def exercise(rng, forest, engine, case, on, steps, *, scalars=True):
    model = Model(rng, forest, case, on)
    load, served = model.build(engine), served_kinds(engine, case)
    assert load.engine == engine or engine == "auto"
    # The first set, and for one engine the first subtree, brings a new structure.
    lean = [kind for kind in served if kind not in CHANGES["set"] and "SUBTREE" not in kind.name]
    for kinds in (lean, served):
        check_batch(model, [model.operation(kinds) for _ in range(steps)], load.run)
        for _ in range(steps * scalars):
            operation, rerooted = model.operation(kinds), rng.random() < 0.3
            rerooted &= "SUBTREE" in operation[0].name
            if isinstance(expected := model.perform(*operation, rerooted), type):
                with pytest.raises(expected):
                    call(load, *operation, rerooted)
            else:
                answer = call(load, *operation, rerooted)
                assert answer == expected
                assert type(answer).__module__ != "numpy"
        kind, rerooted = rng.choice(kinds), rng.random() < 0.3
        batch = [row for row in (model.operation([kind]) for _ in range(4)) if row[0] == kind]
        if batch:
            check_batch(
                model, batch, lambda k, *rest, r=rerooted: call(load, k[0], *rest, r), rerooted
            )
    model.check_values(load)
    return model, load


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("engine", ENGINES)
def test_the_whole_matrix_uncompiled(engine, name):
    rng, case = random.Random(engine + name), CASES[name]
    if not builds(engine, case):
        with pytest.raises(hp.UnsupportedError, match="use engine='segment'"):
            Model(rng, random_forest(rng), case, "vertices").build(engine)
        if not builds(engine, case := frozen(case)):
            return
    for on in ("vertices", "edges"):
        exercise(rng, random_forest(rng, rng.randint(60, 90)), engine, case, on, 10)
        model, load = exercise(rng, random_forest(rng), engine, case, on, 5)
    model.check_values(pickle.loads(pickle.dumps(load)))
    unknowable = [Op.ADD] if name == "sum, infinite" else []
    for kind in set(Op) - {*served_kinds(engine, case), *unknowable}:
        with pytest.raises(hp.UnsupportedError):
            load.run(kind, *model.operation([Op.PATH])[1:])
        if kind not in (Op.LINK, Op.CUT, Op.SET, Op.ADD):
            with pytest.raises(hp.UnsupportedError):
                call(load, kind, *model.operation([Op.PATH])[1:])


# Every engine and every fold. Those marked run with bounds checks, and as scalar calls too.
COMPILED = [
    ("segment", "max", True),
    ("segment", "sum", False),
    ("segment", "argmax", False),
    ("segment", "own rises", False),
    ("segment", "own max and add", False),
    ("chains", "own hash, scaled", True),
    ("chains", "min", False),
    ("balanced", "sum, huge modulus", True),
    ("balanced", "min", False),
    ("splay", "sum, point", False),
    ("splay", "max_subarray", True),
    ("linkcut", "affine, modulus", True),
    ("linkcut", "sum, affine", False),
    ("fenwick", "xor, point", True),
    ("fenwick", "sum, infinite", False),
    ("prefix", "argmin", True),
    ("prefix", "affine", False),
    ("prefix", "and", False),
    ("lifting", "gcd", True),
    ("lifting", "or", False),
    ("lifting", "max_subarray, extreme", False),
]


@pytest.mark.parametrize(
    ("engine", "name", "scalars"),
    [pytest.param(*row, marks=[pytest.mark.bounds] * row[2]) for row in COMPILED],
)
def test_compiled_on_every_shape(engine, name, scalars):
    rng, case = random.Random(engine + name), CASES[name]
    case = case if builds(engine, case) else frozen(case)
    for on in ("vertices", "edges"):
        for _ in range(40):
            exercise(rng, random_forest(rng), engine, case, on, 8, scalars=scalars)
        for shape in SHAPES:
            forest = random_forest(rng, rng.randint(100, 700), shape=shape)
            exercise(rng, forest, engine, case, on, 40, scalars=scalars)


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("name", CASES)
def test_auto_refuses_nothing(name):
    rng = random.Random(name)
    for case in (CASES[name], frozen(CASES[name])):
        for shape in ("line", "binary"):
            exercise(rng, random_forest(rng, 31, shape=shape), "auto", case, "vertices", 5)


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("name", ["max", "argmin", "affine, modulus", "strings"])
@pytest.mark.parametrize("on", ["vertices", "edges"])
def test_defaults_stand_for_nothing_and_for_other_trees(on, name):
    rng, case = random.Random(on), CASES[name]
    for _ in range(40):
        forest = random_forest(rng)
        model = Model(rng, forest, case, on)
        load = model.build("auto")
        us, vs = rng.choices(forest.labels, k=5), rng.choices(forest.labels, k=5)
        asks = {Op.PATH: load.path, Op.REROOTED_SUBTREE: load.subtree}
        asks[Op.SUBTREE] = lambda u, _, default, load=load: load.subtree(u, default=default)
        default = (-1, None) if "affine" in name else None
        for kind, ask in list(asks.items())[: 1 if case.ordered else 3]:
            expected = [
                model.perform(kind, u, v)
                if (kind == Op.SUBTREE or forest.path(u, v)) and model.holders(kind, u, v)
                else default
                for u, v in zip(us, vs, strict=True)
            ]
            assert as_list(ask(us, vs, default=default)) == expected
            assert [ask(u, v, default=default) for u, v in zip(us, vs, strict=True)] == expected


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("on", ["vertices", "edges"])
def test_search_path(engine, on):
    rng = random.Random(engine + on)
    case = CASES["sum, point"]._replace(value=lambda rng: rng.choice([0, 1, 5, 2**62]))
    case = case if builds(engine, case) else frozen(case)
    for _ in range(25):
        forest = random_forest(rng)
        model, goal = Model(rng, forest, case, on), rng.randint(0, 12)
        load, pairs = model.build(engine), [rng.choices(forest.labels, k=2) for _ in range(5)]

        def reached(total, goal=goal):
            return total >= goal

        expected = [
            next(
                (w for w in forest.path(u, v) or [] if reached(model.perform(Op.PATH, u, w))), None
            )
            for u, v in pairs
        ]
        assert [load.search_path(u, v, reached, default=None) for u, v in pairs] == expected
        assert load.search_path(*columns(pairs), reached, default=None).tolist() == expected
