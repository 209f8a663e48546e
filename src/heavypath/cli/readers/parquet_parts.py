"""A Parquet file or folder as row groups, which are worked on here or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from heavypath.api.tree.tree import Tree, core_of
from heavypath.base.containers import Array
from heavypath.base.extras import optional
from heavypath.core.arrow import from_arrow, holds_text, spans_of
from heavypath.errors import FormatError, InvalidValueError, mentioned, within
from heavypath.io.detection import binary_format
from heavypath.io.files.archives import files_in
from heavypath.io.formats import PARQUET
from heavypath.io.formats.parquet import as_format_error
from heavypath.io.interop.dask import on_workers
from heavypath.io.tables.typed_rows import exact_ids
from heavypath.labels.labels import UNKNOWN
from heavypath.text import spans

P = TypeVar("P")
R = TypeVar("R")

_CONNECT_SECONDS = 10


def is_parquet(name: str | None) -> bool:
    if name is None or name == "-":
        return False
    if not Path(name).is_file():  # a pipe must not be read twice
        return Path(name).is_dir()
    with Path(name).open("rb") as file:
        return binary_format(file.read(8)) is PARQUET


def row_groups(path: Path) -> Iterator[tuple[Path, int]]:
    """In the order of the files' names, with part.10 after part.9."""
    from pyarrow import parquet

    files = [path] if path.is_file() else [path / name for name in files_in(path)]
    if not files:
        raise FormatError(f"{mentioned(path)} holds no Parquet files")
    for file in files:
        with within(mentioned(file)), as_format_error():
            count = parquet.read_metadata(file).num_row_groups
        yield from ((file, group) for group in range(count))


@contextmanager
def workers(scheduler: str | None) -> Iterator[Any]:
    """Yield a client, or None without a scheduler."""
    if scheduler is None:
        yield None
        return
    distributed = optional("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InvalidValueError(f"cannot reach the scheduler at {scheduler}: {error}") from None
    with client:
        yield client


def each_done(
    client: Any, work: Callable[[Tree, P], R], tree: Tree, parts: Sequence[P]
) -> Iterator[R]:
    """Yield the results in order. A few for each worker may be waiting at a time."""
    if client is None:
        yield from (work(tree, part) for part in parts)
        return
    held, waiting = on_workers(tree), deque[Any]()
    held = client.compute(held) if hasattr(held, "__dask_graph__") else held  # now a future
    most = 4 * max(sum(client.nthreads().values()), 4)
    for part in parts:
        waiting.append(client.submit(work, held, part, pure=False))
        if len(waiting) > most:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()


def vertices_named(tree: Tree, column: Any, name: str) -> Array:
    """Return the vertex of each label, or `UNKNOWN`. It may be typed otherwise, as 7 for "7"."""
    matcher = core_of(tree).matcher
    if holds_text(column):
        found = matcher.of_texts(spans.trimmed_fields(spans_of(column), trims=False))
        return np.where(np.asarray(column.is_null()), UNKNOWN, found)
    items = column if isinstance(column, np.ndarray) else from_arrow(column)
    return matcher.of_keys(exact_ids(name, items))
