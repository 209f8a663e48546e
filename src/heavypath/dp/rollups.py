"""`rollup` and `from_root`: a fold for every subtree, or for every way down from a root."""

from numpy.typing import DTypeLike

from heavypath._arguments import RAISE
from heavypath._containers import Array
from heavypath._types import On, Operands, ValueSource
from heavypath.algebra.bundles import Algebra
from heavypath.algebra.scheme import FoldLike
from heavypath.dp.sweep import LOOKAHEAD, Sweep, prefetch_vertex, write_answer
from heavypath.jit import kernel, load_at, store_at
from heavypath.shape.layout import NONE, Layout, parent_of
from heavypath.tree.tree import Tree


def rollup(
    tree: Tree,
    values: ValueSource,
    fold: FoldLike = "sum",
    *,
    on: On = "vertices",
    dtype: DTypeLike | None = None,
    mod: int | None = None,
    fill: Operands = None,
    default: object = RAISE,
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
    return _UPWARD.run(tree, values, fold, on=on, dtype=dtype, mod=mod, fill=fill, default=default)


def from_root(
    tree: Tree,
    values: ValueSource,
    fold: FoldLike = "sum",
    *,
    on: On = "vertices",
    dtype: DTypeLike | None = None,
    mod: int | None = None,
    fill: Operands = None,
    default: object = RAISE,
) -> Array:
    """Fold the path from its root down to every vertex, both included, in O(n).

    The arguments are those of `rollup`, but the fold may depend on order.

    Raises:
        InvalidValueError: If the values do not fit the tree or the `dtype`.
        ValueOverflowError: If an answer of a built-in fold is outside int64.

    Examples:
        >>> from_root(Tree.from_parents([None, 0, 0, 1]), [1, 2, 4, 8])
        array([ 1,  3,  5, 11])
    """
    return _DOWNWARD.run(
        tree, values, fold, on=on, dtype=dtype, mod=mod, fill=fill, default=default
    )


@kernel
def _fold_upward(
    algebra: Algebra, layout: Layout, values: Array, on_edges: bool, totals: Array, answers: Array
) -> int:
    lacking = NONE
    for at in range(len(values) - 1, -1, -1):
        prefetch_vertex(layout, values, answers, max(at - LOOKAHEAD, 0))
        v, parent, below = load_at(layout.vertex, at), parent_of(layout, at), load_at(totals, at)
        total = algebra.combine(algebra.lift(load_at(values, v)), below)
        lacking = write_answer(algebra, answers, v, below if on_edges else total, lacking)
        if parent != NONE:
            store_at(totals, parent, algebra.combine(load_at(totals, parent), total))
    return lacking


@kernel
def _fold_downward(
    algebra: Algebra, layout: Layout, values: Array, on_edges: bool, totals: Array, answers: Array
) -> int:
    lacking = NONE
    for at in range(len(values)):
        prefetch_vertex(layout, values, answers, min(at + LOOKAHEAD, len(values) - 1))
        v, parent = load_at(layout.vertex, at), parent_of(layout, at)
        total = load_at(totals, at if parent == NONE else parent)
        if parent != NONE or not on_edges:
            total = algebra.combine(total, algebra.lift(load_at(values, v)))
        store_at(totals, at, total)
        lacking = write_answer(algebra, answers, v, total, lacking)
    return lacking


_UPWARD = Sweep(
    _fold_upward,
    region="below",
    has_no_edges=lambda shape: shape.subtree_size(slice(None)) == 1,
    unordered="a roll-up is not possible with fold={fold!r}, as a subtree has no order; "
    "it needs a commutative fold",
)
_DOWNWARD = Sweep(_fold_downward, region="down to", has_no_edges=lambda shape: shape.parents < 0)
