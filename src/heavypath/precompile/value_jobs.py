"""Jobs on values that change. With `sets`, they need the tags for setting a range."""

from contextlib import suppress
from typing import Any

import numpy as np

import heavypath as hp
from heavypath.precompile.recording import LONG
from heavypath.precompile.tree_jobs import HUGE, small_tree

_ONE = np.array([1])


def _first_values(fold: str, dtype: type) -> Any:
    return np.ones((8, 2) if fold == "affine" else 8, dtype)


def _long_streams(values: Any, kind: int, x: Any) -> None:
    """One for shards, and one to walk. The first ends are on one heavy path of `small_tree`."""
    is_array = isinstance(values, hp.SegmentTree)
    for v in 2 if is_array else small_tree().heavy_child(0), int(is_array):
        values.run(kind, np.zeros(LONG, int), v, x)


def _ask(values: Any, *, sets: bool) -> None:
    """In a scalar call, in a stream, in long streams, and all at once."""
    x = values[1]
    if sets:
        values.set_path(1, 1, x)
    values.path(1, 2), values.run(hp.Op.PATH, _ONE, 2), values.to_numpy()
    _long_streams(values, hp.Op.SET_PATH if sets else hp.Op.PATH, x)


def on_trees(folds: Any, dtype: type = int, *, sets: bool = False, **options: Any) -> None:
    """The kernels are the same for vertices and for edges."""
    for fold in folds.split():
        _ask(hp.TreeValues(small_tree(), _first_values(fold, dtype), fold, **options), sets=sets)


def on_arrays(folds: Any, dtype: type = int, *, sets: bool = False, **options: Any) -> None:
    for fold in folds.split():
        values = hp.SegmentTree(_first_values(fold, dtype), fold, **options)
        x, kind = values[1], values.Op.SET if sets else values.Op.FOLD
        if sets:
            values.set(1, 2, x)
        values.fold(1, 2), values.run(kind, _ONE, 2, x), values.to_numpy()
        _long_streams(values, kind, x)


def on_both(folds: Any, dtype: type = int, **options: Any) -> None:
    on_trees(folds, dtype, **options)
    on_arrays(folds, dtype, **options)


def on_forests(
    folds: Any, dtype: type = int, *, sets: bool = False, lengths: Any = None, **options: Any
) -> None:
    for fold in folds.split():
        forest = hp.DynamicForest(small_tree(lengths), _first_values(fold, dtype), fold, **options)
        if lengths is not None:
            forest.distance(1, 2)
        _ask(forest, sets=sets)
        if sets and options.get("subtrees"):
            forest.set_subtree(1, 1)
            _ask(forest, sets=sets)
        forest.to_tree(data=True)


def richer(shape: tuple[int, ...], fold: Any, dtype: type, **options: Any) -> None:
    """Each value has this shape. Kernels are the same for any count of columns."""
    first: Any = np.ones((8, *shape), dtype)
    on_tree = hp.TreeValues(small_tree(), first, fold, **options)
    in_array = hp.SegmentTree(first, fold, **options)
    values: Any
    for values, kind in (
        (on_tree, hp.Op.PATH), (on_tree, hp.Op.SET_PATH),
        (in_array, in_array.Op.FOLD), (in_array, in_array.Op.SET),
    ):  # fmt: skip
        values.run(kind, _ONE, 2, x := values[1])
        _long_streams(values, kind, x)
        values.path(1, 2) if values is on_tree else values.fold(1, 2)
        for _ in range(4):  # enough to fill an arena
            values.copy()[1] = x
        values.to_numpy()


def forest_lengths() -> None:
    forest = hp.DynamicForest(small_tree(np.arange(8)))
    forest.cut(0, 1)
    forest.link(1, 2, length=2)
    forest.add_vertex(8)
    forest.to_tree(data=True)


def huge_sums() -> None:
    _ask(hp.TreeValues(small_tree(), HUGE), sets=False)


def engines(engine: Any) -> None:
    for fold in ("sum", "min", "max"):
        for dtype in (int, float):
            with suppress(hp.UnsupportedError):  # the engine does not serve the fold, or subtrees
                values = hp.TreeValues(small_tree(), dtype(1), fold, engine=engine)
                _ask(values, sets=False)
                values.subtree(1)
                _ask(values, sets=False)


def handles(dtype: type) -> None:
    """Arming a handle is what the user's compiled code does first."""
    small_tree().compiled().arm()
    (tree := small_tree(np.ones(8, dtype))).compiled().arm()
    owners: list[Any] = [hp.MarkedVertices(tree), hp.Neighborhoods(tree, dtype=dtype)]
    for fold in ("sum", "min", "max"):
        values = _first_values(fold, dtype)
        on_trees = hp.TreeValues(small_tree(), values, fold), hp.DynamicForest(8, values, fold)
        owners += *on_trees, hp.SegmentTree(values, fold)
    for owner in owners:
        with owner.compiled() as handle:
            handle.arm()
