"""What a user's functions may be, and what happens when they go wrong."""

import functools
import math
import operator
import random
import textwrap
import types
from typing import NamedTuple

import numba
import numpy as np
import pytest

import heavypath as hp
from heavypath.jit import loader

LINE = hp.Tree.from_parents([None, 0, 1, 2])
SETTINGS = types.ModuleType("settings")


def euclid(x, y):
    return x if y == 0 else euclid(y, x % y)


def test_helpers_defaults_lists_and_later_changes():
    table, SETTINGS.scale, SETTINGS.euclid = np.array([7, 0]), 1, euclid

    def combine(x, y, extra=0):
        top = sorted([x[0], y[0]])[-1] + table[-1] + extra
        return top * SETTINGS.scale, SETTINGS.euclid(x[1], y=y[1])

    tree = hp.SegmentTree([(3, 12), (9, 18), (4, 27)], hp.Monoid(combine, (0, 0)))
    table[-1], SETTINGS.scale = 1000, 2  # the kernel for questions is not compiled yet
    assert tree.fold(0, 3) == (9, 3)


class Span(NamedTuple):
    least: float
    greatest: float


def test_named_tuples_keep_their_names_inside_the_functions():
    spread = hp.Monoid(
        lambda x, y: Span(min(x.least, y.least), max(x.greatest, y[1])), Span(99, -99)
    )
    widen = hp.Action(
        lambda f, x, _: (x.least - f.least, x.greatest + f.greatest),
        lambda f, g: Span(f.least + g.least, f.greatest + g.greatest),
        Span(0, 0),
    )
    tree = hp.SegmentTree([Span(4, 4), (1, 2.5)], spread, update=widen)
    tree.update(0, 1, Span(1, 2))
    assert tree.fold(0, 2) == (1, 6)
    assert tree._store._state.algebra.digest.portable


def not_compilable(x, y):
    total = x + y
    return int(repr(object())) + total


@pytest.mark.parametrize(
    ("fold", "update", "message"),
    [
        (hp.Monoid(not_compilable, 0), None, r"^combine.*\n.*functions.py.*\n +return int\(repr"),
        (hp.Monoid(lambda x, y: not_compilable(x, y), 0), None, r"return int\(repr"),
        (hp.Monoid(lambda x, y: (x + y) / 2, 0), None, "(?s)float64 where int64.*/ 2.*dtype=float"),
        (hp.Monoid(lambda x, y: x[0], (0, 0)), None, r"int64 where \(int64, int64\)"),
        (hp.Monoid(functools.partial(max, 0), 0), None, "a partial object"),
        (hp.Monoid(lambda x, y, *, k=1: x + y, 0), None, "keyword-only"),
        (
            hp.Monoid(numba.njit("i4(i4, i4)")(lambda x, y: x + y), 0),
            None,
            "declared argument types",
        ),
        (hp.Monoid(operator.add, ""), None, "identity '' is not a number"),
        ("max", hp.Action(lambda f, x, n: x.up(f), max, 0), r"(?s)^apply.*x\.up"),
    ],
)
def test_what_cannot_be_compiled_gets_a_short_error(fold, update, message):
    with pytest.raises(hp.UnsupportedError, match=message) as caught:
        hp.TreeValues(LINE, fold=fold, update=update)
    assert "dtype=object" in str(caught.value)
    assert len(str(caught.value).splitlines()) <= 4


def test_the_wrong_kind_of_function_is_refused_at_once():
    with pytest.raises(TypeError, match=r"apply must be a function of \(f, total, count\)"):
        hp.Action(lambda f, total: total, max, 0)
    with pytest.raises(TypeError, match="combine must be a function"):
        hp.Monoid(0, max)


@pytest.mark.usefixtures("uncompiled")
def test_a_float_identity_makes_floats_but_never_rounds_silently():
    highest = hp.Monoid(max, -math.inf)
    assert hp.TreeValues(LINE, [1, 2, 3, 4], highest).dtype == float
    with pytest.raises(ValueError, match="may round 9007199254740993"):
        hp.TreeValues(LINE, 2**53 + 1, highest)
    with pytest.raises(ValueError, match="identity is -inf, not an integer"):
        hp.TreeValues(LINE, 1, highest, dtype=int)


def add_unless_it_makes_13(f, total, count):
    return total + f + 0 // (total + f - 13)


@pytest.mark.parametrize(
    ("engine", "dtype"),
    [("segment", int), *((name, object) for name in ("segment", "chains", "balanced"))],
)
def test_an_exception_halfway_through_an_update_undoes_it(engine, dtype):
    rng, size = random.Random(engine), 70
    parents = [max(0, v - rng.choice([1, 1, 1, 9])) for v in range(1, size)]
    tree, model = hp.Tree.from_parents([None, *parents]), np.zeros(size, np.int64)
    add = hp.Action(add_unless_it_makes_13, operator.add, 0)
    load = hp.TreeValues(tree, 0, "max", update=add, engine=engine, dtype=dtype)
    for step in range(60):
        # Values stay even, so only the last update raises: at the greatest value on its path.
        *paths, last = [rng.sample(range(size), 2) for _ in range(300 if step % 25 == 9 else 3)]
        amounts = [2 * rng.randint(-3, 3) for _ in paths]
        for (u, v), amount in zip(paths, amounts, strict=True):
            model[tree.path(u, v)] += amount
        greatest = int(model[tree.path(*last)].max())
        if step % 3:
            load.update_path(*np.transpose(paths), amounts)
        else:
            with pytest.raises(ZeroDivisionError) as caught:
                load.update_path(*np.transpose([*paths, last]), [*amounts, 13 - greatest])
            assert caught.value.index == len(paths)
        if step % 4 == 1:
            with pytest.raises(ZeroDivisionError):
                load.update_path(*last, 13 - greatest)
        assert load.path(*last) == greatest
    assert load.to_numpy().tolist() == model.tolist()


def test_an_index_out_of_range_raises_and_does_not_crash():
    table = np.array([0, 1])
    with pytest.raises(IndexError):
        hp.SegmentTree([10**12], hp.Monoid(lambda x, y: table[x] | table[y], 0))


def test_a_function_jitted_with_declared_types_is_compiled_once_a_process(monkeypatch):
    monoid, compiled = hp.Monoid(numba.njit("i8(i8, i8)")(lambda x, y: x + y), 0), []
    assert hp.SegmentTree([1, 2], monoid).fold(0, 2) == 3
    monkeypatch.setattr(loader, "compile_listeners", [lambda: compiled.append(1)])
    assert (hp.SegmentTree([3, 4], monoid).fold(0, 2), compiled) == (7, [])


def test_a_second_process_compiles_nothing_and_tells_look_alikes_apart(python):
    script = """
        import sys, numpy as np, heavypath as hp
        def over(table):
            return hp.Monoid(lambda x, y: (x + y) % table[0], 0, commutative=True)
        double = hp.Action(lambda f, x, count: x * f % 35, lambda f, g: f * g % 35, 1)
        for table, update in ((np.array([35]), double), (np.array([5]), None)):
            print(hp.SegmentTree([4, 4], over(table), update=update).fold(0, 2))
        print("numba" in sys.modules)
    """
    first, second = (python("-c", textwrap.dedent(script)).split() for _ in range(2))
    assert (first[:2], second) == (["8", "3"], ["8", "3", "False"])
