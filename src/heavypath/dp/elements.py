"""A user's monoid, function and values, as the two kinds of DP take them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from heavypath._containers import FLOAT64, INT64, Array, is_batch, is_series
from heavypath.algebra.first_values import settle
from heavypath.algebra.forms import OBJECT
from heavypath.algebra.scheme import Scheme, choose
from heavypath.algebra.structures import Monoid
from heavypath.errors import InvalidValueError
from heavypath.tree.tree import Tree
from heavypath.values.initial import by_position, gather

Column = tuple[Monoid, Any, bool]
"""A monoid whose identity shows the shape and fills gaps; values; whether they are on edges."""


def require_monoid(monoid: object) -> Monoid:
    if not isinstance(monoid, Monoid):
        raise InvalidValueError(f"monoid must be an hp.Monoid, not {monoid!r}")
    return monoid


def settle_together(tree: Tree, columns: list[Column], dtype: Any) -> tuple[Scheme, list[Array]]:
    """Give all columns one number type. Return the first one's scheme, and each by position."""
    schemes = [choose(monoid, "point", dtype, None) for monoid, _, _ in columns]
    givens = [
        gather(tree, monoid.identity if values is None else values, on_edges, scheme)
        for (monoid, values, on_edges), scheme in zip(columns, schemes, strict=True)
    ]
    pairs = list(zip(schemes, givens, strict=True))
    settled = [
        settle(s, given.values, None, given.where, infer=dtype is None) for s, given in pairs
    ]
    if len({each.scheme.dtype for each in settled}) > 1:
        settled = [
            settle(replace(scheme, dtype=FLOAT64), given.values, None, given.where, infer=False)
            for scheme, given in pairs
        ]
    placed = [by_position(tree, *pair) for pair in zip(givens, settled, strict=True)]
    return settled[0].scheme, placed


def shaped_like(values: Any, dtype: Any) -> Monoid:
    """Return a monoid that only says whether values are numbers or tuples, and that gaps are 0."""
    first = values
    if isinstance(values, Mapping) or is_series(values):
        first = next(iter(values.values() if isinstance(values, Mapping) else values), 0)
    elif getattr(values, "ndim", 1) == 2:
        first = (0,) * values.shape[1]
    elif is_batch(values):
        first = next(iter(values), 0)
    is_row = isinstance(first, tuple) or (is_batch(first) and np.dtype(dtype or INT64) != OBJECT)
    return Monoid(_never_called, (0,) * len(first) if is_row else 0)


def _never_called(_left: Any, _right: Any) -> Any:
    raise AssertionError("the values of edges are not folded")
