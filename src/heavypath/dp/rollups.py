"""`rollup` and `from_root`: a fold for every subtree, or for every way down from a root."""

from typing import Any

import numpy as np

from heavypath._arguments import RAISE, check_choice
from heavypath._containers import INT64, Array
from heavypath.algebra.answers import shown_answers
from heavypath.algebra.assembly import one_pass_algebra
from heavypath.algebra.bundles import Algebra, filled_array
from heavypath.algebra.first_values import settle
from heavypath.algebra.scheme import INDEXED, Scheme, choose
from heavypath.errors import NoSuchVertexError, UnsupportedError, ValueOverflowError
from heavypath.jit import Kernel, inline, kernel, load, prefetch, store
from heavypath.tree.answers import OR_DEFAULT
from heavypath.tree.layout import NONE, Layout, parent_of
from heavypath.tree.tree import Tree, require_tree
from heavypath.values.initial import by_vertex, gather

_LOOKAHEAD = 32


def rollup(
    tree: Tree,
    values: Any,
    fold: Any = "sum",
    *,
    on: str = "vertices",
    dtype: Any = None,
    mod: int | None = None,
    fill: Any = None,
    default: Any = RAISE,
) -> Array:
    """Fold the subtree of every vertex, in O(n); the answers follow `tree.labels`.

    The arguments are those of `TreeValues`, and each answer is what its `subtree` would give. A
    missing value counts as `fill`, or else as the fold's identity. `default` is the answer where
    there is nothing to fold: for the edges below a leaf, or for "argmin" or "argmax" of no values.

    Raises:
        UnsupportedError: If the fold is not commutative, since children have no order.
        ValueOverflowError: If an answer of a built-in fold is outside int64.

    Examples:
        >>> rollup(Tree.from_parents([None, 0, 0, 1]), [1, 2, 4, 8])
        array([15, 10,  4,  8])
    """
    scheme = choose(fold, "frozen", dtype, mod)
    if not scheme.commutative:
        raise UnsupportedError(
            f"a roll-up is not possible with fold={fold!r}, as a subtree has no order; "
            "it needs a commutative fold"
        )
    return _fold_all(_fold_upward, tree, values, scheme, on, fill, default, infer=dtype is None)


def from_root(
    tree: Tree,
    values: Any,
    fold: Any = "sum",
    *,
    on: str = "vertices",
    dtype: Any = None,
    mod: int | None = None,
    fill: Any = None,
    default: Any = RAISE,
) -> Array:
    """Fold the path from its root down to every vertex, both included, in O(n).

    It is like `rollup`, but the fold may depend on order.

    Examples:
        >>> from_root(Tree.from_parents([None, 0, 0, 1]), [1, 2, 4, 8])
        array([ 1,  3,  5, 11])
    """
    scheme = choose(fold, "frozen", dtype, mod)
    return _fold_all(_fold_downward, tree, values, scheme, on, fill, default, infer=dtype is None)


def _fold_all(
    sweep: Kernel[..., int], tree: Tree, values: Any, scheme: Scheme,
    on: str, fill: Any, default: Any, *, infer: bool,
) -> Array:  # fmt: skip
    check_choice("on", on, ("vertices", "edges"))
    shape, on_edges = require_tree(tree)._shape, on == "edges"
    given = gather(tree, values, on_edges, scheme)
    settled = settle(scheme, given.values, fill, given.where, infer=infer)
    scheme, stored = settled.scheme, by_vertex(tree, given, settled)
    algebra = one_pass_algebra(scheme, stored)
    totals = filled_array(shape.count, algebra.element_dtype, algebra.identity)
    answers = np.empty_like(stored)
    lacking = sweep(algebra, shape.layout, stored, on_edges, totals, answers)
    if lacking != NONE and (default is RAISE or scheme.fold not in INDEXED):
        raise _no_answer(tree, lacking, scheme, "below" if sweep is _fold_upward else "down to")
    empty = nothing = np.zeros(shape.count, bool)
    if on_edges and default is not RAISE:
        empty = shape.subtree_size(slice(None)) == 1 if sweep is _fold_upward else shape.parents < 0
    return shown_answers(scheme, answers, nothing, empty, default, tree._labels.take)


def _no_answer(tree: Tree, v: int, scheme: Scheme, where: str) -> Exception:
    place = f"{where} {tree._labels.take(v)!r}"
    if scheme.fold in INDEXED:
        message = f"there are no values {place}, so there is no {scheme.fold}{OR_DEFAULT}"
        return NoSuchVertexError(message, index=v)
    assert scheme.dtype == INT64, "only integers can fail to fit"
    remedy = "dtype=object" if scheme.is_integral else "dtype=float or dtype=object"
    message = f"the {scheme.fold} {place} is outside int64; pass {remedy}"
    return ValueOverflowError(message, index=v)


@inline
def _write(algebra: Algebra, answers: Array, v: int, total: Any, lacking: int) -> int:
    """Return the first vertex so far whose fold has no answer."""
    store(answers, v, algebra.answer(total))
    if algebra.checks_answers:
        return v if lacking == NONE and not algebra.has_answer(total) else lacking
    return lacking


@inline
def _prepare(layout: Layout, values: Array, answers: Array, at: int) -> None:
    prefetch(values, load(layout.vertex, at))
    prefetch(answers, load(layout.vertex, at))


# `totals` is by position, and starts as the identity; `values` and `answers` are by vertex.


@kernel
def _fold_upward(
    algebra: Algebra, layout: Layout, values: Array, on_edges: bool, totals: Array, answers: Array
) -> int:
    lacking = NONE
    for at in range(len(values) - 1, -1, -1):
        _prepare(layout, values, answers, max(at - _LOOKAHEAD, 0))
        v, parent, below = load(layout.vertex, at), parent_of(layout, at), load(totals, at)
        total = algebra.combine(algebra.lift(load(values, v)), below)
        lacking = _write(algebra, answers, v, below if on_edges else total, lacking)
        if parent != NONE:
            store(totals, parent, algebra.combine(load(totals, parent), total))
    return lacking


@kernel
def _fold_downward(
    algebra: Algebra, layout: Layout, values: Array, on_edges: bool, totals: Array, answers: Array
) -> int:
    lacking = NONE
    for at in range(len(values)):
        _prepare(layout, values, answers, min(at + _LOOKAHEAD, len(values) - 1))
        v, parent = load(layout.vertex, at), parent_of(layout, at)
        total = load(totals, at if parent == NONE else parent)
        if parent != NONE or not on_edges:
            total = algebra.combine(total, algebra.lift(load(values, v)))
        store(totals, at, total)
        lacking = _write(algebra, answers, v, total, lacking)
    return lacking
