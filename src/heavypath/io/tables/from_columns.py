"""Trees from columns that have types of their own: data frames, Parquet, and JSON records."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from itertools import chain
from operator import methodcaller
from typing import Any

import numpy as np

from heavypath._arguments import first_true, split_missing
from heavypath._containers import (
    DECIMAL,
    FLOAT,
    FLOAT64,
    INT64,
    INT64_MAX,
    INTEGER,
    MISSING,
    TEXT,
    Array,
    as_array,
    instances,
    missing_in,
    objects,
    plain_items,
    sorts_of,
    spread,
    types_in,
)
from heavypath.errors import FormatError
from heavypath.io.files.limits import check_sparse_cells
from heavypath.io.format import Options, Reading
from heavypath.io.tables import roles, supports
from heavypath.io.tables.printing import cells_of
from heavypath.io.tables.roles import PARENTS, Roles
from heavypath.io.text import cells, spans
from heavypath.labels.integers import may_be_rounded, too_large_to_be_exact
from heavypath.tree import construction
from heavypath.tree.columns import Columns
from heavypath.tree.tree import as_tree


def columns_of_records(records: Sequence[Mapping[Any, Any]]) -> dict[str, Array]:
    keys = dict.fromkeys(chain.from_iterable(records))
    check_sparse_cells(len(records), len(keys))
    return {str(key): typed(objects(list(map(methodcaller("get", key), records)))) for key in keys}


def typed(column: Array) -> Array:
    """Return a new array of int64 (masked where missing), floats (NaN) or objects (None)."""
    kind = column.dtype.kind
    if kind == "f":  # its width tells whether ids were rounded
        return column.copy()
    if kind == "i" or (kind == "u" and np.ma.getdata(column).max(initial=0) <= INT64_MAX):
        return column.astype(INT64)
    items = as_array(column).astype(object)
    sorts = sorts_of(items)
    items[sorts == MISSING], is_number = None, (sorts == INTEGER) | (sorts == FLOAT)
    if not is_number.any() or (sorts > FLOAT).any():
        return items
    items, rows = plain_items(items), np.flatnonzero(is_number)
    if types_in(items[rows]) <= {int, float}:
        numbers = split_missing(items[rows], "")[0]
        return items if numbers.dtype.hasobject else spread(numbers, rows, len(items))
    return items


def read_columns(
    columns: dict[str, Array], options: Options, row_numbers: Array | None = None
) -> Reading:
    header, data = list(columns), list(columns.values())
    chosen = roles.assign(header, options) or _by_position(header, data, options)
    ends = roles.best_child(chosen, lambda column: set(_ids(data[column]))), chosen.second
    length = roles.length_column(header, chosen.format, options)
    length = None if length in ends and options.length is None else length
    lengths = None if length is None else data[length]
    firsts, seconds = _comparable(*(exact_ids(header[end], data[end]) for end in ends))
    root = options.root
    if len(firsts) and isinstance(root, str | int):
        root = cells.label_from_text(root, among_integers=not isinstance(firsts.item(0), str))
        root = options.root if options.root in firsts.tolist() else root
    others = {
        name: data[at].astype(FLOAT64, copy=False) if data[at].dtype.kind == "f" else data[at]
        for at, name in enumerate(header)
        if at not in ends
    }
    if chosen.format == PARENTS:
        built = construction.from_parents(seconds, firsts, lengths, root)
        others = {name: cells.padded(each, built.labels.count) for name, each in others.items()}
        zeros = np.count_nonzero(np.ma.filled(seconds == 0, False))
        doubts = roles.about_zero(built.labels, zeros, 0)
        if options.child is None and options.parent is None:
            doubts += roles.about_rowless(header, ends, len(firsts), built.shape)
    else:
        pair = [as_array(firsts), as_array(seconds)]
        same = pair[0].dtype == pair[1].dtype
        edges = np.column_stack([end if same else end.astype(object) for end in pair])
        built, doubts = construction.from_edges(edges, root, lengths, None), []
    how = {"format": chosen.format, **roles.described(header, chosen.format, ends, length)}
    held = Columns(
        others, length=how["length"] if how["length"] in others else None, row_numbers=row_numbers
    )
    built, held = supports.in_table(built, held)
    return Reading(as_tree(built.with_columns(held).rooted_at(root)), how, doubts, header)


def _ids(column: Array) -> list[Any]:
    """Return the items that may be ids."""
    items = np.ma.getdata(column)[~missing_in(column)]
    is_id = instances(items, str | int | float | Decimal) if items.dtype.hasobject else slice(None)
    return list(items[is_id].tolist())


def _by_position(header: list[str], data: list[Array], options: Options) -> Roles:
    form = roles.check_options(options)
    if len(header) < 2 or (form is None and len(header) > roles.MOST_UNNAMED_COLUMNS):
        raise roles.cannot_tell(header)
    firsts = _ids(data[0])
    return Roles(form or (PARENTS if len(set(firsts)) == len(firsts) else roles.EDGES), [0], 1)


def exact_ids(name: str, ids: Array) -> Array:
    """A gap makes pandas hold integers as floats, which rounds the large ones."""
    if ids.dtype.kind != "f":
        return ids
    if (row := first_true(may_be_rounded(ids) | (abs(ids.astype(float)) > 2.0**64))) is not None:
        raise FormatError(str(too_large_to_be_exact(ids[row], f" in row {row} of {name!r}")))
    return ids.astype(FLOAT64, copy=False)


def _comparable(firsts: Array, seconds: Array) -> tuple[Array, Array]:
    """If one column is text and the other numbers, 7 and "7" are meant to be one vertex."""
    first, second = (
        set(np.unique(sorts_of(ids)).tolist()) - {MISSING} if ids.dtype.hasobject else {INTEGER}
        for ids in (firsts, seconds)
    )
    numbers = {INTEGER, FLOAT, DECIMAL}
    if first == {TEXT} and second and second <= numbers:
        return firsts, _as_text(seconds)
    if second == {TEXT} and first and first <= numbers:
        parsed = _as_numbers(seconds, are_decimals=DECIMAL in first)
        return (_as_text(firsts), seconds) if parsed is None else (firsts, parsed)
    return firsts, seconds


def _as_numbers(texts: Array, *, are_decimals: bool) -> Array | None:
    """Return None unless each text is a plain integer, or says that there is no value."""
    fields = spans.trimmed_fields(cells_of(texts))
    rows = np.flatnonzero(~cells.has_no_value(fields))
    if cells.holds_integers(given := fields.take(rows)):
        return spread(cells.integers(given), rows, len(texts))
    with suppress(InvalidOperation):
        if are_decimals:
            return spread(objects(list(map(Decimal, texts[rows]))), rows, len(texts))
    return None


def _as_text(numbers: Array) -> Array:
    """A whole number has no point, whatever its type."""
    rows = np.flatnonzero(~missing_in(numbers))
    items = np.ma.getdata(numbers)[rows].astype(object)
    finite = np.flatnonzero(abs(items) != np.inf)
    integers = objects(list(map(int, items[finite])))
    items[finite] = np.where(integers == items[finite], integers, items[finite])
    return spread(objects(list(map(str, items))), rows, len(numbers))
