"""Parquet tables. Their ids keep the types that the file gives them."""

import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from json import JSONDecodeError
from typing import Any
from urllib.parse import unquote

import numpy as np

from heavypath._containers import Array, as_array
from heavypath.errors import FormatError, mentioned
from heavypath.io.content import Content
from heavypath.io.files.limits import check_expansion
from heavypath.io.files.source import naming_the_file
from heavypath.io.format import Blocks, Format, Options, Request, Trees
from heavypath.io.interop.frames import columns_of, to_arrow
from heavypath.io.tables.building import Tabular
from heavypath.io.tables.relatives import with_plain_parents
from heavypath.io.tables.rows import Rows
from heavypath.io.tables.typed_rows import TypedRows
from heavypath.io.text import cells, spans
from heavypath.tree.tree import Tree

_BYTES_A_ROW = 8  # at the least, once it is in memory
_NO_PARTITION = "__HIVE_DEFAULT_PARTITION__"


def _trees(content: Content, options: Options) -> Trees:
    yield Tabular(lambda: _rows(_table(content.data), options), options)


def rows_of_parts(names: list[str], data_of: Callable[[str], bytes], options: Options) -> Rows:
    """The files of a folder are one table. A folder such as year=2020 gives its rows a column."""
    import pyarrow as pa

    tables, keys = [], []
    for name in names:
        with naming_the_file(mentioned(name)):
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


def _table(data: bytes) -> Any:
    import pyarrow as pa
    from pyarrow import parquet

    with as_format_error():
        file = parquet.ParquetFile(pa.BufferReader(data))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        size = sum(group.total_byte_size for group in groups)
        check_expansion(len(data), max(size, _BYTES_A_ROW * file.metadata.num_rows))
        table = file.read(use_threads=False)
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


def _write(tree: Tree, request: Request) -> Blocks:
    from pyarrow import parquet

    parquet.write_table(to_arrow(tree, request.columns), buffer := io.BytesIO())
    return [buffer.getbuffer()]


FORMAT = Format(
    "parquet",
    "Parquet",
    _trees,
    (".parquet", ".pq"),
    write=_write,
    magic=re.compile(rb"PAR1[\0-\x08\x0e-\x1f]"),
    takes_columns=True,
)
