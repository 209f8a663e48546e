"""Parquet tables. Their ids keep the types that the file gives them."""

import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from json import JSONDecodeError
from typing import Any
from urllib.parse import unquote

import numpy as np

from heavypath.base.containers import INT64_MAX, Array, as_array
from heavypath.core.arrow import arrow_array, from_arrow
from heavypath.core.core import Core
from heavypath.errors import FormatError, UnsupportedError, mentioned, warn, within
from heavypath.io.content import Content
from heavypath.io.files.limits import check_expansion
from heavypath.io.format import Blocks, Options, Request, Trees
from heavypath.io.interop.frames import columns_of, to_arrow
from heavypath.io.tables.relatives import with_plain_parents
from heavypath.io.tables.rows import Rows
from heavypath.io.tables.tabular import Tabular
from heavypath.io.tables.typed_rows import TypedRows
from heavypath.jit.threads import blocks
from heavypath.text import cells, spans

_BYTES_A_ROW = 8  # at the least, once it is in memory
_NO_PARTITION = "__HIVE_DEFAULT_PARTITION__"


def trees(content: Content, options: Options) -> Trees:
    yield Tabular(lambda: _rows(_table(content.data), options), options)


def rows_of_parts(names: list[str], data_of: Callable[[str], bytes], options: Options) -> Rows:
    """The files of a folder are one table. A folder such as year=2020 gives its rows a column."""
    import pyarrow as pa

    tables, keys = [], []
    for name in names:
        with within(mentioned(name)):
            tables.append(_table(data_of(name)))
            if set(tables[-1].column_names) != set(tables[0].column_names):
                raise FormatError(f"its columns are not those of {mentioned(names[0])}")
        keys.append(partitions_of(name))
    with as_format_error():
        table = pa.concat_tables(tables, promote_options="permissive")
    parts, partitions = np.repeat(np.arange(len(names)), list(map(len, tables))), {}
    for key in dict.fromkeys(key for each in keys for key in each):
        texts = (each.get(key, "") for each in keys)
        partitions[key] = cells.as_data(spans.trimmed_fields(spans.from_strings(texts)))[parts]
    return _rows(table, options, partitions)


def partitions_of(name: str) -> dict[str, str]:
    """Return the columns in a file's path within its folder. A null is empty."""
    pairs = (each.split("=", 1) for each in name.split("/")[:-1] if "=" in each)
    return {unquote(key): unquote(text).replace(_NO_PARTITION, "") for key, text in pairs}


def _rows(table: Any, options: Options, partitions: dict[str, Array] | None = None) -> Rows:
    if not table.num_rows:
        raise FormatError("the table has no rows")
    with as_format_error():
        columns = columns_of(table)
    columns |= {name: each for name, each in (partitions or {}).items() if name not in columns}
    named = {name: each for name, each in columns.items() if not name.startswith("__index_level_")}
    named.pop("__null_dask_index__", None)
    return with_plain_parents(TypedRows.of(named, how={"container": "Parquet"}), options)


def opened(source: Any, group: int | None = None, **options: Any) -> Any:
    """Open a file, whose rows or one row group of them will be read.

    The INT96 times of Spark and Hive have nanoseconds in any year. Arrow has room for only one of
    the two, and would wrap the year 9999 around.
    """
    from pyarrow import parquet

    coarse = parquet.ParquetFile(source, coerce_int96_timestamp_unit="us", **options)
    leaves = map(coarse.schema.column, range(len(coarse.schema)))
    if not (names := [leaf.path for leaf in leaves if leaf.physical_type == "INT96"]):
        return coarse
    fine, is_finer, is_far = parquet.ParquetFile(source, **options), False, False
    for each in range(coarse.num_row_groups) if group is None else [group]:
        tables = (file.read_row_group(each, names, use_threads=False) for file in (coarse, fine))
        for micro, nano in zip(*(_times_in(table.columns) for table in tables), strict=True):
            is_finer |= bool((nano != micro * 1000).any())  # both sides wrap alike
            is_far |= bool((abs(micro) >= INT64_MAX // 1000).any())
    if is_finer and is_far:
        warn("its INT96 times were cut to microseconds, as some lie before 1678 or after 2261")
    return fine if is_finer and not is_far else coarse


def _times_in(columns: Iterable[Any]) -> Iterator[Array]:
    """Yield the times of each column as integers, also those inside lists and records."""
    import pyarrow as pa

    for column in columns:
        if isinstance(column, pa.ChunkedArray):
            yield from _times_in(column.chunks)
        elif pa.types.is_struct(column.type):
            yield from _times_in(column.flatten())
        elif pa.types.is_nested(column.type):
            yield from _times_in([column.values])
        elif pa.types.is_timestamp(column.type):
            yield np.asarray(column.drop_null().view(pa.int64()))


def _table(data: bytes) -> Any:
    import pyarrow as pa
    from pyarrow import parquet

    with as_format_error():
        metadata = parquet.read_metadata(pa.BufferReader(data))
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        size = sum(group.total_byte_size for group in groups)
        check_expansion(len(data), max(size, _BYTES_A_ROW * metadata.num_rows))
        table = opened(pa.BufferReader(data)).read(use_threads=False)
        table.validate(full=True)  # its text is used as it is
        for name, ids in reversed(_counted_index(table).items()):
            table = (
                table if name in table.column_names else table.add_column(0, name, pa.array(ids))
            )
    return table


def _counted_index(table: Any) -> dict[str, Array]:
    """pandas keeps a named index of consecutive integers only as a description."""
    indexes = (table.schema.pandas_metadata or {}).get("index_columns", ())
    ranges = {
        str(index["name"]): range(index["start"], index["stop"], index["step"])
        for index in indexes
        if isinstance(index, dict) and index["name"] is not None
    }
    return {name: as_array(ids) for name, ids in ranges.items() if len(ids) == table.num_rows}


@contextmanager
def as_format_error() -> Iterator[None]:
    import pyarrow as pa

    try:
        yield
    except (pa.ArrowException, OSError, UnicodeError, OverflowError, JSONDecodeError) as error:
        raise FormatError(f"this is not a readable Parquet file: {error}") from None


def file_of(table: Any, done: Callable[[int], None] = lambda _: None) -> memoryview:
    """`done` gets the count of rows so far."""
    import pyarrow as pa

    with suppress(pa.ArrowException, OSError):  # Arrow does not say which column it refuses
        return _encoded(table, done)
    names = table.column_names
    return _encoded(pa.table(list(map(_storable, names, table.columns)), names), done)


def _encoded(table: Any, done: Callable[[int], None] = lambda _: None) -> memoryview:
    from pyarrow import parquet

    with parquet.ParquetWriter(file := io.BytesIO(), table.schema) as writer:
        for part in blocks(len(table), 1 << 20):
            writer.write_table(table[part])
            done(part.stop)
    return file.getbuffer()


def _storable(name: str, column: Any) -> Any:
    """Parquet may hold the values of runs or of views, though not that form of them."""
    import pyarrow as pa

    with suppress(pa.ArrowException, OSError):
        _encoded(pa.table({name: column}))
        return column
    with suppress(pa.ArrowException, OSError, UnsupportedError):
        if "time64[ns]" not in str(column.type):  # nested ones would be cut to microseconds
            _encoded(pa.table({name: (values := arrow_array(name, from_arrow(column)))}))
            return values
    raise UnsupportedError(
        f"Parquet cannot hold the column {name!r}, with its {column.type} values; "
        "leave it out, or use `save`"
    )


def write(core: Core, request: Request) -> Blocks:
    return [file_of(to_arrow(core, request.columns))]
