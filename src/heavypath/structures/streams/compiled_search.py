"""Searches with a compiled test, each under its own `x`.

A *test* is a `Static` whose `holds(fold, x)` says where a search stops. What a kernel cannot
settle, such as a fold that may have overflowed, is `UNSURE` and left to `streams.search`.
"""

from typing import Any

from heavypath.algebra.bundles import Algebra
from heavypath.base.containers import Array
from heavypath.jit import Column, Static, inline, kernel, load_at
from heavypath.structures.streams.perform import Storage
from heavypath.structures.streams.plan import LOOKAHEAD
from heavypath.structures.streams.structure import Structure

NOT_FOUND, UNSURE = -1, -2


@inline
def holds(algebra: Algebra, test: Static, answer: Any, x: Any) -> bool:
    return bool(test.holds(answer[1] if algebra.indexed else answer, x))


@inline
def stops(algebra: Algebra, test: Static, total: Any, x: Any) -> bool:
    """An argmin of nothing goes on. An overflow stops, and counts if nothing sooner does."""
    if algebra.checks_answers and not algebra.has_answer(total):
        return not algebra.indexed
    return holds(algebra, test, algebra.answer(total), x)


@inline
def if_sure(algebra: Algebra, total: Any, found: int) -> int:
    return UNSURE if algebra.checks_answers and not algebra.has_answer(total) else found


@inline
def extended(algebra: Algebra, total: Any, fold: Any, backward: bool) -> Any:
    """A path that runs backward reverses its values; a range of an array only grows to the left."""
    if algebra.reverses:
        return algebra.combine(total, algebra.reverse(fold) if backward else fold)
    return algebra.combine(fold, total) if backward else algebra.combine(total, fold)


@inline
def unprepared(
    _structure: Structure, _storage: Storage, _context: Any, _us: Array, _vs: Array, _at: int
) -> None:
    """A planner's own may prefetch for the `LOOKAHEAD` searches after `at`."""


@kernel
def search_each(
    test: Static, structure: Structure, algebra: Algebra, storage: Storage, context: Any,
    us: Column, vs: Column, xs: Column, found: Array,
) -> None:  # fmt: skip
    for i in range(len(found)):
        if i + LOOKAHEAD < len(found):
            test.prepare(structure, storage, context, us, vs, i)
        u, v, x = load_at(us, i), load_at(vs, i), load_at(xs, i)
        found[i] = test.search(structure, algebra, storage, context, test, u, v, x)
