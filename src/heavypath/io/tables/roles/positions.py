"""Two columns that hold the ends of edges, with no names to say which of them is the parent."""

import numpy as np

from heavypath.base.arguments import first_true
from heavypath.base.containers import Array, plain
from heavypath.base.missing import SURELY_NO_PARENT
from heavypath.errors import worded
from heavypath.io.format import Options
from heavypath.io.tables.rows import EDGES, PARENTS, Roles, Rows
from heavypath.labels.texts import numbered
from heavypath.text import spans
from heavypath.text.numbers import holds_integers, integers
from heavypath.text.spans import Fields


def by_position(rows: Rows, ends: tuple[int, int], options: Options, why: str) -> Roles:
    """The first is the child and the second its parent, unless they cannot be."""
    first, second = map(rows.cells, ends)
    may_be_children = not _repeats(second) and not (second.forms == spans.BLANK).any()
    if may_be_children and (mark := _root_mark(first, second)) is not None:
        doubt = f"the first column was read as the parent, with {mark} for none; "
        doubt += worded("pass {source=} and {target=} if {} is a vertex", mark)
        why += ", and the first marks a root"
        return Roles(PARENTS, ends[::-1], why, (doubt,) * (mark in SURELY_NO_PARENT))
    is_edges = _repeats(first)
    is_settled = options.root is not None or (is_edges and options.directed is not None)
    doubts = (
        _doubts(_ids(first), _ids(second), is_edges) if may_be_children and not is_settled else ()
    )
    why += ", and the first repeats a value" * is_edges
    return Roles(EDGES if is_edges else PARENTS, ends, why, doubts)


def _ids(column: Fields) -> Array:
    return integers(column) if holds_integers(column) else spans.to_strings(column.spans)


def _repeats(column: Fields) -> bool:
    if (column.forms <= spans.INTEGER_WITH_POINT).all():
        return bool((np.diff(np.sort(column.integers)) == 0).any())
    return numbered(column.spans)[0].count < len(column.forms)


def _root_mark(first: Fields, second: Fields) -> str | None:
    """Return a cell of the first column that only a column of parents would have."""
    if (first.forms == spans.BLANK).any():
        return ""
    if not (has_repeats := _repeats(first)) and not holds_integers(second):
        return None
    parents, children = spans.to_strings(first.spans), spans.to_strings(second.spans)
    if has_repeats and (row := first_true(parents == children)) is not None:
        return str(parents[row])
    unlisted = set(parents) - set(children)
    are_signed = min(first.integers.min(), second.integers.min()) < -1
    return next((mark for mark in SURELY_NO_PARENT[int(are_signed) :] if mark in unlisted), None)


def _doubts(firsts: Array, seconds: Array, is_edges: bool) -> tuple[str, ...]:
    """Return a warning if the rows would give other roots with the parent first."""
    children = set(seconds.tolist())
    if not is_edges:
        if children.isdisjoint(firsts.tolist()):
            return ()
        reading = "the first column was read as the child"
    else:
        are_integers = not isinstance(firsts.item(0), str) and not isinstance(seconds.item(0), str)
        root = min(firsts.min(), seconds.min()) if are_integers else firsts.item(0)
        if root not in children:
            return ()
        reading = f"the rows were read as undirected edges, rooted at {plain(root)!r}"
    return (
        f"{reading}, but they would also fit the other way round, with the parent first; "
        + worded("pass {root=}, or {child=} and {parent=}, to be sure"),
    )
