"""Between what a user writes for values or updates, and the cells that kernels read.

An array of *items* has one entry for each value, unchecked, so that it broadcasts with vertices.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from operator import attrgetter, is_
from typing import Any

import numpy as np

from heavypath.base.arguments import (
    Where,
    are_within,
    as_few,
    at_index,
    bad_item,
    convert,
    first_true,
    split_missing,
)
from heavypath.base.cached import cached_property
from heavypath.base.containers import (
    FLOAT64,
    FLOAT_EXACT,
    INT64,
    INT64_MAX,
    INT64_MIN,
    INTEGER,
    MISSING,
    OTHER,
    TUPLE,
    Array,
    as_array,
    as_batch,
    as_masked,
    instances,
    is_batch,
    missing_in,
    objects,
    plain,
    repeated,
    sorts_of,
    types_in,
)
from heavypath.errors import HeavypathError, InvalidValueError, ValueOverflowError

OBJECT: np.dtype[Any] = np.dtype(object)
ORDINARY_FLOAT = 1e280  # no feasible count of these sums to infinity


def as_records(rows: Array) -> Array:
    record = np.dtype([("", rows.dtype)] * rows.shape[-1])
    return np.ascontiguousarray(rows).view(record)[..., 0]


def _as_tuples(rows: Array) -> Array:
    flat = rows.reshape(-1, rows.shape[-1]).tolist()
    return objects(list(map(tuple, flat))).reshape(rows.shape[:-1])


def _with_rows_as_tuples(items: Array) -> Array:
    is_row, is_array = instances(items, list | range), instances(items, np.ndarray)
    is_row[is_array] = list(map(attrgetter("ndim"), items[is_array]))
    rest = ~is_row & (sorts_of(items) == OTHER)
    is_row[rest] = list(map(is_batch, items[rest]))
    items[is_row] = objects(list(map(tuple, items[is_row])))
    return items


def first_rounded(numbers: Array, converted: Array) -> int | None:
    if numbers.dtype == converted.dtype or converted.dtype != FLOAT64:
        return None
    large = np.flatnonzero(abs(converted) >= FLOAT_EXACT)
    given, held = (each.ravel()[large].astype(object) for each in (numbers, converted))
    return None if (at := first_true(given != held)) is None else int(large[at])


def pure(item: Any) -> Any:
    """Return an item without NumPy's scalars, whose integers wrap; also inside a tuple."""
    if not isinstance(item, tuple):
        return plain(item)
    parts = list(map(pure, item))
    return item if all(map(is_, parts, item)) else getattr(item, "_make", tuple)(parts)


def nesting_of(x: object) -> int:
    if isinstance(x, np.ndarray) and x.dtype != OBJECT:
        return x.ndim
    return (
        1 + max(map(nesting_of, x), default=0)
        if isinstance(x, list | np.ndarray) and is_batch(x)
        else 0
    )


@dataclass(frozen=True)
class Form:
    """One number of `dtype`, or a tuple of `width` of them; any object if `dtype` is object."""

    dtype: np.dtype[Any]
    width: int = 0
    advice: str = ""  # for a number that `dtype` cannot hold
    nesting: int = 0  # of lists or axes within one object, as the identity has them
    holds_arrays: bool = False
    only_ordinary: bool = False  # finite floats must be below ORDINARY_FLOAT
    mod: int | None = None  # then integers beyond int64 are as good as any
    keeps_integers: bool = False  # a field may hold a hash or a code, so none is ever rounded

    @cached_property
    def cell(self) -> np.dtype[Any]:
        is_record = self.width and self.dtype != OBJECT
        return np.dtype([("", self.dtype)] * self.width) if is_record else self.dtype

    @cached_property
    def zero(self) -> Any:
        return np.zeros(1, self.cell).item(0)

    @property
    def noun(self) -> str:
        if self.width:
            return f"a tuple of {self.width} numbers"
        return "a value" if self.dtype == OBJECT else "a number"

    def zeros(self, shape: int | tuple[int, ...]) -> Array:
        return repeated(np.zeros((), self.cell), (shape,) if isinstance(shape, int) else shape)

    def is_ready(self, items: Array) -> bool:
        """Whether the items are cells already, and plainly fine."""
        if items.dtype != self.cell or self.dtype == OBJECT:
            return False
        return self.dtype == INT64 or bool((abs(self.shown(items)) < ORDINARY_FLOAT).all())

    def plain(self, x: Any) -> Any:
        """Return `x` as a kernel takes it if it is plainly fine, else None."""
        if not self.width:
            return self._plain_number(x)
        if type(x) is not tuple or len(x) != self.width:
            return None
        numbers = tuple(map(self._plain_number, x))
        return None if None in numbers else numbers

    def few(self, x: Any, count: int) -> list[Any] | None:
        """The same for one `x` or a short batch, which is to serve `count` operations."""
        if (items := as_few(x)) is None:
            return None if (cell := self.plain(x)) is None else [cell] * count
        if self.cell is INT64 and len(items) == count and are_within(items, INT64_MIN, INT64_MAX):
            return items
        cells = list(map(self.plain, items))
        return None if len(cells) != count or None in cells else cells

    def _plain_number(self, x: object) -> Any:
        if self.dtype is INT64:
            return x if type(x) is int and INT64_MIN <= x <= INT64_MAX else None
        if self.dtype is OBJECT:
            return x if type(x) is int else None
        limit = FLOAT_EXACT if isinstance(x, int) else ORDINARY_FLOAT
        return float(x) if isinstance(x, float | int) and abs(x) < limit else None

    def items(self, x: Any) -> Array:
        if self.nesting and isinstance(x, list | np.ndarray) and is_batch(x):
            return self._sequences(x)
        if self.dtype != OBJECT:
            return self._items(x)
        items = self._items(x)
        return objects(list(map(pure, items.flat))).reshape(items.shape)

    def first_items(self, x: Any) -> Array:
        """The same, but plain integers with nulls may come masked, which `split` takes too."""
        is_plain = self.dtype != OBJECT and not self.width
        return as_masked(x) if is_plain and is_batch(x) else self.items(x)

    def _items(self, x: Any) -> Array:
        if isinstance(x, list) and (self.width or self.dtype == OBJECT):
            x = _with_rows_as_tuples(objects(x)) if self.width else objects(x)
            if self.dtype == OBJECT or tuple in types_in(x):
                return x  # type: ignore[no-any-return]
            x = x.tolist()
        array = as_batch(x)
        has_rows = self.width and array.shape[-1:] == (self.width,) and not array.dtype.names
        if array.dtype.kind in "biuf" and self.dtype != OBJECT:
            return as_records(array) if has_rows else array
        if has_rows and not instances(array, tuple).any():
            return _as_tuples(array)
        if self.dtype == OBJECT and array.ndim == 0:
            return objects([x]).reshape(())
        return array.astype(object, copy=False) if self.dtype == OBJECT else array

    def _sequences(self, x: list[Any] | Array) -> Array:
        """One value is itself a list or an array, so only deeper nesting makes a batch."""
        is_like_a_value = len(x) > 0 if self.holds_arrays else isinstance(x, list)
        is_one = nesting_of(x) <= self.nesting and is_like_a_value
        own = [
            np.array(item) if self.holds_arrays and is_batch(item) else item
            for item in ([x] if is_one else x)
        ]
        return objects(own).reshape(() if is_one else -1)

    def split(self, items: Array, what: str, where: Where) -> tuple[Array, Array | None]:
        """Return the numbers, with a last axis for a tuple's, and a mask of any missing items."""
        if self.dtype == OBJECT:
            gaps = missing_in(items)
            return items, gaps if gaps.any() else None
        if not self.width:
            return split_missing(items, what, where)
        with self.by_item(items.ndim, where) as place:
            numbers, missing = split_missing(self.rows(items, what, where), what, place)
        return numbers, None if missing is None else np.asarray(missing.any(axis=-1))

    def rows(self, items: Array, what: str, where: Where) -> Array:
        """Return the items with a last axis for their numbers, which are unchecked."""
        shape = (*items.shape, self.width)
        if items.dtype.names:
            fields = [items[name] for name in items.dtype.names]
            is_a_table = items.dtype == np.dtype([("", fields[0].dtype)] * self.width)
            if is_a_table and not items.dtype.hasobject:
                return items[..., None].view(fields[0].dtype)
            is_mixed = len({field.dtype for field in fields}) > 1
            return np.stack(fields, axis=-1, dtype=object if is_mixed else None).reshape(shape)
        rows = items.astype(object).ravel()
        sorts = sorts_of(rows)
        rows[sorts == MISSING] = objects([(None,) * self.width])
        fits = (sorts == MISSING) | (sorts == TUPLE)
        fits[fits] = np.fromiter(map(len, rows[fits]), INT64) == self.width
        if (index := first_true(~fits)) is not None:
            fault = f"must be {self.noun}, not {rows[index]!r}"
            raise bad_item(items, index * self.width, what, fault, lambda _: where(index))
        flat = list(chain.from_iterable(rows))
        are_numbers = types_in(flat) in ({int}, {float})
        return (as_array(flat) if are_numbers else objects(flat)).reshape(shape)

    @contextmanager
    def by_item(self, dimensions: int, where: Where) -> Iterator[Where]:
        """Inside, errors count numbers; make them count tuples."""
        try:
            yield lambda index: where(index // self.width) if dimensions else ""
        except HeavypathError as error:
            error.index = (error.index or 0) // self.width
            raise

    def cells(self, numbers: Array, what: str, where: Where) -> Array:
        """Convert the result of `split`, refusing to truncate or wrap."""
        if self.dtype == OBJECT:
            return numbers
        if self.mod is not None and numbers.dtype.hasobject:
            numbers, is_integer = numbers.copy(), sorts_of(numbers) == INTEGER
            numbers[is_integer] %= self.mod
        if not self.width:
            cells = convert(numbers, self.dtype, what, where, self.advice)
            if (
                self.only_ordinary
                and (index := first_true(np.isfinite(cells) & (abs(cells) >= ORDINARY_FLOAT)))
                is not None
            ):
                culprit = what + (where(index) if cells.ndim else "") + f" is {cells.item(index)}"
                raise ValueOverflowError(
                    culprit + ", but this structure subtracts sums, so finite floats must be "
                    f"below {ORDINARY_FLOAT}",
                    index=index,
                )
            return cells
        with self.by_item(numbers.ndim - 1, where) as place:
            converted = convert(numbers, self.dtype, what, place, self.advice)
            if self.keeps_integers and (index := first_rounded(numbers, converted)) is not None:
                raise InvalidValueError(
                    what + place(index) + f" has the integer {numbers.item(index)}, which float64 "
                    "would round; one float makes all fields floats, so pass a type for each, "
                    "such as dtype=(int, float), or dtype=object",
                    index=index,
                )
            return as_records(converted)

    def whole_fields(self, items: Array) -> list[tuple[int, int]]:
        """Return each field that holds only integers, with the greatest magnitude among them."""
        fields = self.rows(items, "", at_index).reshape(-1, self.width).T
        given = ((at, field[~missing_in(field)]) for at, field in enumerate(fields))
        return [
            (at, max(int(field.max()), -int(field.min())))
            for at, field in given
            if len(field)
            and field.dtype.kind != "f"
            and (not field.dtype.hasobject or (sorts_of(field) == INTEGER).all())
        ]

    def whole(self, items: Array, what: str) -> Array:
        """Return the cells of items of which none may be missing."""
        numbers, missing = self.split(items, what, at_index)
        if missing is not None:
            raise bad_item(items, missing.argmax(), what, f"is missing or NaN; give {self.noun}")
        return self.cells(numbers, what, at_index)

    def any_updates(self, items: Array, identity: Any) -> Array:
        """Like `whole`, but an action whose identity has a None or a NaN may use those freely."""
        if self.dtype == OBJECT:
            return items
        if not np.isnan(identity).any():
            return self.whole(items, "f")
        rows = self.rows(items, "f", at_index) if self.width else items
        numbers, missing = split_missing(rows, "f")
        return self.cells(
            np.where(missing, np.nan, numbers) if missing is not None else numbers, "f", at_index
        )

    def shown(self, cells: Array) -> Array:
        """Return cells as users get them: a tuple's numbers along a last axis."""
        if not cells.dtype.names:
            return cells
        return np.ascontiguousarray(cells).view(self.dtype).reshape(*cells.shape, self.width)
