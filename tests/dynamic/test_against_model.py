"""Every method of `DynamicForest` in random order, rejected calls too, against a naive forest."""

import pickle
import random

import pytest
from algebras import CASES, frozen
from models import (
    CHANGES,
    QUESTIONS,
    SHAPE_QUESTIONS,
    MovingModel,
    call,
    call_moving,
    check_batch,
    check_excused,
    columns,
)
from naive import random_forest

import heavypath as hp
from heavypath import Op
from heavypath.queries.dynamic.stepping.changes import LACKS_RULER


def exercise(rng, size, case, on, subtrees, rounds, *, scalars=True, measures=True, ready=False):
    """If `ready`, it starts with its last structure, which spares compiling for the others."""
    model = MovingModel(rng, random_forest(rng, size), case, on)
    forest = model.build_forest(subtrees)
    kinds = QUESTIONS + [kind for change in case.changes.split() for kind in CHANGES[change]]
    unserved = [] if subtrees else [kind for kind in Op if "SUBTREE" in kind.name]
    kinds = [kind for kind in kinds if kind not in unserved] + [Op.LINK] * 2 + [Op.CUT, Op.MOVE] * 2
    every = kinds
    if ready:
        forest._store.complete(LACKS_RULER)
        check_batch(model, [(Op.SET_PATH, *[model.forest.labels[0]] * 2, 0, None)], forest.run)
    for done in range(rounds):
        # The first subtree that is set, and the first distance, each bring a new structure.
        is_late = 2 * done >= rounds
        kinds = [kind for kind in every if is_late or kind != Op.SET_SUBTREE]
        asked = [kind for kind in SHAPE_QUESTIONS if kind != Op.DISTANCE or (is_late and measures)]
        mixed = kinds + rng.choice([[], asked])
        check_batch(model, [model.operation(mixed) for _ in range(8)], forest.run)
        if rng.random() < 0.3:
            check_excused(model, forest, kinds + asked, None, ())
        if measures:
            model.link_with_lengths(forest, [2, 3, 0.25][: 3 - ready], scalars=scalars)
        if measures and is_late:
            model.check_distances(forest, scalars=scalars)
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
    return not case.ordered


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


@pytest.mark.bounds
@pytest.mark.parametrize(
    ("name", "on", "scalars", "measures"),
    [("argmin", "edges", False, True), ("own hash, scaled", "vertices", True, False)],
)
def test_compiled_on_every_shape(name, on, scalars, measures):
    rng, case = random.Random(name), CASES[name]
    for size in [None] * 60 + [150] * 5:
        rounds = 30 if size else 6
        exercise(
            rng,
            size,
            case,
            on,
            has_subtrees(case),
            rounds,
            scalars=scalars,
            measures=measures,
            ready=measures,
        )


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
