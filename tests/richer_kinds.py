"""Kinds of richer values: how to build each, and what its operations mean on a list."""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

import heavypath as hp

MOD = 998_244_353


class Hashed(NamedTuple):
    code: int
    power: int
    chance: float


def hashing(x, y):
    return (x[0] * y[1] + y[0]) % MOD, x[1] * y[1] % MOD, x[2] * y[2]


HASHES = hp.Monoid(hashing, Hashed(0, 1, 1.0))
LATEST = hp.Monoid(lambda x, y: (x[0] + y[0], max(x[1], y[1])), (0, -(2**63)), commutative=True)
LATER = hp.Action(
    lambda f, x, n: (x[0] + f[0] * n, x[1] + f[1]),
    lambda f, g: (f[0] + g[0], f[1] + g[1]),
    (0.0, 0),
)


def best_run(items):
    return max(sum(items[i:j]) for j in range(len(items) + 1) for i in range(j + 1))


PLAIN = {
    "sum": sum, "min": min, "max": max, "max_subarray": best_run,
    "xor": lambda items: reduce(int.__xor__, items), "gcd": lambda items: math.gcd(*items),
}  # fmt: skip


class Kind(NamedTuple):
    """How to build a structure, and what its operations mean on a list."""

    options: dict
    value: object  # of a generator
    fold: object
    changes: dict  # by verb: a new operand of a generator, and its effect on a value


def numbers(most, kind=int):
    return lambda rng: kind(rng.randint(-most, most))


def rows(k, most=9, kind=int):
    return lambda rng: tuple(kind(rng.randint(-most, most)) for _ in range(k))


def set_to(value):
    return {"set": (value, lambda _, x: x)}


def several(*folds, most=9, **options):
    changes = set_to(numbers(most))
    if set(folds) <= {"sum", "min", "max"}:
        changes["add"] = numbers(most), lambda old, x: old + x
    if options:
        changes |= clipping("sum", most).changes
    return Kind(
        {"fold": list(folds), **options},
        numbers(most),
        lambda items: tuple(PLAIN[x](items) for x in folds),
        changes,
    )


def columns(fold, k, most=9, kind=int, **options):
    def spread(x):
        return x if isinstance(x, tuple) else (x,) * k

    def amount(rng):
        return rng.choice([rows(k, most, kind), numbers(most, kind)])(rng)

    changes = {"set": (amount, lambda _, x: spread(x))}
    if fold in ("sum", "min", "max"):
        changes["add"] = (
            amount,
            lambda old, x: tuple(a + b for a, b in zip(old, spread(x), strict=True)),
        )
    if options.get("update") == "clip":
        changes["update"] = interval(most, kind), lambda old, f: tuple(clip(x, f) for x in old)
    if options.get("update") == "affine":
        changes["update"] = rows(2, 1), lambda old, f: tuple(f[0] * x + f[1] for x in old)
    return Kind(
        {"fold": fold, **options},
        rows(k, most, kind),
        lambda items: tuple(map(PLAIN[fold], zip(*items, strict=True))),
        changes,
    )


def clip(x, f):
    x = x if f[0] is None else max(x, f[0])
    return x if f[1] is None else min(x, f[1])


def interval(most, kind):
    return lambda rng: tuple(rng.choice([x, x, None]) for x in sorted(rows(2, most, kind)(rng)))


def clipping(fold, most=20, kind=int):
    value = numbers(most, kind)
    changes = {"add": (value, lambda old, x: old + x), "update": (interval(most, kind), clip)}
    return Kind({"fold": fold, "update": "clip"}, value, PLAIN[fold], changes | set_to(value))


def matrices(k, kind=int, mod=None):
    def value(rng):
        matrix = np.eye(k, dtype=int)[rng.sample(range(k), k)] * rng.choice([1, -1])
        matrix[rng.randrange(k), rng.randrange(k)] += rng.randint(0, mod or 1)
        return (matrix % mod if mod else matrix).astype(kind).tolist()

    def fold(items):
        product = reduce(np.matmul, [np.array(x, object) for x in items])
        return (product % mod if mod else product).tolist()

    return Kind({"fold": "matmul", "mod": mod}, value, fold, set_to(value))


def hashed(rng):
    return rng.randrange(MOD), 12_345_678, rng.choice([0.5, 1.0, 2.0])


def stamped(rng):
    return rng.randint(0, 9) / 2, 2**60 + rng.randrange(99)


KINDS = {
    "hashes": Kind(
        {"fold": HASHES, "dtype": (int, int, float), "update": "set"}, hashed,
        lambda items: reduce(hashing, items), set_to(hashed),
    ),
    "scores and times": Kind(
        {"fold": LATEST, "dtype": (float, int), "update": LATER}, stamped,
        lambda items: reduce(LATEST.combine, items),
        {"update": (lambda rng: (rng.randint(0, 3) / 4, 1), LATER.compose)},
    ),
    "sum and max": several("sum", "max"),
    "huge sums beside extremes": several("min", "sum", "max", most=2**57),
    "ordered and bitwise folds": several("max_subarray", "xor", "gcd"),
    "several clipped": several("max", "sum", update="clip"),
    "clipped extremes": several("max", "min", update="clip"),
    "columns of sums": columns("sum", 5),
    "one column": columns("max", 1, kind=float),
    "columns of huge sums": columns("sum", 2, most=2**57),
    "ordered columns": columns("max_subarray", 3),
    "clipped columns": columns("min", 4, update="clip"),
    "scaled columns": columns("sum", 9, update="affine"),
    "matrices": matrices(3),
    "float matrices": matrices(2, float),
    "residue matrices": matrices(5, mod=MOD),
    "clipped sums": clipping("sum"),
    "clipped float sums": clipping("sum", kind=float),
    "huge clipped sums": clipping("sum", 2**58),
    "clipped maxima": clipping("max"),
    "huge clipped minima": clipping("min", 2**59),
    "clipped float minima": clipping("min", kind=float),
}  # fmt: skip
