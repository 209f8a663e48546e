"""Which item of a Series goes with which vertex: by its index, or by its order.

An index that only numbers a frame's rows may look just like labels. Where that matters, we warn.
"""

from typing import Any

import numpy as np

from heavypath.base.arguments import first_true
from heavypath.base.containers import Array, as_array, as_batch, missing_in, objects
from heavypath.errors import InvalidValueError, warn
from heavypath.labels.factory import make_labels
from heavypath.labels.labels import Labels

BY_ORDER = "pass .to_numpy() to go by the order of the rows"


def has_index(items: object) -> bool:
    return hasattr(items, "iloc") and not hasattr(items, "__dask_graph__")


def may_number_rows(index: Any) -> bool:
    """Filtering or sorting a frame leaves its row numbers in any order, but never names them."""
    return index.name is None and index.dtype.kind == "i"


def numbers_rows(items: Any, known: Array | None = None) -> bool:
    """Whether the index of a Series or a frame looks like the row numbers 0, 1, 2, ...

    In a frame's column they may be in any order. `known` are those of the tree's own frame.
    """
    if not may_number_rows(index := items.index):
        return False
    numbers = np.sort(index) if _is_column(items) else index
    return np.array_equal(numbers, np.arange(len(index))) or np.array_equal(index, known)  # type: ignore[arg-type]


def _is_column(items: Any) -> bool:
    return bool(items.ndim > 1 or items.name is not None)


def warn_if_unlike(by_label: Array, by_order: Array, what: str, *, took_labels: bool) -> None:
    if _are_alike(by_label, by_order):
        return
    taken, other = ("labels", "row numbers") if took_labels else ("row numbers", "labels")
    warn(
        f"the index of {what} was taken for {taken}, but it may hold {other}, which gives another "
        f'result; {BY_ORDER}, or name the index, as with .rename_axis("id"), to go by label'
    )


def _are_alike(one: Array, other: Array) -> bool:
    if one.shape != other.shape:
        return False
    if one.dtype.names:
        return all(_are_alike(one[name], other[name]) for name in one.dtype.names)
    gaps = missing_in(one)
    return bool((gaps == missing_in(other)).all()) and np.array_equal(one[~gaps], other[~gaps])


def aligned(items: Any, what: str, labels: Labels, wanted: Any, *beside: Any) -> Any:
    """Return a Series or a frame in the order of the vertices `wanted`, if it is indexed by them.

    Anything else is returned as it is, and so is a column of the same frame as one of `beside`.
    """
    if (found := _index_labels(items, labels, wanted, beside)) is None:
        return items
    is_label = ~labels.is_unknown(found)
    rows, counts = _rows_of(found, is_label, wanted)
    lacking = first_true(counts != 1)
    is_reordering = lacking is None and len(np.unique(rows)) == len(rows)
    fits_in_order = len(found) in (1, len(wanted)) or len(wanted) == 1
    has_row_numbers = may_number_rows(items.index) and _is_column(items)
    if not fits_in_order and not has_row_numbers:
        if lacking is not None:
            label, count = labels.take(wanted[lacking]), counts[lacking]
            fault = f"has {label!r} {count} times, not once" if count else f"lacks {label!r}"
            raise InvalidValueError(f"the index of {what} {fault}; {BY_ORDER}", index=lacking)
        return items.iloc[rows]
    if has_row_numbers or numbers_rows(items):
        if is_reordering and fits_in_order:
            warn_if_unlike(as_array(items.iloc[rows]), as_array(items), what, took_labels=False)
    elif is_reordering:
        return items.iloc[rows]
    elif is_label.all() or not may_number_rows(items.index):
        _warn_of_order(what)
    return items


def note_order(items: Any, what: str, labels: Labels, vertices: Any, *beside: Any) -> None:
    """Warn if a Series that can only go by its order is indexed by `vertices` in another order.

    What belongs to a path, or to an entry of a stream, has no one vertex to be looked up by.
    """
    if not has_index(items) or _is_beside(items, (vertices, *beside)) or numbers_rows(items):
        return
    wanted = labels.find_all(as_batch(vertices))
    found = _index_labels(items, labels, wanted, ())
    if found is not None and np.array_equal(np.sort(found), np.sort(wanted)):
        _warn_of_order(what)


def note_shuffle(
    items: Any, in_order: Array, what: str, labels: Labels, known: Array | None
) -> None:
    """Warn if rows are taken in order, though their frame was sorted since it gave the tree.

    `known` are the row numbers that it had then. Numbers that may be labels have another warning.
    """
    if not has_index(items) or not may_number_rows(index := items.index):
        return
    numbers = np.array(index)
    known = np.arange(len(numbers)) if known is None else known
    if np.array_equal(numbers, known) or not np.array_equal(np.sort(numbers), np.sort(known)):
        return
    by_number = np.empty(len(numbers), np.int64)
    by_number[np.argsort(known)] = np.argsort(numbers)
    are_labels = not labels.is_unknown(labels.find_all(numbers)).any()
    if not are_labels and not _are_alike(in_order[by_number], in_order):
        warn(
            f"{what} was taken in the order of its rows, though its index shows that they were "
            f"reordered; index it by the labels, or {BY_ORDER}"
        )


def require_one_index(keys: Any, other: Any, what: str) -> None:
    if has_index(keys) and has_index(other) and not keys.index.equals(other.index):
        raise InvalidValueError(f"keys and {what} have different indexes; {BY_ORDER}")


def note_other_order(items: Any, what: str, beside: Any, whose: str) -> None:
    """Warn if two things go by their order, though their row numbers pair them in another way."""
    if not (has_index(items) and has_index(beside)) or items.index.equals(beside.index):
        return
    are_numbers = may_number_rows(items.index) and may_number_rows(beside.index)
    if are_numbers and np.array_equal(np.sort(items.index), np.sort(beside.index)):
        warn(
            f"{what} was taken in the order of its rows, though its index is that of {whose} in "
            f"another order; sort both alike, or {BY_ORDER}"
        )


def _warn_of_order(what: str) -> None:
    warn(f"{what} was taken in the order of its rows, though its index holds labels; {BY_ORDER}")


def _index_labels(items: Any, labels: Labels, wanted: Any, beside: tuple[Any, ...]) -> Array | None:
    """Return the vertex that each row's index names, if going by those could change anything."""
    if not has_index(items) or np.ndim(wanted) != 1 or _is_beside(items, beside):
        return None
    if items.index.dtype.kind == "b":
        return None
    found = labels.find_all(as_array(items.index))
    return None if labels.is_unknown(found).all() or np.array_equal(found, wanted) else found


def _is_beside(items: Any, others: tuple[Any, ...]) -> bool:
    return any(has_index(other) and other.index.equals(items.index) for other in others)


def _rows_of(found: Array, is_label: Array, wanted: Array) -> tuple[Array, Array]:
    """Return a row at which each wanted vertex is found, and how many there are."""
    rows = np.flatnonzero(is_label)
    rows = rows[np.argsort(found[rows], kind="stable")]
    first, stop = (np.searchsorted(found[rows], wanted, side) for side in ("left", "right"))
    return rows[np.minimum(first, len(rows) - 1)], stop - first


def aligned_to_edges(items: Any, what: str, ends: Array, *beside: Any) -> Any:
    """The same for an index of pairs, each in either order. `ends` are labels, two to a row."""
    if not has_index(items) or items.index.nlevels != 2 or _is_beside(items, beside):
        return items
    edges = make_labels(objects(list(map(frozenset, ends.tolist()))))
    pairs = items.set_axis(objects(list(map(frozenset, items.index.to_flat_index()))))
    return aligned(pairs, what, edges, edges.find_all(edges.values))
