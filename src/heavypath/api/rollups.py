"""`rollup` and `from_root`: a fold for every subtree, or for every way down from a root."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from heavypath.algebra.bundles import Algebra
from heavypath.algebra.scheme import FoldLike
from heavypath.api.lazy import is_lazy
from heavypath.api.tree.tree import Tree, core_of
from heavypath.base.aliases import Items, Lazy, On, Operands, ValueSource
from heavypath.base.arguments import RAISE, are_on_edges
from heavypath.base.containers import FLOAT64, FLOAT_EXACT, INT64, Array, as_array
from heavypath.base.machine import require_memory
from heavypath.core.core import Core
from heavypath.core.intake import sweep_inputs
from heavypath.errors import HeavypathError, InvalidValueError, warn
from heavypath.jit.threads import blocks
from heavypath.labels.alignment import BY_ORDER, has_index, may_number_rows
from heavypath.queries.sweeps.stripes import for_each_stripe
from heavypath.queries.sweeps.summaries import (
    OF_ANY_TYPE,
    SUMMARIES,
    SummaryName,
    check_fold,
    summarised,
)
from heavypath.queries.sweeps.sweep import Job, Sweep, identities
from heavypath.shape.heavy_light import NONE
from heavypath.shape.lineage import Lineage, fold_down, fold_up

_DENSE_CELLS = 1 << 23  # of a sparse matrix, at a time


def rollup(
    tree: Tree,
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
) -> Any:
    """Fold the subtree of every vertex, in O(n) for each column; the answers follow `tree.labels`.

    Args:
        tree: A tree or forest.
        values: Any form that `TreeValues` takes. Or k columns, which give an answer of shape
            (n, k): an array, a SciPy sparse matrix, a frame, or a list of names in `tree.columns`.
        fold: A commutative fold of `TreeValues`, or "count", "mean" or "product". "min" and "max"
            take dates and times too.
        keys: A label for each row of `values`, which is then a table of facts. A label may come
            many times, or never. Both may be columns of a Dask frame.
        on: Whether the values belong to "vertices" or "edges".
        dtype: As for `TreeValues`.
        mod: A modulus, for "sum" and "product".
        fill: Stands in for missing values, which are otherwise skipped.
        default: The answer where there is nothing to fold: for the edges below a leaf, or for a
            mean or an extreme of no values. Without it, "min" and "max" give their identity.
        skip_unknown: Leave out the rows whose key names no vertex, and warn of their count.

    Raises:
        UnsupportedError: If the fold is not commutative, since children have no order.
        ValueOverflowError: If an answer of a built-in fold is outside int64.
        UnknownVertexError: If a key names no vertex.
        NoSuchVertexError: For a "mean", "argmin" or "argmax" of no values, without `default`.

    Examples:
        >>> tree = Tree.from_parents([None, 0, 0, 1])
        >>> rollup(tree, [1, 2, 4, 8])
        array([15, 10,  4,  8])
        >>> rollup(tree, [[5, 1], [7, 1], [2, 1]], keys=[3, 3, 2]).tolist()
        [[14, 3], [12, 2], [2, 1], [12, 2]]
    """
    options: dict[str, Any] = {
        "on": on,
        "dtype": dtype,
        "mod": mod,
        "fill": fill,
        "default": default,
    }
    return swept(UPWARD, tree, values, fold, keys, skip_unknown=skip_unknown, **options)


def from_root(
    tree: Tree,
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
) -> Any:
    """Fold the path from its root down to every vertex, both included, in O(n) for each column.

    The arguments are those of `rollup`, but the fold may depend on order. "first" and "last" give
    the highest and the nearest value that is not missing, of any type.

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
    options: dict[str, Any] = {
        "on": on,
        "dtype": dtype,
        "mod": mod,
        "fill": fill,
        "default": default,
    }
    return swept(DOWNWARD, tree, values, fold, keys, skip_unknown=skip_unknown, **options)


def _upward(algebra: Algebra, lineage: Lineage, elements: Array, on_edges: bool) -> Array:
    """An edge's value stands at its child, and is no part of the child's own subtree."""
    for_each_stripe(partial(fold_up, algebra, lineage), elements, elements)
    if not on_edges:
        return elements
    below = identities(algebra, elements, len(elements))
    for_each_stripe(partial(fold_up, algebra, lineage), elements, below)
    return below


def _downward(algebra: Algebra, lineage: Lineage, elements: Array, _on_edges: bool) -> Array:
    for_each_stripe(partial(fold_down, algebra, lineage), elements)
    return elements


UPWARD = Sweep(
    _upward,
    "below",
    unordered="a roll-up is not possible with fold={fold!r}, as a subtree has no order; "
    "it needs a commutative fold",
)
DOWNWARD = Sweep(_downward, "down to")


def swept(
    sweep: Sweep, tree: Tree, values: Any, fold: Any, keys: Any = None, *,
    on: str = "vertices", skip_unknown: bool = False, **options: Any,
) -> Any:  # fmt: skip
    core, on_edges = core_of(tree), are_on_edges(on)
    check_fold(sweep, fold, options.get("mod"))
    plain_fold = "sum" if fold in SUMMARIES else fold
    scheme = sweep.scheme(plain_fold, options.get("dtype"), options.get("mod"))
    has_columns = sweep_inputs.takes_columns(scheme)
    if is_lazy(keys) or (is_lazy(values) and values.ndim == 2 and has_columns):
        from heavypath.api.dask_sweeps import swept_lazily

        return swept_lazily(
            sweep, tree, values, fold, keys, on=on, skip_unknown=skip_unknown, **options
        )
    if hasattr(type(values), "map_partitions") and (
        keys is not None or not may_number_rows(values.index)
    ):
        values = values.compute()  # so that it goes by its index
    vertices = None if keys is None else _vertices(core, keys, values, skip_unknown)

    def answers(part: Any) -> Array:
        given = sweep_inputs.given_values(
            core, part, scheme, vertices, on_edges=on_edges, any_type=fold in OF_ANY_TYPE
        )
        return summarised(sweep, Job(core, given, fold, on_edges, **options))

    if has_columns and hasattr(values, "tocsc"):
        return _of_sparse(answers, values, len(tree))
    of_numbers = fold not in OF_ANY_TYPE and not scheme.dtype.hasobject
    columns = sweep_inputs.columns_in(
        core, values, of_facts=keys is not None, of_numbers=of_numbers
    )
    if has_columns and columns:
        require_memory(16 * len(tree) * len(columns), f"an answer of {len(columns):,} columns")
        return side_by_side(list(map(partial(_of_column, answers), enumerate(columns))))
    return answers(values)


def _vertices(core: Core, keys: Any, values: Any, skip_unknown: bool) -> Array:
    if isinstance(values, str | Mapping) and not hasattr(values, "tocsc"):
        raise InvalidValueError(
            "with keys, values must be an array or a frame with a row for each key"
        )
    if has_index(keys) and has_index(values) and not keys.index.equals(values.index):
        raise InvalidValueError(f"keys and values have different indexes; {BY_ORDER}")
    vertices = sweep_inputs.vertices_of_keys(core.labels, keys, skip_unknown=skip_unknown)
    for message in sweep_inputs.about_skipped(int(np.count_nonzero(vertices == NONE))):
        warn(message)
    return vertices


def _of_column(answers: Callable[[Any], Array], numbered: tuple[int, Any]) -> Array:
    number, column = numbered
    name = column if isinstance(column, str) else getattr(column, "name", number)
    with naming_the_column(name):
        return answers(column)


@contextmanager
def naming_the_column(name: Any) -> Iterator[None]:
    try:
        yield
    except HeavypathError as error:
        error.args = (
            str(error) if f"column {name!r}" in str(error) else f"column {name!r}: {error}",
        )
        raise


def side_by_side(columns: list[Array]) -> Array:
    """Integers join floats only if they stay exact."""
    types = {column.dtype for column in columns}
    if types == {INT64, FLOAT64}:
        whole = (column for column in columns if column.dtype == INT64)
        if all(((each >= -FLOAT_EXACT) & (each <= FLOAT_EXACT)).all() for each in whole):
            types = {FLOAT64}
    return np.stack(columns if len(types) == 1 else [as_array(x).astype(object) for x in columns]).T


def _of_sparse(answers: Callable[[Any], Array], matrix: Any, count: int) -> Array:
    """Only a few columns are dense at a time. What is not stored is 0, and not missing."""
    if matrix.ndim == 1:
        return answers(matrix.toarray())
    rows, width = matrix.shape
    require_memory(8 * count * width, f"an answer of shape {(count, width)}")
    by_column, step = matrix.tocsc(), max(_DENSE_CELLS // max(rows, count, 1), 1)
    table = np.empty((count, 0))
    for part in blocks(width, step):
        found = answers(by_column[:, part].toarray(order="F"))
        if not part.start:
            table = np.empty((count, width), found.dtype, "F")
        table = table.astype(np.result_type(table, found), copy=False)
        table[:, part] = found
    return table
