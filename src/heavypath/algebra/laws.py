"""`check_laws`: try a user's monoid and action on samples, as plain Python."""

import math
import random
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import reduce
from itertools import pairwise, product
from numbers import Number
from typing import Any

import numpy as np

from heavypath.algebra.built_in.folds import FoldName, built_in
from heavypath.algebra.built_in.rings import OBJECTS
from heavypath.algebra.choosing import choose
from heavypath.algebra.monoid import Action, Monoid
from heavypath.base.containers import plain
from heavypath.errors import BrokenLawError, InvalidValueError

_MOST_TRIALS = 2000  # for each law
_MADE_UP = 12  # samples


def check_laws(
    monoid: Monoid | FoldName,
    action: Action | None = None,
    samples: Iterable[Any] | int | None = None,
    updates: Iterable[Any] | int | None = None,
) -> None:
    """Look for a broken identity, associativity, commutativity or distribution law.

    Passing proves nothing, but a broken law makes answers silently wrong, so it is worth a try.
    Floats are compared with a tolerance. Commutativity is checked where it is declared. Each law
    is tried on 2,000 cases at most, uncompiled, so k samples cost O(k).

    Args:
        monoid: A `Monoid`, or the name of a built-in fold that goes with an `Action`.
        action: The updates, if any.
        samples: Values of single vertices, or how many to make up. Made-up ones are small numbers
            in the identity's shape, so give your own if not all of those are valid.
        updates: The same for the action's updates.

    Raises:
        BrokenLawError: Naming the law, with a counter-example.

    Examples:
        >>> check_laws(Monoid(max, 0), samples=[3, -1])
        Traceback (most recent call last):
        heavypath.errors.BrokenLawError: the identity law fails for x = -1: ...
    """
    if not (action is None or isinstance(action, Action)):
        raise InvalidValueError(f"action must be an hp.Action, not {action!r}")
    if not isinstance(monoid, Monoid):
        return _check_on_built_in(monoid, action, samples, updates)
    values = _samples(samples, monoid.identity, "samples")
    if samples is None or isinstance(samples, int):
        values = [_canonical(monoid, x) for x in values]
    _check_monoid(monoid, values)
    if action is not None:
        _check_action(monoid, action, values, _samples(updates, action.identity, "updates"))
    return None


def _check_on_built_in(name: str, action: Action | None, samples: Any, updates: Any) -> None:
    """Totals are compared as answers: a gcd's sign means nothing."""
    fold = built_in(str(choose(name, action, None, None).fold), OBJECTS)
    if action is not None:
        monoid = Monoid(lambda x, y: fold.answer(fold.combine(x, y)), fold.identity)
        on_answers = replace(action, apply=lambda f, x, n: fold.answer(action.apply(f, x, n)))
        values = [fold.answer(x) for x in _samples(samples, fold.identity, "samples")]
        _check_action(monoid, on_answers, values, _samples(updates, action.identity, "updates"))


def _samples(given: Iterable[Any] | int | None, identity: Any, name: str) -> list[Any]:
    if given is None or isinstance(given, int):
        rng = random.Random(0)
        samples = [
            _made_up(rng, identity, name) for _ in range(_MADE_UP if given is None else given)
        ]
    else:
        rows = given.tolist() if isinstance(given, np.ndarray) else map(plain, given)
        is_tuple = isinstance(identity, tuple)
        samples = [tuple(x) if is_tuple and isinstance(x, list) else x for x in rows]
    if not samples:
        raise InvalidValueError(f"{name} must not be empty")
    return samples


def _made_up(rng: random.Random, identity: Any, name: str) -> Any:
    if isinstance(identity, tuple) and identity:
        return tuple(_made_up(rng, part, name) for part in identity)
    if isinstance(identity, str):
        return "".join(rng.choices("abc", k=rng.randint(1, 2)))
    if not isinstance(identity, Number):
        raise InvalidValueError(f"cannot make up values like {identity!r}; pass {name}=")
    return type(plain(identity))(rng.randint(-3, 6))


def _canonical(monoid: Monoid, x: Any) -> Any:
    """A modulus or a gcd turns -3 into another number, which breaks no law. Losing it does."""
    reduced = monoid.combine(monoid.identity, x)
    is_stable = _agree(monoid.combine(monoid.identity, reduced), reduced)
    return reduced if is_stable and not _agree(reduced, monoid.identity) else x


def _agree(x: Any, y: Any) -> bool:
    if isinstance(x, tuple) and isinstance(y, tuple):
        return len(x) == len(y) and all(map(_agree, x, y))
    if isinstance(x, float) or isinstance(y, float):
        are_numbers = isinstance(x, int | float) and isinstance(y, int | float)
        if are_numbers:
            return math.isclose(x, y, abs_tol=1e-12) or (math.isnan(x) and math.isnan(y))
    return bool(np.all(x == y))


def _trials(*pools: list[Any]) -> Iterator[tuple[Any, ...]]:
    if math.prod(map(len, pools)) <= _MOST_TRIALS:
        return product(*pools)
    rng = random.Random(0)
    return (tuple(map(rng.choice, pools)) for _ in range(_MOST_TRIALS))


def _require(law: str, given: dict[str, Any], *sides: tuple[str, Any]) -> None:
    (left, x), (right, y) = sides
    if not _agree(x, y):
        example = ", ".join(f"{name} = {value!r}" for name, value in given.items())
        raise BrokenLawError(
            f"the {law} law fails for {example}: {left} is {x!r}, but {right} is {y!r}"
        )


def _check_monoid(monoid: Monoid, values: list[Any]) -> None:
    combine, identity = monoid.combine, monoid.identity
    for x in values:
        _require("identity", {"x": x}, ("combine(identity, x)", combine(identity, x)), ("x", x))
        _require("identity", {"x": x}, ("combine(x, identity)", combine(x, identity)), ("x", x))
    totals = values + [combine(x, y) for x, y in pairwise(values)]
    for x, y, z in (*_trials(values, values, values), *_trials(totals, totals, totals)):
        _require(
            "associativity",
            {"x": x, "y": y, "z": z},
            ("combine(combine(x, y), z)", combine(combine(x, y), z)),
            ("combine(x, combine(y, z))", combine(x, combine(y, z))),
        )
    for x, y in _trials(totals, totals) if monoid.commutative else ():
        sides = ("combine(x, y)", combine(x, y)), ("combine(y, x)", combine(y, x))
        _require("commutativity", {"x": x, "y": y}, *sides)


def _check_action(monoid: Monoid, action: Action, values: list[Any], updates: list[Any]) -> None:
    """Updates are compared by what they do, as two that look different may do the same."""
    apply, compose, nothing = action.apply, action.compose, action.identity
    runs = [(values * 3)[at : at + n] for n in (1, 2, 3) for at in range(len(values))]
    totals = [(reduce(monoid.combine, run), len(run)) for run in runs]
    for x, n in totals:
        _require("identity", {"x": x}, (f"apply(identity, x, {n})", apply(nothing, x, n)), ("x", x))
    for f, (x, m), (y, n) in _trials(updates, totals, totals):
        apart = monoid.combine(apply(f, x, m), apply(f, y, n))
        _require(
            "distribution",
            {"f": f, "x": x, "y": y},
            (f"apply(f, combine(x, y), {m + n})", apply(f, monoid.combine(x, y), m + n)),
            (f"combine(apply(f, x, {m}), apply(f, y, {n}))", apart),
        )
    updates = [*updates, nothing]
    updates += [compose(f, g) for f, g in pairwise(updates)]
    for f, g, (x, n) in _trials(updates, updates, totals):
        given, both = {"f": f, "g": g, "x": x}, f"apply(compose(f, g), x, {n})"
        total = apply(compose(f, g), x, n)
        in_turn = f"apply(f, apply(g, x, {n}), {n})", apply(f, apply(g, x, n), n)
        _require(
            "identity" if f is nothing or g is nothing else "composition",
            given,
            (both, total),
            in_turn,
        )
        if action.commutative:
            swapped = f"apply(compose(g, f), x, {n})", apply(compose(g, f), x, n)
            _require("commutativity", given, (both, total), swapped)
