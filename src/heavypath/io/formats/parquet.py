"""Parquet tables. Their ids keep the types that the file gives them."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from json import JSONDecodeError
from typing import Any

from heavypath._containers import Array, as_array
from heavypath.errors import FormatError
from heavypath.io.content import Content
from heavypath.io.files.limits import check_expansion
from heavypath.io.format import Blocks, Format, Options, Reading, Request, Trees
from heavypath.io.interop.frames import columns_of, to_arrow
from heavypath.io.tables.from_columns import read_columns
from heavypath.tree.tree import Tree

_BYTES_A_ROW = 8  # at the least, once it is in memory


def _trees(content: Content, options: Options) -> Trees:
    yield lambda: _read(content.data, options)


def _read(data: bytes, options: Options) -> Reading:
    reading = read_columns(parquet_columns(data), options)
    reading.how["container"] = "Parquet"
    return reading


def parquet_columns(data: bytes) -> dict[str, Array]:
    import pyarrow as pa
    from pyarrow import parquet

    with as_format_error():
        file = parquet.ParquetFile(pa.BufferReader(data))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        size = sum(group.total_byte_size for group in groups)
        check_expansion(len(data), max(size, _BYTES_A_ROW * file.metadata.num_rows))
        table = file.read(use_threads=False)
        columns = _counted_index(table) | columns_of(table)
    if not table.num_rows:
        raise FormatError("the table has no rows")
    return {name: each for name, each in columns.items() if not name.startswith("__index_level_")}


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
