"""Products of square matrices. A value is a flat tuple, and an element is a tuple of rows.

Kernels have no loop that builds a tuple, so each function here is a chain of closures.
"""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np

from heavypath.algebra.built_in.folds import filled_by_doubling
from heavypath.algebra.built_in.rings import Ring
from heavypath.algebra.bundles import Fold
from heavypath.base.containers import INT64_MAX, INT64_MIN
from heavypath.jit import inline

_MOST_INLINED = 4  # rows; the code for more would take long to compile, and gain little
_HOPELESS = 2**4096


def _joined(count: int, part: Callable[[int, Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Return a function that joins the tuples `part(i, x, y)` for each `i` below `count`."""
    last, earlier = count - 1, _joined(count - 1, part) if count > 1 else None

    @inline
    def only(x: Any, y: Any) -> Any:
        return part(0, x, y)

    @inline
    def several(x: Any, y: Any) -> Any:
        return earlier(x, y) + part(last, x, y)  # type: ignore[misc]

    return several if last else only


def _dot(count: int, ring: Ring) -> Callable[[int, Any, Any], Any]:
    """Return the product of a row and column `j` of a matrix."""
    last, earlier = count - 1, _dot(count - 1, ring) if count > 1 else None

    @inline
    def only(j: int, row: Any, matrix: Any) -> Any:
        return ring.times(row[0], matrix[0][j])

    @inline
    def several(j: int, row: Any, matrix: Any) -> Any:
        return ring.plus(earlier(j, row, matrix), ring.times(row[last], matrix[last][j]))  # type: ignore[misc]

    return several if last else only


def _product(size: int, ring: Ring) -> Callable[[Any, Any], Any]:
    dot = _dot(size, ring)

    @inline
    def entry(j: int, row: Any, matrix: Any) -> Any:
        return (ring.tightened(dot(j, row, matrix)),)

    entries = _joined(size, entry)

    def times(row: Any, matrix: Any) -> Any:
        return entries(row, matrix)

    row_times = entries if size <= _MOST_INLINED else times

    @inline
    def row_of(i: int, x: Any, y: Any) -> Any:
        return (row_times(x[i], y),)

    rows = _joined(size, row_of)

    def product(x: Any, y: Any) -> Any:
        return rows(x, y)

    return rows if size <= _MOST_INLINED else product


@cache
def matrices(size: int, ring: Ring) -> Fold:
    @inline
    def lifted(j: int, value: Any, i: int) -> Any:
        return (ring.of(value[i * size + j]),)

    @inline
    def lowered(j: int, row: Any, _: int) -> Any:
        return (ring.back(row[j]),)

    lifted_row, lowered_row = _joined(size, lifted), _joined(size, lowered)

    @inline
    def nested(i: int, value: Any, _: int) -> Any:
        return (lifted_row(value, i),)

    @inline
    def flat(i: int, element: Any, _: int) -> Any:
        return lowered_row(element[i], 0)

    all_nested, all_flat = _joined(size, nested), _joined(size, flat)

    def lift(value: Any) -> Any:
        return all_nested(value, 0)

    def lower(element: Any) -> Any:
        return all_flat(element, 0)

    def has_answer(total: Any) -> bool:
        fits = True
        for i in range(size):
            for j in range(size):
                fits &= ring.fits(total[i][j])
        return fits

    unit = tuple(tuple(ring.one if i == j else ring.zero for j in range(size)) for i in range(size))
    fold = Fold(
        combine=_product(size, ring), identity=unit, commutative=False,
        lift=lift, lower=lower, answer=lower,
        checks_answers=ring.may_not_fit, has_answer=has_answer, refold=_exact_product(size),
    )  # fmt: skip
    return filled_by_doubling(fold)


def _exact_product(size: int) -> Callable[[Iterable[Any]], Any]:
    def refold(values: Iterable[Any]) -> Any:
        """Return None if the product is outside int64, or far outside it on the way."""
        total = np.eye(size, dtype=object)
        for value in values:
            if abs(total := total @ np.array(value, object).reshape(size, size)).max() > _HOPELESS:
                return None
        fits = total.min() >= INT64_MIN and total.max() <= INT64_MAX
        return tuple(total.ravel()) if fits else None

    return refold
