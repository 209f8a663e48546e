"""Each algebra under test, beside a plain model of it that shares no code with the library."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numba

import heavypath as hp

LOWEST, HIGHEST = -(2**63), 2**63 - 1
PRIME, HUGE_MODULUS = 998244353, 2**62 - 57
NOTHING = "nothing"  # the model's argmin of no values


class Case(NamedTuple):
    options: dict
    value: Callable  # rng -> a value
    fold: Callable  # (values, their indices) -> the answer
    changes: str  # "add", "set" and "update" to ranges; "point" and "increment" to one value
    ordered: bool = False
    update: Callable | None = None  # rng -> f
    apply: Callable | None = None  # (f, value) -> value

    def held(self, value):
        """What is stored for a value."""
        if (mod := self.options.get("mod")) is None:
            return value
        return tuple(x % mod for x in value) if isinstance(value, tuple) else value % mod


def small(rng):
    return rng.choice([0, rng.randint(-99, 20), rng.randint(-3, 3)])


def eighths(rng):
    """Exact in floats, whatever the order of summing."""
    return small(rng) / 8


def sometimes_infinite(rng):
    return math.inf if rng.random() < 0.05 else eighths(rng)


def extreme(rng):
    return rng.choice([LOWEST, HIGHEST, LOWEST + 1, 2**62, -(2**62), 2**56, 1, -1, 0, 0, 0, 0])


def any_word(rng):
    return rng.choice([rng.randint(LOWEST, HIGHEST), -1, 0, HUGE_MODULUS - 1])


def pairs(first, second=None):
    return lambda rng: (first(rng), (second or first)(rng))


def unit(rng):
    return rng.choice([1, 1, 1, -1, -1, 0])


def plain(function, start):
    return lambda values, _: reduce(function, values, start)


def place_of(pick):
    def fold(values, indices):
        best = pick(values, default=None)
        return min((i for x, i in zip(values, indices, strict=True) if x == best), default=NOTHING)

    return fold


def best_run(values, _):
    best = run = type(values[0])() if values else 0
    for value in values:
        run = max(run + value, 0 * value)
        best = max(best, run)
    return best


def composite(mod=None):
    def fold(lines, _):
        at_0, at_1 = (reduce(lambda x, line: line[0] * x + line[1], lines, x) for x in (0, 1))
        return (at_1 - at_0, at_0) if mod is None else ((at_1 - at_0) % mod, at_0 % mod)

    return fold


def affine(f, x):
    return f[0] * x + f[1]


def rolling_hash(left, right):
    """(hash, base to the length); any two values that change places change it."""
    return (left[0] * right[1] + right[0]) % PRIME, left[1] * right[1] % PRIME


def hash_of(values, _):
    total, power = 0, 1
    for digit, base in values:
        total, power = (total * base + digit) % PRIME, power * base % PRIME
    return total, power


def digit(rng):
    return rng.randrange(PRIME), rng.randrange(2, PRIME)


def count_rises(left, right):
    """(first, last, rises, is filled)."""
    if not (left[3] and right[3]):
        return left if left[3] else right
    return left[0], right[1], left[2] + right[2] + (left[1] < right[0]), True


def rises_of(values, _):
    if not values:
        return 0, 0, 0, 0
    rises = sum(a[0] < b[0] for a, b in pairwise(values))
    return values[0][0], values[-1][0], rises, 1


def shift_or_paint(f, total, count):
    paints, x = f
    if paints:
        return x, x, 0, 1
    return total[0] + x, total[1] + x, total[2], 1


def one_height(rng):
    x = small(rng)
    return x, x, 0, 1


HASH = hp.Monoid(rolling_hash, (0, 1))
SCALE_HASH = hp.Action(
    lambda f, total, count: (f * total[0] % PRIME, total[1]), lambda f, g: f * g % PRIME, 1, True
)
SHIFT_OR_PAINT = hp.Action(shift_or_paint, lambda f, g: f if f[0] else (g[0], g[1] + f[1]), (0, 0))
CLAMP = hp.Action(
    lambda f, total, count: min(max(total, f[0]), f[1]),
    lambda f, g: (min(max(g[0], f[0]), f[1]), min(max(g[1], f[0]), f[1])),
    (-math.inf, math.inf),
)
NEGATE = hp.Action(lambda f, total, count: f * total, operator.mul, 1, commutative=True)
OWN_MAX = hp.Monoid(numba.njit(lambda x, y: max(x, y)), LOWEST, commutative=True)
OWN_ADD = hp.Action(lambda f, total, count: total + f, lambda f, g: f + g, 0, commutative=True)
CAESAR = hp.Action(
    lambda f, text, count: "".join(chr(97 + (ord(c) - 97 + f) % 26) for c in text), operator.add, 0
)


def letters(rng):
    return "".join(rng.choices("abcxyz", k=rng.randint(1, 2)))


def fraction(rng):
    return Fraction(small(rng), rng.randint(1, 4)) * rng.choice([1, 10**30])


ONE, BOTH = "point increment", "point increment add set"
SUM, MIN, MAX = plain(operator.add, 0), plain(min, HIGHEST), plain(max, LOWEST)
XOR, FLOAT_SUM = plain(operator.xor, 0), plain(operator.add, 0.0)


def built_in(fold, update=None, **options):
    return {"fold": fold, "update": update, **options}


CASES = {
    "sum": Case(built_in("sum", "add+set"), small, SUM, BOTH),
    "sum, point": Case(built_in("sum", "point"), small, SUM, ONE),
    "sum, set": Case(built_in("sum", "set"), small, SUM, ONE + " set"),
    "sum, extreme": Case(built_in("sum", "add+set"), extreme, SUM, BOTH),
    "sum, extreme point": Case(built_in("sum", "point"), extreme, SUM, ONE),
    "sum, float": Case(built_in("sum", "add+set"), eighths, FLOAT_SUM, BOTH),
    "sum, infinite": Case(built_in("sum", "point"), sometimes_infinite, FLOAT_SUM, "point"),
    "sum, affine": Case(
        built_in("sum", "affine"), small, SUM, BOTH + " update", False, pairs(small), affine
    ),
    "sum, float affine": Case(
        built_in("sum", "affine"), eighths, FLOAT_SUM, BOTH + " update", False,
        pairs(unit, eighths), affine,
    ),
    "sum, modulus": Case(built_in("sum", "point", mod=PRIME), any_word, SUM, ONE),
    "sum, huge modulus": Case(
        built_in("sum", "affine", mod=HUGE_MODULUS), any_word, SUM, BOTH + " update", False,
        pairs(any_word), affine,
    ),
    "sum, own action": Case(
        built_in("sum", NEGATE), small, SUM, ONE + " update", False, unit, operator.mul
    ),
    "min": Case(built_in("min", "add"), small, MIN, ONE + " add"),
    "min, float": Case(built_in("min", "add+set"), eighths, plain(min, math.inf), BOTH),
    "max": Case(built_in("max", "add+set"), small, MAX, BOTH),
    "max, extreme": Case(built_in("max", "add+set"), extreme, MAX, BOTH),
    "max, own action": Case(
        built_in("max", CLAMP), eighths, plain(max, -math.inf), ONE + " update", False,
        lambda rng: tuple(sorted(pairs(eighths)(rng))), lambda f, x: sorted([x, *f])[1],
    ),
    "argmin": Case(built_in("argmin", "add+set"), eighths, place_of(min), BOTH),
    "argmax": Case(built_in("argmax", "add+set"), extreme, place_of(max), BOTH),
    "xor": Case(built_in("xor", "set"), any_word, XOR, ONE + " set"),
    "xor, point": Case(built_in("xor", "point"), any_word, XOR, ONE),
    "and": Case(built_in("and", "set"), small, plain(operator.and_, -1), ONE + " set"),
    "or": Case(built_in("or", "set"), small, plain(operator.or_, 0), ONE + " set"),
    "gcd": Case(
        built_in("gcd", "set"), lambda rng: rng.choice([6 * small(rng), extreme(rng)]),
        plain(math.gcd, 0), ONE + " set",
    ),
    "max_subarray": Case(built_in("max_subarray", "set"), small, best_run, ONE + " set", True),
    "max_subarray, extreme": Case(
        built_in("max_subarray", "set"), extreme, best_run, ONE + " set", True
    ),
    "affine": Case(
        built_in("affine", "set"), pairs(small, extreme), composite(), "point set", True
    ),
    "affine, float": Case(
        built_in("affine", "point"), pairs(unit, eighths), composite(), "point", True
    ),
    "affine, modulus": Case(
        built_in("affine", "set", mod=PRIME), pairs(any_word), composite(PRIME), "point set", True
    ),
    "own max and add": Case(
        built_in(OWN_MAX, OWN_ADD), small, MAX, ONE + " update", False, small, operator.add
    ),
    "own hash, set": Case(built_in(HASH, "set"), digit, hash_of, "point set", True),
    "own hash, scaled": Case(
        built_in(HASH, SCALE_HASH), digit, hash_of, "point update", True,
        lambda rng: rng.randrange(PRIME), lambda f, x: (f * x[0] % PRIME, x[1]),
    ),
    "own rises": Case(
        built_in(hp.Monoid(count_rises, (0, 0, 0, False)), SHIFT_OR_PAINT), one_height, rises_of,
        "point update", True, pairs(lambda rng: rng.randrange(2), small),
        lambda f, x: (f[1] + x[0] * (not f[0]),) * 2 + (0, 1),
    ),
    "strings": Case(
        built_in(hp.Monoid(operator.add, ""), CAESAR, dtype=object), letters,
        plain(operator.add, ""), ONE + " update", True, lambda rng: rng.randrange(26),
        lambda f, text: text.translate({97 + i: 97 + (i + f) % 26 for i in range(26)}),
    ),
    "strings, argmax": Case(
        built_in("argmax", "set", dtype=object), letters, place_of(max), ONE + " set"
    ),
    "fractions": Case(built_in("sum", "add+set", dtype=object), fraction, SUM, BOTH),
    "fractions, point": Case(built_in("sum", "point", dtype=object), fraction, SUM, ONE),
    "fractions, min": Case(
        built_in("min", "add+set", dtype=object), fraction, plain(min, math.inf), BOTH
    ),
}  # fmt: skip


def frozen(case):
    return case._replace(options={**case.options, "update": "frozen"}, changes="")


def is_held(case, item):
    """Whether a value or an answer is within what the case's numbers can hold."""
    if case.options.get("dtype") is object:
        return True
    parts = item if isinstance(item, tuple) else (item,)
    return all(not isinstance(x, int) or LOWEST <= x <= HIGHEST for x in parts)


def as_list(answers):
    return [tuple(row) for row in answers.tolist()] if answers.ndim > 1 else answers.tolist()
