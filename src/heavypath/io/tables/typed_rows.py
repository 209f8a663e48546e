"""`Rows` whose columns have types of their own: data frames, Parquet, and JSON records."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from functools import cache, cached_property
from itertools import chain
from typing import Any

import numpy as np

from heavypath._arguments import first_true
from heavypath._containers import (
    DECIMAL,
    FLOAT,
    FLOAT64,
    INT64,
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
from heavypath.io.format import Options
from heavypath.io.tables.arrays import (
    as_arrow,
    as_column,
    from_arrow,
    holds_text,
    spans_of,
    taken,
    typed,
)
from heavypath.io.tables.printing import cells_of
from heavypath.io.tables.roles import names
from heavypath.io.tables.roles.sample import SAMPLE, Column
from heavypath.io.tables.rows import PARENTS, Ids, Keys, Roles, Rows
from heavypath.io.text import cells, spans
from heavypath.io.text.spans import Fields, Spans
from heavypath.labels.base import UNKNOWN
from heavypath.labels.integers import may_be_rounded, too_large_to_be_exact
from heavypath.labels.objects import look_up_each

_LISTS = (list, tuple, np.ndarray)


class _OnDemand(Mapping[int, Any]):
    """Each column is converted once, and only if it is asked for."""

    def __init__(self, columns: Iterable[int], convert: Callable[[int], Any]) -> None:
        self._columns, self._convert = dict.fromkeys(columns), cache(convert)

    def __getitem__(self, column: int) -> Any:
        self._columns[column]  # for its KeyError
        return self._convert(column)

    def __contains__(self, column: object) -> bool:
        return column in self._columns

    def __iter__(self) -> Iterator[int]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)


@dataclass(eq=False, kw_only=True)
class TypedRows(Rows):
    """A column is an array, or a column of pandas, polars or Arrow."""

    columns: list[Any]
    places: Array | None = None  # the number that each row had, if rows were added
    given: "TypedRows | None" = None  # and the table before that; its rows are the first
    lines: Array | None = None  # of each row, if they came from a text

    @classmethod
    def of(cls, columns: Mapping[str, Any], **more: Any) -> "TypedRows":
        count = max(map(len, columns.values()), default=0)
        given = list(columns.values())
        return cls(count=count, width=len(given), names=list(columns), columns=given, **more)

    @cached_property
    def header(self) -> list[str]:
        return self.names or []

    def name(self, row: int) -> str:
        if self.lines is not None:
            return f"line {self.lines[row]}"
        return f"row {row if self.places is None else self.places[row]}"

    def numbered(self, rows: Array) -> Array:
        return rows if self.places is None else self.places[rows]

    @property
    def original(self) -> Rows:
        return self.given or self

    @cached_property
    def _given(self) -> Mapping[int, Any]:
        columns = self.columns
        return _OnDemand(range(self.width), lambda column: as_column(columns[column]))

    @cached_property
    def _arrays(self) -> Mapping[int, Array]:
        given = self._given
        return _OnDemand(
            given,
            lambda at: given[at] if isinstance(given[at], np.ndarray) else from_arrow(given[at]),
        )

    def array(self, column: int) -> Array:
        return self._arrays[column]

    def typed(self, column: int, data: Mapping[int, Array]) -> Any:
        return as_arrow(self.columns[column])

    def _texts(self, column: int, rows: Any) -> Spans:
        given = self._given[column]
        if not isinstance(given, np.ndarray) and not isinstance(rows, slice):
            given = taken(given, rows)
            return spans_of(given) if holds_text(given) else cells_of(from_arrow(given))
        return (
            spans_of(given).take(rows) if holds_text(given) else cells_of(self.array(column)[rows])
        )

    def cells(self, column: int, rows: Any = slice(None)) -> Fields:
        return spans.trimmed_fields(self._texts(column, rows))

    def untrimmed(self, column: int, count: int) -> Spans:
        return self._texts(column, slice(None) if count == self.count else np.arange(count))

    def holds(self, column: int, keys: Keys) -> Array:
        if holds_text(self._given[column]):
            return keys.among_fields(self.cells(column))
        if (items := self.array(column)).dtype.hasobject:
            is_text = types_in(items) <= {str, type(None)}
            return keys.among_texts(items) if is_text else keys.among_fields(self.cells(column))
        items = np.ma.getdata(items)[~missing_in(items)]
        return keys.among_integers(items) if items.dtype == INT64 else keys.among_floats(items)

    def has_gaps(self, column: int) -> bool:
        if holds_text(given := self._given[column]):
            return bool(given.null_count or not spans_of(given).sizes.all())
        items = self.array(column)
        return bool(missing_in(items).any() or (items.dtype.kind in "if" and (items == -1).any()))

    def ids(self, ends: tuple[int, ...], *, as_text: bool = False) -> list[Ids]:
        if all(holds_text(self._given[end]) for end in ends):
            texts = [spans_of(self._given[end]) for end in ends]
            if np.count_nonzero(texts[0].sizes == 0) == self._given[ends[0]].null_count:
                return [*texts]  # no id is the empty text, which would count as missing there
        exact = [exact_ids(self.header[end], self.array(end)) for end in ends]
        return [*(_comparable(*exact) if len(exact) == 2 else exact)]

    def data_beside(self, used: tuple[int, ...]) -> Mapping[int, Array]:
        def widened(column: int) -> Array:
            items = self.array(column)
            return items.astype(FLOAT64, copy=False) if items.dtype.kind == "f" else items

        return _OnDemand([at for at in range(self.width) if at not in used], widened)

    def numbers(self, column: int, data: Mapping[int, Array], what: str) -> Array:
        return self.array(column)

    def lists(self, column: int) -> Array | None:
        kind = str(getattr(self._given[column], "type", "list"))
        if "list" not in kind or not (items := self.array(column)).dtype.hasobject:
            return None
        return items if instances(items[:SAMPLE], _LISTS).any() else None


def with_listed_children(rows: TypedRows, options: Options) -> TypedRows:
    """If a column lists the ids of each row's children, return a table of parents instead.

    A child gets a row for each row that lists it, and a row of blanks if it had none.
    """
    if (options.child is not None and len(options.columns) > 1) or names.lone_parent(rows.header):
        return rows
    for column in range(rows.width) if options.columns in ([], [options.child]) else ():
        if (lists := rows.lists(column)) is not None and not names.suggests_paths(
            rows.header[column]
        ):
            sizes, items = flattened(lists)
            if (ids := _listed_ids(rows, column, items, options)) is not None:
                return _by_parents(
                    rows, ids, column, items, np.repeat(np.arange(rows.count), sizes)
                )
    return rows


def flattened(lists: Array) -> tuple[Array, Array]:
    """Return the size of each list, and all their items. What is no list counts as empty."""
    is_list, sizes = instances(lists, _LISTS), np.zeros(len(lists), INT64)
    sizes[is_list] = np.fromiter(map(len, lists[is_list]), INT64)
    return sizes, plain_items(objects(list(chain.from_iterable(lists[is_list]))))


def _listed_ids(rows: TypedRows, column: int, items: Array, options: Options) -> int | None:
    """Return the column that holds most of the items; or some, if they are called children."""
    if not len(items) or not instances(items, str | int).all():
        return None
    keys = Keys(list(Column(spans.trimmed_fields(cells_of(items[:SAMPLE]))).values))
    given = options.child
    candidates = (
        range(rows.width)
        if given is None
        else [names.column_number(rows.header, given, "the child")]
    )
    shares = {
        at: rows.holds(at, keys).sum() / max(len(keys.items), 1)
        for at in candidates
        if at != column
    }
    best = max(
        shares, key=lambda at: (shares[at], names.suggests_ids(rows.header[at])), default=None
    )
    is_named = names.suggests_children(rows.header[column])
    return best if best is not None and shares[best] > (0 if is_named else 0.9) else None


def _by_parents(rows: TypedRows, ids: int, column: int, items: Array, listers: Array) -> TypedRows:
    own, children = _comparable(exact_ids(rows.header[ids], rows.array(ids)), typed(items))
    own, children = as_array(own).astype(object), as_array(children).astype(object)
    found = look_up_each(dict(zip(own[::-1], range(rows.count - 1, -1, -1), strict=True)), children)
    unlisted = np.setdiff1d(np.arange(rows.count), found)
    sources = np.append(np.where(found == UNKNOWN, rows.count, found), unlisted)
    order = np.argsort(sources, kind="stable")
    sources, has_row = sources[order], np.flatnonzero(sources[order] < rows.count)
    columns = {
        name: spread(rows.array(at)[sources[has_row]], has_row, len(sources))
        for at, name in enumerate(rows.header)
    }
    columns[rows.header[ids]] = typed(np.append(children, own[unlisted])[order])
    columns[rows.header[column]] = typed(
        np.append(own[listers], np.full(len(unlisted), None))[order]
    )
    why = f"{rows.header[column]!r} lists values of {rows.header[ids]!r}, which are the children"
    places = np.where(sources < rows.count, sources, np.append(listers, unlisted)[order])
    return TypedRows.of(
        columns, roles=Roles(PARENTS, (ids, column), why), places=places, how=rows.how, given=rows
    )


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
