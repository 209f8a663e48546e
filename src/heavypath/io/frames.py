"""Trees from columns that have types of their own: data frames, Parquet, and JSON records."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from heavypath._arguments import (
    FLOAT64,
    FLOAT_EXACT,
    INT64,
    INT64_MAX,
    Array,
    as_array,
    first_true,
    is_missing,
    objects,
)
from heavypath.errors import FormatError, HeavypathWarning, InvalidValueError
from heavypath.io import cells, roles
from heavypath.io.limits import check_sparse_cells
from heavypath.io.result import Options, Reading
from heavypath.io.roles import PARENTS, Roles
from heavypath.tree import construction
from heavypath.tree.labels import canonical
from heavypath.tree.tree import Tree


def from_frame(frame: Any, **options: Any) -> Tree:
    columns = columns_of(frame)
    for role, column in options.items():
        if role != "root" and type(column) is int and hasattr(frame, "iloc") and column in frame:
            options[role] = str(column)  # in pandas a number may be a name
    reading = read_columns(columns, Options(**options))
    for message in reading.warnings:
        warnings.warn(message, HeavypathWarning, stacklevel=3)
    return reading.tree


def columns_of(frame: Any) -> dict[str, Array]:
    """Return a copy of each column of a pandas, polars or Arrow table, or of a mapping."""
    if hasattr(frame, "__dask_graph__"):
        raise InvalidValueError("a tree must be in memory; pass frame.compute()")
    if hasattr(frame, "column_names"):
        named = zip(frame.column_names, map(from_arrow, frame.columns), strict=True)
    elif hasattr(frame, "to_arrow") and hasattr(frame, "columns"):
        return columns_of(frame.to_arrow())
    elif hasattr(frame, "iloc") and frame.ndim == 2:
        if any(name is not None and name not in frame.columns for name in frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        named = zip(frame.columns, (_from_series(each) for _, each in frame.items()), strict=True)
    elif isinstance(frame, Mapping):
        arrays = [typed(construction.flat_array(each, "a column")) for each in frame.values()]
        if len(set(map(len, arrays))) > 1:
            raise InvalidValueError("unequal lengths: all columns must have as many rows")
        named = zip(frame, arrays, strict=True)
    else:
        raise InvalidValueError(
            f"expected a pandas, polars or Arrow table, not {type(frame).__name__}"
        )
    columns: dict[str, Array] = {}
    for name, column in named:
        columns[cells.unused(str(name), columns)] = column
    return columns


def columns_of_records(records: Sequence[Mapping[Any, Any]]) -> dict[str, Array]:
    keys = dict.fromkeys(key for record in records for key in record)
    check_sparse_cells(len(records), len(keys))
    return {str(key): typed(objects([record.get(key) for record in records])) for key in keys}


def _from_series(series: Any) -> Array:
    is_plain = isinstance(series.dtype, np.dtype) and series.dtype.kind in "biuf"
    return typed(series.to_numpy() if is_plain else series.to_numpy(object, na_value=None))


def from_arrow(column: Any) -> Array:
    import pyarrow as pa

    kind = column.type
    if pa.types.is_dictionary(kind):
        return from_arrow(column.cast(kind.value_type))
    is_text = pa.types.is_string(kind) or pa.types.is_large_string(kind)
    if (
        is_text
        or pa.types.is_floating(kind)
        or (pa.types.is_integer(kind) and not column.null_count)
    ):
        array = np.asarray(column.to_numpy(zero_copy_only=False))
        return array.copy() if is_text else typed(array)
    if pa.types.is_signed_integer(kind):
        numbers, absent = np.asarray(column.fill_null(0)), np.asarray(column.is_null())
        return np.ma.masked_array(numbers.astype(INT64), absent)
    return typed(objects(column.to_pylist()))


def typed(column: Array) -> Array:
    """Return a new array as `tree.columns` has them: int64 (masked), float64 (NaN) or objects."""
    kind = column.dtype.kind
    if kind == "f":
        return column.astype(FLOAT64)
    if kind == "i" or (kind == "u" and column.max(initial=0) <= INT64_MAX):
        return column.astype(INT64)
    items = [None if is_missing(item) else item for item in column.tolist()]
    present = [item for item in items if item is not None]
    kinds, absent = set(map(type, present)), [item is None for item in items]
    if kinds == {int} and as_array(present).dtype == INT64:
        numbers = np.array([item or 0 for item in items], INT64)
        return np.ma.masked_array(numbers, absent) if any(absent) else numbers
    if float in kinds and all(type(x) is float or _is_small_integer(x) for x in present):
        return np.array(items, FLOAT64)
    return objects(items)


def _is_small_integer(item: Any) -> bool:
    return type(item) is int and abs(item) <= FLOAT_EXACT


def read_columns(columns: dict[str, Array], options: Options) -> Reading:
    header, data = list(columns), list(columns.values())
    chosen = roles.assign(header, options) or _by_position(header, data, options)
    first = roles.best_child(chosen, lambda column: set(filter(_is_id, data[column].tolist())))
    ends = first, chosen.second
    length = roles.length_column(header, chosen.format, options)
    length = None if length in ends and options.length is None else length
    lengths = None if length is None else data[length]
    firsts, seconds = _comparable(*(exact_ids(header[end], data[end]) for end in ends))
    root = options.root
    if len(firsts) and isinstance(root, str | int):
        root = cells.label_from_text(root, among_integers=not isinstance(firsts.item(0), str))
        root = options.root if options.root in firsts.tolist() else root
    others = {name: columns[name] for at, name in enumerate(header) if at not in ends}
    if chosen.format == PARENTS:
        built = construction.from_parents(seconds, firsts, lengths, root)
        others = {name: cells.padded(each, built.labels.count) for name, each in others.items()}
        doubts = roles.about_zero(built.labels, np.count_nonzero(seconds == 0), 0)
        if options.child is None and options.parent is None:
            doubts += roles.about_rowless(header, ends, len(firsts), built.shape)
    else:
        same = firsts.dtype == seconds.dtype
        edges = np.column_stack([end if same else end.astype(object) for end in (firsts, seconds)])
        built, doubts = construction.from_edges(edges, root, lengths, None), []
    how = {"format": chosen.format, **roles.described(header, chosen.format, ends, length)}
    return Reading(Tree._assemble(*built, others), how, doubts, header)


def _is_id(item: Any) -> bool:
    return isinstance(item, str | int | float) and item == item


def _by_position(header: list[str], data: list[Array], options: Options) -> Roles:
    form = roles.check_options(options)
    if len(header) < 2 or (form is None and len(header) > roles.MOST_UNNAMED_COLUMNS):
        raise roles.cannot_tell(header)
    firsts = list(filter(_is_id, data[0].tolist()))
    return Roles(form or (PARENTS if len(set(firsts)) == len(firsts) else roles.EDGES), [0], 1)


def exact_ids(name: str, ids: Array) -> Array:
    """A gap makes pandas hold integers as floats, which rounds the large ones."""
    if ids.dtype.kind == "f" and (row := first_true(abs(ids) >= FLOAT_EXACT)) is not None:
        raise FormatError(
            f"the id {ids[row]:.0f} in row {row} of {name!r} is a float too large to be exact; "
            'load that column as text, or as pandas\' "Int64"'
        )
    return as_array(ids)


def _comparable(firsts: Array, seconds: Array) -> tuple[Array, Array]:
    """If one column is text and the other numbers, 7 and "7" are meant to be one vertex."""
    kinds = [
        {type(item) for item in ids.tolist() if item is not None and item == item}
        if ids.dtype.hasobject
        else {int}
        for ids in (firsts, seconds)
    ]
    for text, numbers in ((0, 1), (1, 0)):
        if kinds[text] == {str} and kinds[numbers] and kinds[numbers] <= {int, float}:
            both = [firsts, seconds]
            parsed = [cells.label_from_text(x, among_integers=True) for x in both[text].tolist()]
            if text == 1 and all(cells.is_no_value(x) for x in parsed if isinstance(x, str)):
                return firsts, objects([None if isinstance(x, str) else x for x in parsed])
            both[numbers] = _as_text(both[numbers])
            return both[0], both[1]
    return firsts, seconds


def _as_text(numbers: Array) -> Array:
    present = np.flatnonzero([not is_missing(number) for number in numbers.tolist()])
    texts = np.full(len(numbers), None)
    texts[present] = list(map(str, canonical(numbers[present]).tolist()))
    return texts
