"""Every engine under every algebra, on vertices and on edges, against a naive model."""

import pickle
import random

import pytest
from algebras import CASES, as_list, frozen
from models import (
    CHANGES,
    ENGINES,
    SHAPE_QUESTIONS,
    Model,
    builds,
    call,
    check_batch,
    check_excused,
    columns,
    served_kinds,
)
from naive import SHAPES, random_forest

import heavypath as hp
from heavypath import Op


def exercise(rng, forest, engine, case, on, steps, *, scalars=True):
    model = Model(rng, forest, case, on)
    load, served = model.build(engine), served_kinds(engine, case)
    assert load.engine == engine or engine == "auto"
    # The first set, and for one engine the first subtree, brings a new structure.
    lean = [kind for kind in served if kind not in CHANGES["set"] and "SUBTREE" not in kind.name]
    for kinds in (lean, served):
        mixed = kinds + rng.choice([[], SHAPE_QUESTIONS])
        check_batch(model, [model.operation(mixed) for _ in range(steps)], load.run)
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
    for kind in set(Op) - {*served_kinds(engine, case), *unknowable, *SHAPE_QUESTIONS, Op.JUMP}:
        with pytest.raises(hp.UnsupportedError):
            load.run(kind, *model.operation([Op.PATH])[1:])
        if kind not in (Op.LINK, Op.CUT, Op.MOVE, Op.SET, Op.ADD):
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
            assert as_list(load.run(kind, us, vs, default=default)) == expected
        check_excused(model, load, served_kinds("auto", case), default)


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
