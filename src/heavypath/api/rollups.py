"""`rollup` and `from_root`: a fold for every subtree, or for every way down from a root."""

from typing import Any

from numpy.typing import DTypeLike

from heavypath.algebra.scheme import FoldLike
from heavypath.api.overloads import gives_array
from heavypath.api.tree.attributes import as_it_stands
from heavypath.api.tree.tree import Changing, Tree, core_of
from heavypath.base.aliases import Items, Lazy, On, Operands, ValueSource
from heavypath.base.arguments import RAISE
from heavypath.base.containers import Array, is_lazy
from heavypath.queries.sweeps.rolling_up import swept
from heavypath.queries.sweeps.summaries import SummaryName
from heavypath.queries.sweeps.sweep import DOWNWARD, UPWARD, Sweep


@gives_array
def rollup(
    tree: Tree | Changing,
    values: ValueSource,
    fold: FoldLike | SummaryName = "sum",
    keys: Items | Lazy | None = None,
    *,
    on: On = "vertices",
    dtype: DTypeLike | None = None,
    mod: int | None = None,
    fill: Operands = None,
    default: object = RAISE,
    skip_unknown: bool = False,
    exact: bool = False,
    weights: ValueSource = None,
    groups: ValueSource | Lazy = None,
) -> Array | Any:
    """Fold the subtree of every vertex, in O(n) for each column; the answers follow `tree.labels`.

    Args:
        tree: A tree or forest, or a `DynamicForest` as it stands.
        values: Any form that `TreeValues` takes. Or k columns, which give an answer of shape
            (n, k): an array, a SciPy sparse matrix, a frame, or a list of names in `tree.columns`.
        fold: A commutative fold of `TreeValues`, or "count", "mean" or "product". "min" and "max"
            take dates and times too. "distinct" and "median" cost O(n log n).
        keys: A label for each row of `values`, which is then a table of facts. A label may come
            many times, or never. Both may be columns of a Dask frame.
        on: Whether the values belong to "vertices" or "edges".
        dtype: As for `TreeValues`.
        mod: A modulus, for "sum" and "product".
        fill: Stands in for missing values, which are otherwise skipped.
        default: The answer where there is nothing to fold: for the edges below a leaf, or for a
            mean or an extreme of no values. Without it, "min" and "max" give their identity.
        skip_unknown: Leave out the rows whose key names no vertex, and warn of their count.
        exact: Sum or compare numbers as the decimals that they print as, and answer with
            `Decimal`s. Without it, decimals become floats. Integers are exact either way.
        weights: For "sum", a factor on the edge above each vertex: one number, a column, or an
            array that follows `labels`. A total is then `x[v] + Σ weights[c] * total[c]` over the
            children. Values and weights of sums may be complex.
        groups: A key for each fact; without `keys`, for each vertex. Then return a `pyarrow.Table`
            of "vertex", "group" and "value", with only the pairs that have a fact. It takes time
            and memory in proportion to those, and an empty answer is a null.

    Raises:
        UnsupportedError: If the fold is not commutative, since children have no order.
        ValueOverflowError: If an answer of a built-in fold is outside int64.
        UnknownVertexError: If a key names no vertex.
        NoSuchVertexError: For a "mean", "median", "argmin" or "argmax" of no values, without
            `default`.

    Examples:
        >>> tree = Tree.from_parents([None, 0, 0, 1])
        >>> rollup(tree, [1, 2, 4, 8])
        array([15, 10,  4,  8])
        >>> rollup(tree, [[5, 1], [7, 1], [2, 1]], keys=[3, 3, 2]).tolist()
        [[14, 3], [12, 2], [2, 1], [12, 2]]
        >>> rollup(tree, [0, 0.1, 0.2, 0], exact=True)[0]
        Decimal('0.3')
        >>> rollup(tree, [1, 2, 4, 8], weights=0.5)
        array([6., 6., 4., 8.])
        >>> rollup(tree, [5, 7], keys=[1, 2], groups=["May", "June"]).to_pydict()
        {'vertex': [0, 0, 1, 2], 'group': ['June', 'May', 'May', 'June'], 'value': [7, 5, 5, 7]}
    """
    return swept_anywhere(
        UPWARD, tree, values, fold, keys, on=on, dtype=dtype, mod=mod, fill=fill, default=default,
        skip_unknown=skip_unknown, exact=exact, weights=weights, groups=groups,
    )  # fmt: skip


@gives_array
def from_root(
    tree: Tree | Changing,
    values: ValueSource,
    fold: FoldLike | SummaryName = "sum",
    keys: Items | Lazy | None = None,
    *,
    on: On = "vertices",
    dtype: DTypeLike | None = None,
    mod: int | None = None,
    fill: Operands = None,
    default: object = RAISE,
    skip_unknown: bool = False,
    exact: bool = False,
    weights: ValueSource = None,
) -> Array | Any:
    """Fold the path from its root down to every vertex, both included, in O(n) for each column.

    The arguments are those of `rollup`, but the fold may depend on order. "first" and "last" give
    the highest and the nearest value that is not missing, of any type. With `weights`, a sum is
    `x[v] + weights[v] * total[parent]`.

    Raises:
        InvalidValueError: If the values do not fit the tree or the `dtype`.
        ValueOverflowError: If an answer of a built-in fold is outside int64.
        NoSuchVertexError: For a "first", "last" or "mean" of no values, without `default`.

    Examples:
        >>> tree = Tree.from_parents([None, 0, 0, 1])
        >>> from_root(tree, [1, 2, 4, 8])
        array([ 1,  3,  5, 11])
        >>> from_root(tree, ["EUR", "CHF", None, None], "last").tolist()
        ['EUR', 'CHF', 'EUR', 'CHF']
    """
    return swept_anywhere(
        DOWNWARD, tree, values, fold, keys, on=on, dtype=dtype, mod=mod, fill=fill, default=default,
        skip_unknown=skip_unknown, exact=exact, weights=weights,
    )  # fmt: skip


def swept_anywhere(
    sweep: Sweep, tree: Any, values: Any, fold: Any = "sum", keys: Any = None, **options: Any
) -> Any:
    """Here, or on the workers of a Dask collection."""
    core = core_of(as_it_stands(tree))
    if is_lazy(keys) or is_lazy(options.get("groups")) or (is_lazy(values) and values.ndim == 2):
        from heavypath.io.interop.dask_sweeps import swept_lazily

        return swept_lazily(sweep, core, values, fold, keys, **options)
    return swept(sweep, core, values, fold, keys, **options)
