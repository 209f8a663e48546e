"""Each structure through its handle, refusals included, against the naive models."""

import random

import numba
import numpy as np
import pytest
from algebras import CASES, NOTHING, as_list, frozen, is_held
from handles import Driven, count_visits, jitted
from models import (
    CHANGES,
    QUESTIONS,
    Model,
    MovingModel,
    builds,
    call,
    call_moving,
    served_kinds,
)
from naive import random_forest

import heavypath as hp
from heavypath import Op
from heavypath.queries.dynamic.stepping.changes import LACKS_RULER


@numba.njit
def reaches(total, goal):
    return total >= goal


@numba.njit
def within(total, goal):
    return total <= goal


def driven(handle, model, compiled):
    is_indexed = "arg" in str(model.case.options["fold"])
    labels = model.forest.labels
    return Driven(handle, labels, folds_to_index=is_indexed, compiled=compiled, shown=model.on)


def check_step(model, load, operation, rerooted, perform=call):
    """Return whether it was refused."""
    if isinstance(expected := model.perform(*operation, rerooted), type):
        with pytest.raises(expected):
            perform(load, *operation, rerooted)
        return True
    assert perform(load, *operation, rerooted) == expected
    return False


def check_defaults_and_pairs(model, load, has_subtrees):
    naive = model.forest
    u, v = model.rng.choices(naive.labels, k=2)
    asks = {Op.PATH: load.path, Op.REROOTED_SUBTREE: load.subtree}
    for kind, ask in list(asks.items())[: 1 + has_subtrees]:
        has_answer = naive.path(u, v) and model.holders(kind, u, v)
        if not isinstance(expected := model.perform(kind, u, v) if has_answer else None, type):
            assert ask(u, v, default=None) == expected
    if model.on == "edges" and naive.parent[u] is not None:
        ends = tuple(map(load.index, model.rng.sample([u, naive.parent[u]], 2)))
        assert jitted("__getitem__", 1)(load.handle, ends) == model.values[u]


@pytest.mark.parametrize(
    ("engine", "name"),
    [
        pytest.param("segment", "max, extreme", marks=pytest.mark.bounds),
        ("segment", "own hash, scaled"),
        ("chains", "min"),
        ("balanced", "min"),
        ("splay", "sum, point"),
        ("linkcut", "sum, affine"),
        ("fenwick", "sum, infinite"),
        ("prefix", "argmin"),
        ("lifting", "or"),
    ],
)
def test_tree_values(engine, name, monkeypatch):
    rng, case, visits = random.Random(engine + name), CASES[name], count_visits(monkeypatch)
    case = case if builds(engine, case) else frozen(case)
    kinds, needless = served_kinds(engine, case), 0
    for turn in range(60):
        model = Model(rng, random_forest(rng), case, rng.choice(["vertices", "edges"]))
        owner, refusals = model.build(engine), 0
        visits.clear()
        with owner.compiled() as handle:
            load = driven(handle, model, compiled=turn % 6 > 0)
            for _ in range(40):
                operation = model.operation(kinds)
                rerooted = "SUBTREE" in operation[0].name and rng.random() < 0.3
                refusals += check_step(model, load, operation, rerooted)
                check_defaults_and_pairs(model, load, Op.SUBTREE in kinds)
        model.check_values(owner)
        needless += (len(visits) - refusals) * load.compiled
    assert needless <= 100  # at most two rebuilds each; the rest stayed in compiled code


@pytest.mark.parametrize(
    ("name", "on"),
    [
        pytest.param("sum", "edges", marks=pytest.mark.bounds),
        ("argmin", "edges"),
        ("own hash, scaled", "vertices"),
    ],
)
def test_dynamic_forest(name, on, monkeypatch):
    rng, case = random.Random(name), CASES[name]
    subtrees = name == "sum"
    kinds = QUESTIONS + [kind for change in case.changes.split() for kind in CHANGES[change]]
    unserved = [Op.SET_SUBTREE] if subtrees else [kind for kind in Op if "SUBTREE" in kind.name]
    kinds = [kind for kind in kinds if kind not in unserved] + [Op.LINK] * 3 + [Op.CUT, Op.MOVE]
    visits, needless = count_visits(monkeypatch), 0
    for turn in range(50):
        model = MovingModel(rng, random_forest(rng), case, on)
        owner, naive = model.build_forest(subtrees), model.forest
        with owner.compiled() as handle:
            forest, refusals = driven(handle, model, compiled=turn % 6 > 0), 0
            visits.clear()
            for _ in range(30):
                refusals += check_step(model, forest, model.operation(kinds), False, call_moving)
                check_defaults_and_pairs(model, forest, subtrees)
                u, v = rng.choices(naive.labels, k=2)
                path = naive.path(u, v)
                assert forest.connected(u, v) is bool(path)
                assert forest.hops(u, v, default=None) == (path and len(path) - 1)
                assert forest.lca(u, v, default=None) == naive.lca(u, v)
                assert forest.parent(u, default=None) == naive.parent[u]
                assert forest.root(u) == naive.root(u)
                assert forest.jump(u, v, 1, default=None) == dict(enumerate(path or [])).get(1)
                if rng.random() < 0.2:
                    model.reroot(v)
                    forest.reroot(v)
            needless += (len(visits) - refusals) * forest.compiled
            if not subtrees:
                with pytest.raises(hp.UnsupportedError):
                    forest.set_subtree(u, case.value(rng), None)
        model.check_all(owner)
    assert needless <= 100  # at most a first set and a first hash table in each forest


@numba.njit
def rewire(grid, length):
    grid.link(3, 2, length=length)
    grid.add_subtree(2, 8)
    grid.move(2, 1)
    return grid.distance(3, 0), grid.subtree(1), grid.distance(0, 4, default=-1.0)


@pytest.mark.bounds
def test_lengths_and_a_top_tree_in_compiled_code(monkeypatch):
    tree = hp.Tree.from_parents([None, 0, 0, None, None], lengths=[0, 1.5, 4, 0, 0])
    grid = hp.DynamicForest(tree, 1, "max", subtrees=True)
    grid._store.complete(LACKS_RULER)  # as a first distance would, but with less to compile
    with grid.compiled() as handle:
        visits = count_visits(monkeypatch)
        with pytest.raises(hp.InvalidValueError, match="infinite"):
            rewire(handle, np.inf)
        assert (rewire(handle, 0.25), visits) == ((5.75, 9, -1), ["link"])
    with (
        hp.DynamicForest(2).compiled() as handle,
        pytest.raises(ValueError, match="not an integer"),
    ):
        handle.link(0, 1, None, 0.5)


@pytest.mark.bounds
def test_tree(monkeypatch):
    rng, visits = random.Random(0), count_visits(monkeypatch)
    out = np.zeros((64, 3), np.int64)
    for turn in range(80):
        naive = random_forest(rng)
        tree = naive.build()
        shape = Driven(tree.compiled(), naive.labels, compiled=turn % 8 > 0)
        visits.clear()
        for _ in range(10):
            (u, v, root), k = rng.choices(naive.labels, k=3), rng.randint(-1, 4)
            path, line, below = naive.path(u, v), naive.upward(u), naive.subtree(u)
            assert shape.parent(u, default=None) == naive.parent[u]
            assert (shape.depth(u), shape.root(u)) == (len(line) - 1, line[-1])
            assert shape.child_count(u) == len(naive.children(u))
            assert (shape.subtree_size(u), shape.is_leaf(u)) == (len(below), len(below) == 1)
            assert shape.ancestor(u, k, default=None) == dict(enumerate(line)).get(k)
            assert (shape.is_ancestor(v, u), shape.connected(u, v)) == (v in line, bool(path))
            assert shape.lca(u, v, default=None) == naive.lca(u, v)
            assert shape.hops(u, v, default=None) == (path and len(path) - 1)
            assert shape.distance(u, v, default=None) == (path and naive.distance(u, v))
            assert shape.jump(u, v, k, default=None) == dict(enumerate(path or [])).get(k)
            middle = (
                set(path or []) & set(naive.path(u, root) or []) & set(naive.path(v, root) or [])
            )
            assert shape.lca(u, v, root, default=None) == next(iter(middle), None)
            assert (shape.head(u), shape.position(u)) == (tree.head(u), tree.position(u))
            assert shape.subtree_range(u) == tree.subtree_range(u)
            rows = out[: shape.segments(u, v, out, default=None) or 0].tolist()
            positions = [at for lo, hi, up in rows for at in range(lo, hi)[:: -1 if up else 1]]
            assert positions == list(map(tree.position, path or []))
        assert not (shape.compiled and visits)


@pytest.mark.parametrize(
    "name", [pytest.param("sum, extreme", marks=pytest.mark.bounds), "argmin", "own hash, scaled"]
)
def test_segment_tree(name):
    rng, case = random.Random(name), CASES[name]
    for size in [0, 1, 9, 70, 70, 600]:
        model = [case.value(rng) for _ in range(size)]
        owner = hp.SegmentTree(model, dtype=float if name == "argmin" else int, **case.options)
        with owner.compiled() as handle:
            assert jitted("__len__", 0)(handle) == size
            for _ in range(150):
                start, stop = sorted(rng.choices(range(size + 1), k=2))
                x, old = case.value(rng), model[start:stop]
                change = rng.choice([c for c in case.changes.split() if c != "increment"])
                if change == "point" and start < size:
                    jitted("__setitem__", 2)(handle, start, x)
                    model[start] = x
                    assert jitted("__getitem__", 1)(handle, start) == x
                elif change != "point":
                    x = case.update(rng) if change == "update" else x
                    apply = {"add": lambda x, y: x + y, "set": lambda x, _: x}.get(
                        change, case.apply
                    )
                    new = [apply(x, value) for value in old]
                    if all(is_held(case, value) for value in new):
                        jitted(change, 3)(handle, start, stop, x)
                        model[start:stop] = new
                    else:
                        with pytest.raises(hp.ValueOverflowError):
                            jitted(change, 3)(handle, start, stop, x)
                total = case.fold(model[start:stop], range(start, stop)) if old else NOTHING
                if is_held(case, total):
                    answer = jitted("fold", 2, True)(handle, start, stop)
                    assert answer == (None if total is NOTHING else total)
                else:
                    with pytest.raises(hp.ValueOverflowError):
                        jitted("fold", 2, True)(handle, start, stop)
            for start, stop in (-1, 0), (1, 0), (0, size + 1):
                with pytest.raises(hp.OutOfRangeError):
                    jitted("fold", 2, True)(handle, start, stop)
            with pytest.raises(hp.OutOfRangeError):
                jitted("__getitem__", 1)(handle, size)
        assert as_list(owner.to_numpy()) == model


def test_searches():
    rng = random.Random(0)
    case = CASES["sum, point"]._replace(value=lambda rng: rng.choice([0, 1, 5, 5, 2**62]))
    for turn in range(60):
        model = MovingModel(rng, random_forest(rng), case, ["vertices", "edges"][turn % 2])
        moves, naive = turn % 4 == 0, model.forest
        with (model.build_forest(False) if moves else model.build("auto")).compiled() as handle:
            load = driven(handle, model, compiled=turn % 5 > 0)
            for _ in range(10):
                (u, v), goal = rng.choices(naive.labels, k=2), rng.choice([0, 3, 12, 2**62 + 99])
                totals = {w: model.perform(Op.PATH, u, w) for w in naive.path(u, v) or []}
                ends = [w for w, x in totals.items() if isinstance(x, type) or x >= goal]
                if ends and not isinstance(totals[ends[0]], type):
                    assert load.search_path(u, v, reaches, goal) == ends[0]
                    continue
                fault = hp.NoSuchVertexError if totals else hp.DisconnectedError
                with pytest.raises(hp.ValueOverflowError if ends else fault):
                    load.search_path(u, v, reaches, goal)
                assert ends or load.search_path(u, v, reaches, goal, default=None) is None
    numbers = [rng.randint(0, 5) for _ in range(30)]
    with hp.SegmentTree(numbers, update="point").compiled() as handle:
        for end in range(31):
            most = rng.randint(0, 40)
            right = max(r for r in range(end, 31) if sum(numbers[end:r]) <= most)
            left = min(r for r in range(end + 1) if sum(numbers[r:end]) <= most)
            assert jitted("max_right", 3)(handle, end, within, most) == right
            assert jitted("min_left", 3)(handle, end, within, most) == left
        with pytest.raises(hp.OutOfRangeError, match="l = 31"):
            jitted("max_right", 3)(handle, 31, within, 1)
        with pytest.raises(hp.InvalidValueError, match="empty fold"):
            jitted("min_left", 3)(handle, 3, within, -1)
