import math
import operator
import random

import pytest
from algebras import CASES, PRIME

import heavypath as hp

SUM = hp.Monoid(operator.add, 0, commutative=True)


def add_to_each(f, total, count):
    return total + f * count


def affine(f, total, count):
    return f[0] * total + f[1] * count


def after(f, g):
    return f[0] * g[0], f[0] * g[1] + f[1]


@pytest.mark.parametrize(
    ("monoid", "action", "law"),
    [
        (hp.Monoid(max, 0), None, "identity law fails for x = -"),
        (hp.Monoid(operator.add, 1), None, "identity"),
        (hp.Monoid(lambda x, y: abs(x - y), 0), None, "associativity law fails for x = .*, z = "),
        (hp.Monoid(operator.add, "", commutative=True), None, "commutativity"),
        (SUM, hp.Action(lambda f, total, count: total + f, operator.add, 0), "distribution"),
        (SUM, hp.Action(add_to_each, operator.add, 1), r"identity.*apply\(identity"),
        (SUM, hp.Action(affine, lambda f, g: after(g, f), (1, 0)), "composition"),
        (SUM, hp.Action(affine, after, (1, 0), commutative=True), "commutativity"),
        ("max", hp.Action(lambda f, total, count: f * total, operator.mul, 1), "distribution"),
    ],
)
def test_a_broken_law_is_found(monoid, action, law):
    with pytest.raises(hp.BrokenLawError, match=law):
        hp.check_laws(monoid, action)


@pytest.mark.parametrize(
    ("monoid", "action"),
    [
        (SUM, hp.Action(affine, after, (1, 0))),
        ("gcd", hp.Action(lambda f, x, _: f * x, operator.mul, 1, True)),
        (hp.Monoid(math.gcd, 0, commutative=True), None),
        (hp.Monoid(lambda x, y: x * y % PRIME, 1, commutative=True), None),
        (hp.Monoid(max, -math.inf), hp.Action(lambda f, x, _: x + f, operator.add, 0.0, True)),
    ],
)
def test_lawful_algebras_pass_on_made_up_samples(monoid, action):
    assert hp.check_laws(monoid, action, samples=20) is None


@pytest.mark.parametrize("name", ["own hash, scaled", "own rises", "own max and add", "strings"])
def test_lawful_algebras_pass_on_given_samples(name):
    case, rng = CASES[name], random.Random(name)
    samples, updates = ([make(rng) for _ in range(9)] for make in (case.value, case.update))
    assert hp.check_laws(case.options["fold"], case.options["update"], samples, updates) is None


def test_samples_decide_what_is_valid():
    assert hp.check_laws(hp.Monoid(max, 0), samples=[0, 3, 8]) is None
    assert hp.check_laws(hp.Monoid(operator.add, 0.0), samples=[0.1, 0.2, 0.3]) is None
    for samples, message in ((None, "pass samples="), ([], "empty")):
        with pytest.raises(ValueError, match=message):
            hp.check_laws(hp.Monoid(operator.or_, frozenset()), samples=samples)
