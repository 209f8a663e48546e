"""A template serves another `Static` only where lowering afresh would give the same code."""

from itertools import permutations

import numpy as np
import pytest

from heavypath.algebra.assembly import Needs, algebra_for
from heavypath.algebra.built_in import rings
from heavypath.algebra.choosing import choose
from heavypath.jit import Static, kernel, load_at
from heavypath.jit.compiling import templates
from heavypath.structures import lazy_segment_tree


def answer(bundle, other, x, y):
    if bundle.doubles:
        x = bundle.ring.plus(x, x)
    return bundle.ring.times(x, y) + bundle.offset + other.offset


BUNDLES = [
    Static(doubles=False, ring=rings.WORDS, offset=0),
    Static(doubles=True, ring=rings.WORDS, offset=0),
    Static(doubles=True, ring=rings.WORDS, offset=0.5),
    Static(doubles=True, ring=rings.residues(7), offset=9),
    Static(doubles=True, ring=rings.residues(2**40), offset=-9),
]


@pytest.mark.parametrize("order", [BUNDLES, BUNDLES[::-1]])
def test_flags_numbers_types_and_callees_are_each_bundles_own(order):
    templates.forget()
    compiled, plain = kernel(answer), BUNDLES[:3]
    for pair in [*zip(order, order, strict=True), *permutations(plain, 2)]:
        assert repr(compiled(*pair, 5, 6)) == repr(answer(*pair, 5, 6))


def test_a_minimum_is_lowered_as_a_maximum_was(monkeypatch):
    def fill(fold):
        algebra = algebra_for(choose(fold, None, None, None), Needs())
        nodes = lazy_segment_tree.blank(algebra, *lazy_segment_tree.measure(3))
        kernel(lambda a, b, c: wide_tree_fill(a, b, c))(algebra, nodes, np.array([4, 9, 2]))
        return nodes.folds[1]

    wide_tree_fill, lowered, lower = lazy_segment_tree.fill, [], templates._Lowering.template
    templates.forget()
    assert fill("max") == 9
    monkeypatch.setattr(
        templates._Lowering, "template", lambda x: lowered.append(x._function) or lower(x)
    )
    assert fill("min") == 2
    assert {x.__name__ for x in lowered} == {"<lambda>", "constant", "_least"}


def test_each_kind_of_argument_gets_its_own_code():
    """A kernel first asks its latest entries whether they know the arguments."""
    last = kernel(lambda pair, x: load_at(pair[0], len(pair[0]) - 1) + pair[1] + x + len(pair))
    numbers = np.arange(1, 9)
    arrays = numbers, numbers[::3], numbers / 2, numbers.astype(np.int32), numbers.view(np.memmap)
    calls = [((array, 1), 2) for array in arrays]
    calls += [((numbers, 0.5), 2), ((numbers, 1), 0.25), ((numbers, 1, 1), 2)]
    for first, then in permutations(calls, 2):
        for pair, x in (first, first, then):
            assert last(pair, x) == last.uncompiled(pair, x)
