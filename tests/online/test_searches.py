"""Searches with a compiled predicate, each under its own threshold, against walking the path."""

import random

import numpy as np
import pandas as pd
import pytest
from algebras import CASES, best_run, frozen
from models import ENGINES, Model, MovingModel, builds, call, call_moving, columns, served_kinds
from naive import random_forest

import heavypath as hp
from heavypath import Op


def reaches(total, goal):
    return total >= goal


def check_searches(model, load):
    rng, naive = model.rng, model.forest
    rows, expected = [], []
    for _ in range(8):
        u, v = rng.choice([naive.connected_pair(rng)] * 5 + [rng.choices(naive.labels, k=2)])
        totals = {w: model.perform(Op.PATH, u, w) for w in naive.path(u, v) or []}
        goal = rng.choice([0, *totals.values()]) + rng.choice([0, 0, 1])
        rows.append((u, v, max(goal, -999)))
        expected.append(next((w for w, total in totals.items() if total >= rows[-1][2]), None))
    us, vs, goals = columns(rows)
    assert load.search_path(us, vs, reaches, goals, default=None).tolist() == expected
    assert load.search_path(us[0], vs[0], reaches, goals[0], default=None) == expected[0]


def exercise(rng, engine, case, on, size):
    moves = engine == "forest"
    model = (MovingModel if moves else Model)(rng, random_forest(rng, size), case, on)
    load = model.build_forest(case.options["fold"] == "sum") if moves else model.build(engine)
    kinds = served_kinds("linkcut" if moves else engine, case) + [Op.LINK, Op.CUT] * moves
    for _ in range(4):
        for _ in range(5):
            if not isinstance(model.perform(*(operation := model.operation(kinds))), type):
                (call_moving if moves else call)(load, *operation)
        check_searches(model, load)
    model.check_values(load)


GROWING = {  # each fold only grows along a path
    "sum": CASES["sum"]._replace(value=lambda rng: rng.choice([0, 0, 1, 5])),
    "max": CASES["max"],
    "max_subarray": CASES["max_subarray"],
    "sum, point": CASES["sum, point"]._replace(value=lambda rng: rng.choice([0, 1, 5])),
    "own max and add": CASES["own max and add"],
}


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("engine", [*ENGINES, "forest"])
def test_every_engine_uncompiled(engine):
    rng = random.Random(engine)
    for case in GROWING.values():
        if builds(engine, case) or builds(engine, case := frozen(case)):
            for on in ("vertices", "edges"):
                for size in (None, 70):
                    exercise(rng, engine, case, on, size)


@pytest.mark.parametrize(
    ("engine", "name", "on"),
    [
        pytest.param("segment", "max", "edges", marks=pytest.mark.bounds),
        ("forest", "max_subarray", "vertices"),
        ("chains", "sum, point", "vertices"),
    ],
)
def test_compiled(engine, name, on):
    rng = random.Random(engine)
    for size in [None] * 30 + [300] * 6:
        exercise(rng, engine, GROWING[name], on, size)


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("kind", [hp.TreeValues, hp.DynamicForest])
def test_the_predicate_sees_the_fold_in_travel_order(kind):
    """Each value is one more digit, so the fold spells the path so far."""
    rng, digits = (
        random.Random(0),
        hp.Monoid(lambda a, b: (a[0] * b[1] + b[0], a[1] * b[1]), (0, 1)),
    )
    for _ in range(30):
        naive = random_forest(rng, rng.randint(2, 15))
        own = {v: rng.randint(1, 9) for v in naive.labels}
        load = kind(naive.build(), [(x, 10) for x in own.values()], digits)
        path = naive.path(*naive.connected_pair(rng))
        spelled = [int("".join(str(own[w]) for w in path[: k + 1])) for k in range(len(path))]
        for more, expected in (0, path), (1, [*path[1:], None]):
            goals = np.add(spelled, more)
            found = load.search_path(path[0], path[-1], lambda t, x: t[0] >= x, goals, default=None)
            assert found.tolist() == expected


@pytest.mark.parametrize("fold", [pytest.param("sum", marks=pytest.mark.bounds), "max_subarray"])
def test_max_right_and_min_left(fold):
    rng, total = random.Random(fold), sum if fold == "sum" else lambda run: best_run(run, None)
    for size in [0, 1, 7, 8, 9, 55, 56, 57, 64, 130, 448, 449, 700]:
        model = [rng.randint(0 if fold == "sum" else -4, 5) for _ in range(size)]
        tree = hp.SegmentTree(model, fold)
        for _ in range(6):
            (start, stop), x = sorted(rng.choices(range(size + 1), k=2)), rng.randint(0, 2)
            tree.set(start, stop, x)
            model[start:stop] = [x] * (stop - start)
            ends = [0, size, *rng.choices(range(size + 1), k=5)]
            mosts = [rng.choice([0, 9, rng.randint(0, 2 * size)]) for _ in ends]
            rights = tree.max_right(ends, lambda run, most: run <= most, mosts)
            lefts = tree.min_left(ends, lambda run, most: run <= most, mosts)
            for end, most, left, right in zip(ends, mosts, lefts, rights, strict=True):
                assert max(total(model[left:end]), total(model[end:right])) <= most
                assert right == size or total(model[end : right + 1]) > most
                assert left == 0 or total(model[left - 1 : end]) > most


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("kind", [hp.TreeValues, hp.DynamicForest])
def test_what_compiled_code_cannot_settle(kind):
    line = hp.Tree.from_parents([None, "a", "b", "c"], labels=list("abcd"))
    huge = kind(line, [1, 2**62, 2**62, 1])
    assert huge.search_path("a", "d", reaches, [1, 2]).tolist() == ["a", "b"]
    with pytest.raises(hp.ValueOverflowError) as caught:
        huge.search_path("a", "d", reaches, [1, 2**62 + 5])
    assert caught.value.index == 1
    assert kind(line, [1, 2, 9, 3], "argmax").search_path("a", "d", lambda w, x: w == x, "c") == "c"
    by_index = kind(line.indexed, [1, 2, 9], "argmax", on="edges")
    assert by_index.search_path(0, 3, reaches, [1, 3]).tolist() == [1, 3]
    texts = kind(line, list("wxyz"), hp.Monoid(str.__add__, ""), dtype=object)
    assert texts.search_path("a", "d", lambda t, x: x in t, ["xy", "w"]).tolist() == ["c", "a"]
    plain = kind(line, 1)
    assert plain.search_path("a", "d", lambda t, x: t >= x[0] + x[1], (1, 2)) == "c"
    assert plain.search_path([["a"], ["b"]], "d", reaches, pd.Series([1, 2.5])).shape == (2, 2)
    with pytest.raises(hp.InvalidValueError, match="x at index 1 is missing"):
        plain.search_path("a", "d", reaches, [1, None])
    with pytest.raises(hp.NoSuchVertexError, match="'a' to 'd' at index 1"):
        plain.search_path("a", "d", reaches, [1, 9])


def test_bad_predicates():
    tree = hp.SegmentTree([1, 2, 3])
    with pytest.raises(hp.UnsupportedError, match=r"(?s)predicate cannot be compiled.*leave out x"):
        tree.max_right(0, lambda total, most: pd.isna(total), 1)
    with pytest.raises(hp.InvalidValueError, match=r"must take \(fold, x\)"):
        tree.max_right(0, lambda run: True, 1)
    with pytest.raises(hp.InvalidValueError, match="at index 1 must hold for the empty fold"):
        tree.max_right(0, lambda run, most: run <= most, [1, -1])
