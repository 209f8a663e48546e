"""`Rows` whose columns have types of their own: data frames, Parquet, and JSON records."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from functools import cache
from itertools import chain
from operator import methodcaller
from typing import Any

import numpy as np

from heavypath.base.arguments import first_true
from heavypath.base.cached import cached_property
from heavypath.base.containers import (
    DECIMAL,
    FLOAT,
    FLOAT64,
    INT64,
    INTEGER,
    MISSING,
    TEXT,
    Array,
    as_masked,
    instances,
    missing_in,
    objects,
    plain_items,
    sorts_of,
    spread,
    types_in,
)
from heavypath.base.containers import taken as taken_items
from heavypath.core.arrow import (
    as_arrow,
    as_column,
    from_arrow,
    holds_text,
    original_of,
    spans_of,
    taken,
    typed,
    widened,
)
from heavypath.core.columns import Original
from heavypath.errors import FormatError, on_line
from heavypath.io.files.limits import check_sparse_cells
from heavypath.io.tables.rows import SAMPLE, Ids, Keys, Rows
from heavypath.labels.integers import may_be_rounded, too_large_to_be_exact
from heavypath.text import cells, spans
from heavypath.text.numbers import holds_integers, integers
from heavypath.text.printed import cells_of
from heavypath.text.spans import Fields, Spans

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
            return on_line(self.lines[row])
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

    @cached_property
    def _as_ids(self) -> Mapping[int, Array]:
        """Ids are only read, so Arrow's integers need no copy."""
        given, arrays = self._given, self._arrays

        def ids(at: int) -> Array:
            is_plain = str(getattr(given[at], "type", "")) == "int64"
            return as_masked(given[at]) if is_plain else arrays[at]

        return _OnDemand(given, ids)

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
        if (items := self._as_ids[column]).dtype.hasobject:
            is_text = types_in(items) <= {str, type(None)}
            return keys.among_texts(items) if is_text else keys.among_fields(self.cells(column))
        is_gap, items = missing_in(items), np.ma.getdata(items)
        items = items[~is_gap] if is_gap.any() else items
        return keys.among_integers(items) if items.dtype == INT64 else keys.among_floats(items)

    def has_gaps(self, column: int) -> bool:
        if holds_text(given := self._given[column]):
            return bool(given.null_count or not spans_of(given).sizes.all())
        items = self._as_ids[column]
        return bool(missing_in(items).any() or (items.dtype.kind in "if" and (items == -1).any()))

    def ids(self, ends: tuple[int, ...], *, as_text: bool = False) -> list[Ids]:
        if all(holds_text(self._given[end]) for end in ends):
            texts = [spans_of(self._given[end]) for end in ends]
            if np.count_nonzero(texts[0].sizes == 0) == self._given[ends[0]].null_count:
                return [*texts]  # no id is the empty text, which would count as missing there
        exact = [exact_ids(self.header[end], self._as_ids[end]) for end in ends]
        return [*(comparable(*exact) if len(exact) == 2 else exact)]

    def data_beside(self, used: tuple[int, ...]) -> Mapping[int, Array]:
        others = [at for at in range(self.width) if at not in used]
        return _OnDemand(others, lambda at: widened(self.array(at)))

    def some(self, column: int, rows: Array) -> Any:
        given = self._given[column]
        return given[rows] if isinstance(given, np.ndarray) else taken(given, rows)

    def in_arrow(self, column: int) -> Original | None:
        return original_of(self.columns[column], self.array(column))

    def at_rows(self, rows: Array) -> dict[str, Any]:
        """Return all columns, with their types. A negative row is blank."""
        return {
            name: own.taken(rows).in_arrow()
            if (own := self.in_arrow(at))
            else taken_items(self.array(at), rows)
            for at, name in enumerate(self.header)
        }

    def numbers(self, column: int, data: Mapping[int, Array], what: str) -> Array:
        return self.array(column)

    def holds_collections(self, column: int) -> bool:
        """Whether cells are lists or objects. A tuple may be a label."""
        kind = str(getattr(self._given[column], "type", "list"))
        if (
            not ("list" in kind or "struct" in kind)
            or not (items := self.array(column)).dtype.hasobject
        ):
            return False
        return not types_in(items).isdisjoint((list, np.ndarray, dict))

    def lists(self, column: int) -> Array | None:
        kind = str(getattr(self._given[column], "type", "list"))
        if "list" not in kind or not (items := self.array(column)).dtype.hasobject:
            return None
        return items if instances(items[:SAMPLE], _LISTS).any() else None


def flattened(lists: Array) -> tuple[Array, Array]:
    """Return the size of each list, and all their items. What is no list counts as empty."""
    is_list, sizes = instances(lists, _LISTS), np.zeros(len(lists), INT64)
    sizes[is_list] = np.fromiter(map(len, lists[is_list]), INT64)
    return sizes, plain_items(objects(list(chain.from_iterable(lists[is_list]))))


def exact_ids(name: str, ids: Array) -> Array:
    """A gap makes pandas hold integers as floats, which rounds the large ones."""
    if ids.dtype.kind != "f":
        return ids
    if (row := first_true(may_be_rounded(ids) | (abs(ids.astype(float)) > 2.0**64))) is not None:
        raise FormatError(str(too_large_to_be_exact(ids[row], f" in row {row} of {name!r}")))
    return ids.astype(FLOAT64, copy=False)


def comparable(firsts: Array, seconds: Array) -> tuple[Array, Array]:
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
    if holds_integers(given := fields.take(rows)):
        return spread(integers(given), rows, len(texts))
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


def columns_of_records(records: Sequence[Mapping[Any, Any]]) -> dict[str, Array]:
    keys = dict.fromkeys(chain.from_iterable(records))
    check_sparse_cells(len(records), len(keys))
    return {str(key): typed(objects(list(map(methodcaller("get", key), records)))) for key in keys}
