"""Our reading and printing of floats, against Python's and Arrow's."""

import math
import random
import struct
from fractions import Fraction

import numpy as np
import pyarrow as pa
import pytest

import heavypath as hp
from heavypath.text import spans

pytestmark = pytest.mark.bounds


def near_a_tie(rng):
    """Digits that lie just beside the middle between two floats."""
    x = rng.random() * 10.0 ** rng.randint(-8, 8)
    middle, places = (Fraction(x) + Fraction(math.nextafter(x, math.inf))) / 2, rng.randint(16, 40)
    return f"{int(middle * 10**places) + rng.randint(-1, 1)}e-{places}"


def any_float(rng):
    return repr(np.nan_to_num(struct.unpack("d", rng.randbytes(8))[0]).item())


SPELLINGS = (
    lambda rng: repr(rng.random()),
    lambda rng: f"{rng.uniform(-5, 5):+.{rng.randint(0, 25)}f}",
    lambda rng: f"{rng.random() * 10 ** rng.randint(-70, 70):.{rng.randint(0, 20)}E}",
    lambda rng: str(2 ** rng.randint(50, 66) + rng.randint(-3, 3) * 2 ** rng.randint(0, 11)),
    lambda rng: rng.choice(
        ["0", "-0", "0.0", ".5", "5.", "0e999", "1e-400", "00012", "1e22", "1e23"]
    ),
    near_a_tie,
    any_float,
)


def test_lengths_are_correctly_rounded(read):
    rng = random.Random(0)
    words = [spell(rng) for spell in SPELLINGS for _ in range(1500)]
    tree = read("(" + ",".join(f":{word}" for word in words) + ");")
    assert tree.lengths[1:].tolist() == list(map(float, words))


@pytest.mark.parametrize(
    "word",
    [
        "",
        ".",
        "-",
        "1e",
        "1e+",
        "e5",
        "1.2.3",
        "1_0",
        "1 2",
        "0x1",
        "inf",
        "nan",
        "1e999",
        "--1",
        "\u0661",
    ],
)
def test_what_is_no_length(read, word):
    with pytest.raises(hp.FormatError, match=r"column 8: the length .* is not a finite number"):
        read(f"(a:1,b:{word});")


def test_floats_are_printed_as_arrow_prints_them():
    rng = random.Random(1)
    numbers = [float(spell(rng)) for spell in SPELLINGS for _ in range(500)]
    numbers += [
        round(rng.random() * 10 ** rng.randint(-7, 11), rng.randint(0, 16)) for _ in range(4000)
    ]
    numbers += [1e-6, 9.99e-7, 1e10, 9999999999.99999, 0.9999999999999999, math.inf, math.nan]
    numbers = np.array(numbers) + 0.0
    expected = pa.array(numbers).cast(pa.string()).to_pylist()
    assert spans.to_strings(spans.from_numbers(numbers)).tolist() == expected
