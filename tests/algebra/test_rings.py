import random

import numpy as np
import pytest

from heavypath.algebra.built_in import rings
from heavypath.jit import kernel, load_at, store_at

EDGES = [0, 1, -1, 2**63 - 1, -(2**63), 2**32, -(2**32)]


@pytest.mark.parametrize("modulus", [1, 2, 3, 2**31, 2**31 + 1, 2**32, 2**61 + 1, 2**62 - 1, 2**62])
def test_residues(modulus):
    ring, rng = rings.residues(modulus), random.Random(modulus)
    numbers = [0, 1, modulus - 1, modulus - 2, *(rng.randrange(modulus) for _ in range(150))]
    for x in (number % modulus for number in numbers):
        for y in (number % modulus for number in numbers):
            assert (ring.plus(x, y), ring.times(x, y)) == ((x + y) % modulus, x * y % modulus)
    words = [*EDGES, -modulus, modulus, *(rng.randint(-(2**63), 2**63 - 1) for _ in range(500))]
    assert list(map(ring.of, words)) == [word % modulus for word in words]
    assert ring.back(ring.one) == 1 % modulus

    xs, ys = (np.array(words) % modulus for words in (words, words[::-1]))
    multiply_and_add(ring, xs, ys, results := np.empty_like(xs))
    assert results.tolist() == [
        (x * y + x) % modulus for x, y in zip(xs.tolist(), ys.tolist(), strict=True)
    ]


@kernel
def multiply_and_add(ring, xs, ys, into):
    for i in range(len(xs)):
        store_at(into, i, ring.plus(ring.times(load_at(xs, i), load_at(ys, i)), load_at(xs, i)))


def test_wide_numbers_are_integers_modulo_2_to_the_128():
    rng = random.Random(0)
    words = [
        rng.choice([rng.choice(EDGES), rng.randint(-(2**63), 2**63 - 1)]) for _ in range(20_000)
    ]
    xs, ys = np.array(words).view("i8,i8").reshape(2, -1)
    for run in (multiply_and_add, multiply_and_add.uncompiled):
        run(rings.WIDE, xs, ys, results := np.empty_like(xs))
        columns = ([(high << 64) + low for high, low in c.tolist()] for c in (xs, ys, results))
        assert all((x * y + x - z) % 2**128 == 0 for x, y, z in zip(*columns, strict=True))
