"""The forms of records, rows of columns, matrices and intervals."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat
from math import inf, isqrt
from typing import Any

import numpy as np

from heavypath.algebra.forms import OBJECT, Form, first_rounded
from heavypath.base.arguments import Where, at_index, bad_item, convert, first_true, split_missing
from heavypath.base.cached import cached_property
from heavypath.base.containers import (
    FLOAT64,
    INT64,
    INT64_MAX,
    INT64_MIN,
    Array,
    as_array,
    as_batch,
    columns_of,
    instances,
    missing_in,
    objects,
)
from heavypath.errors import InvalidValueError


@dataclass(frozen=True)
class RecordForm(Form):
    """A tuple with a type for each field. `dtype` is structured, with the names that users see."""

    @cached_property
    def _fields(self) -> list[Form]:
        return [Form(INT64 if self.dtype[at] == INT64 else FLOAT64) for at in range(self.width)]

    @cached_property
    def cell(self) -> np.dtype[Any]:
        return np.dtype([("", field.dtype) for field in self._fields])

    def is_ready(self, items: Array) -> bool:
        columns = (items[name] for name in self.cell.names or ())
        return items.dtype == self.cell and all(map(Form.is_ready, self._fields, columns))

    def plain(self, x: Any) -> Any:
        if type(x) is not tuple or len(x) != self.width:
            return None
        return None if None in (numbers := tuple(map(Form.plain, self._fields, x))) else numbers

    def items(self, x: Any) -> Array:
        """Each column of a frame keeps its type. Fields go by name if all names are known."""
        names = list(getattr(getattr(x, "dtype", None), "names", None) or ())
        if names and any(x.dtype.descr == own.descr for own in (self.dtype, self.cell)):
            return np.asarray(x).view(self.cell)
        columns = [np.asarray(x[name]) for name in names]
        if frame := list(map(as_array, columns_of(x))):
            names, columns = list(getattr(x, "column_names", x.columns)), frame
        if not columns:
            return super().items(x)
        if len(columns) != self.width:
            raise InvalidValueError(f"there are {len(columns)} fields, but dtype has {self.width}")
        if set(names) == set(own := self.dtype.names or ()):
            columns = [columns[names.index(name)] for name in own]
        return records_of(columns)

    def split(self, items: Array, what: str, where: Where) -> tuple[Array, Array | None]:
        """This gives the cells already."""
        cells, missing = np.empty(items.shape, self.cell), np.zeros(items.shape, bool)
        with self.by_item(items.ndim, where):
            rows = None if items.dtype.names else self.rows(items, what, where)
        for at, name in enumerate(self.dtype.names or ()):
            column, field = (
                items[f"f{at}"] if rows is None else rows[..., at],
                f"field {name!r} of {what}",
            )
            numbers, gaps = split_missing(column, field, where)
            cells[f"f{at}"] = held = convert(
                numbers, self._fields[at].dtype, field, where, self.advice
            )
            if (index := first_rounded(numbers, held)) is not None:
                fault = f"is the integer {numbers.item(index)}, which float64 would round"
                raise bad_item(items, index, field, fault, where)
            missing |= False if gaps is None else gaps
        return cells, missing if missing.any() else None

    def cells(self, numbers: Array, what: str, where: Where) -> Array:
        return numbers

    def any_updates(self, items: Array, identity: Any) -> Array:
        return self.whole(items, "f")

    def shown(self, cells: Array) -> Array:
        return cells.view(self.dtype)


def records_of(columns: list[Array], names: Sequence[str] = ()) -> Array:
    fields = zip(names or repeat(""), (column.dtype for column in columns), strict=False)
    records = np.empty(columns[0].shape, list(fields))
    for name, column in zip(records.dtype.names or (), columns, strict=True):
        records[name] = column
    return records


@dataclass(frozen=True)
class ColumnsForm(Form):
    """A row of `width` numbers. One number stands for as many, and stays one until it is used."""

    @cached_property
    def _number(self) -> Form:
        return Form(self.dtype, advice=self.advice, mod=self.mod)

    @property
    def noun(self) -> str:
        return f"a number, or a tuple of {self.width}"

    def is_ready(self, items: Array) -> bool:
        return self._number.is_ready(items) or super().is_ready(items)

    def plain(self, x: Any) -> Any:
        return super().plain(x) if type(x) is tuple else self._number.plain(x)

    def items(self, x: Any) -> Array:
        """A flat batch has a number for each operation, even if there are `width` of them."""
        is_mixed = isinstance(x, list) and instances(objects(x), tuple | list | np.ndarray).any()
        array = x if is_mixed else as_batch(x)
        if not is_mixed and array.ndim < 2 and not array.dtype.names:
            return array
        if not is_mixed and not array.dtype.names and array.shape[-1] != self.width:
            raise InvalidValueError(
                f"expected rows of {self.width} numbers, not the shape {array.shape}"
            )
        return super().items(array)

    def rows(self, items: Array, what: str, where: Where) -> Array:
        if items.dtype == OBJECT:
            items, is_number = items.copy(), ~instances(items.ravel(), tuple).reshape(items.shape)
            items[is_number] = objects(list(zip(*[items[is_number]] * self.width, strict=True)))
        return super().rows(items, what, where)

    def whole(self, items: Array, what: str) -> Array:
        has_rows = items.dtype.names or (
            items.dtype.hasobject and instances(items.ravel(), tuple).any()
        )
        return super().whole(items, what) if has_rows else self._number.whole(items, what)


@dataclass(frozen=True)
class MatrixForm(Form):
    """A square matrix, whose `width` numbers are held row by row."""

    @cached_property
    def _shape(self) -> tuple[int, int]:
        return isqrt(self.width), isqrt(self.width)

    @property
    def noun(self) -> str:
        return "a matrix of {} by {} numbers".format(*self._shape)

    def plain(self, x: Any) -> Any:
        return None

    def items(self, x: Any) -> Array:
        array = np.array(x, object) if isinstance(x, list | tuple) else as_batch(x)
        if array.shape[-2:] == self._shape:
            return super().items(array.reshape(*array.shape[:-2], self.width))
        if array.ndim > 1:
            raise InvalidValueError(
                f"each value must be {self.noun}, not of the shape {array.shape[-2:]}"
            )
        if not array.dtype.hasobject:
            return array
        return objects(list(map(self._flat, array.flat))).reshape(array.shape)

    def _flat(self, item: Any) -> Any:
        """Among nulls, or in a Series. What is no such matrix is left to be refused."""
        matrix = np.array(item, object)
        return tuple(matrix.flat) if matrix.shape == self._shape else matrix.tolist()

    def shown(self, cells: Array) -> Array:
        return super().shown(cells).reshape(*cells.shape, *self._shape)


@dataclass(frozen=True)
class IntervalForm(Form):
    """`(lo, hi)`, where None or infinity leaves a side open."""

    @cached_property
    def _open(self) -> tuple[Any, Any]:
        return (INT64_MIN, INT64_MAX) if self.dtype == INT64 else (-inf, inf)

    @property
    def noun(self) -> str:
        return "a pair (lo, hi)"

    def is_ready(self, items: Array) -> bool:
        return items.dtype == self.cell and bool((items["f0"] <= items["f1"]).all())

    def plain(self, x: Any) -> Any:
        if type(x) is not tuple or len(x) != 2:
            return None
        low, high = (
            y if z is None else self._plain_number(z) for y, z in zip(self._open, x, strict=True)
        )
        return None if low is None or high is None or low > high else (low, high)

    def whole(self, items: Array, what: str) -> Array:
        if self.is_ready(items):
            return items
        if (index := first_true(missing_in(items))) is not None:
            raise bad_item(items, index, what, f"is missing; give {self.noun}")
        with self.by_item(items.ndim, at_index) as place:
            numbers, missing = split_missing(self.rows(items, what, at_index), what, place)
        is_open = (numbers == np.array([-inf, inf])) | (False if missing is None else missing)
        cells = self.cells(np.where(is_open, 0, numbers), what, at_index)
        for at, name in enumerate(("f0", "f1")):
            cells[name][is_open[..., at]] = self._open[at]
        if (index := first_true(cells["f0"] > cells["f1"])) is not None:
            raise bad_item(cells, index, what, f"is {cells.item(index)}, but lo must not exceed hi")
        return cells
