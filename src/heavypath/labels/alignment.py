"""Which item of a Series goes with which vertex: by its index, or by its order.

An index that only numbers a frame's rows may look just like labels. Where that matters, we warn.
"""

from typing import Any

import numpy as np

from heavypath._arguments import first_true
from heavypath._containers import Array, as_array, missing_in, objects
from heavypath.errors import InvalidValueError, warn
from heavypath.labels.base import Labels
from heavypath.labels.choice import make_labels

BY_ORDER = "pass .to_numpy() to go by the order of the rows"


def has_index(items: object) -> bool:
    return hasattr(items, "iloc") and not hasattr(items, "__dask_graph__")


def may_number_rows(index: Any) -> bool:
    """Filtering or sorting a frame leaves its row numbers in any order, but never names them."""
    return index.name is None and index.dtype.kind == "i"


def numbers_rows(index: Any, known: Array | None = None) -> bool:
    """`known` are the row numbers of the frame that the tree was built from."""
    if not may_number_rows(index):
        return False
    return any(np.array_equal(index, rows) for rows in (np.arange(len(index)), known))  # type: ignore[arg-type]


def warn_if_unlike(by_label: Array, by_order: Array, what: str, *, took_labels: bool) -> None:
    gaps = missing_in(by_label)
    if (gaps == missing_in(by_order)).all() and np.array_equal(by_label[~gaps], by_order[~gaps]):
        return
    taken, other = ("labels", "row numbers") if took_labels else ("row numbers", "labels")
    warn(
        f"the index of {what} was taken for {taken}, but it may hold {other}, which gives another "
        f'result; {BY_ORDER}, or name the index, as with .rename_axis("id"), to go by label'
    )


def aligned(items: Any, what: str, labels: Labels, wanted: Any, *beside: Any) -> Any:
    """Return a Series or a frame in the order of the vertices `wanted`, if it is indexed by them.

    Anything else is returned as it is, and so is a column of the same frame as one of `beside`.
    """
    if not has_index(items) or np.ndim(wanted) != 1 or _is_beside(items, beside):
        return items
    if (index := items.index).dtype.kind == "b":
        return items
    found = labels.find_all(as_array(index))
    is_label = ~labels.is_unknown(found)
    if not is_label.any() or np.array_equal(found, wanted):
        return items
    rows, counts = _rows_of(found, is_label, wanted)
    may_go_by_order = len(found) == len(wanted) and may_number_rows(index)
    if (at := first_true(counts != 1)) is None:
        is_reordering = len(np.unique(rows)) == len(rows)
        if not may_go_by_order or (is_reordering and not numbers_rows(index)):
            return items.iloc[rows]
        warn_if_unlike(as_array(items.iloc[rows]), as_array(items), what, took_labels=False)
    elif not may_go_by_order:
        raise InvalidValueError(
            f"the index of {what} has {labels.take(wanted[at])!r} {counts[at]} times, not once; "
            + BY_ORDER,
            index=at,
        )
    elif is_label.all() and not numbers_rows(index):
        warn(f"the index of {what} was taken for row numbers, though it holds labels; {BY_ORDER}")
    return items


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
