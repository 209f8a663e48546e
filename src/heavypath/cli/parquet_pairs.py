"""`lca` and `distance` on a Parquet folder of pairs, here or on a Dask cluster."""

from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from heavypath._arguments import first_true
from heavypath._containers import INT64, Array, as_array
from heavypath._extras import optional
from heavypath.cli import console
from heavypath.cli.answering import rounded
from heavypath.cli.readers.lines import LabelText, on_one_line
from heavypath.errors import FormatError, InvalidValueError, mentioned
from heavypath.io.detection import binary_format
from heavypath.io.files.archives import files_in
from heavypath.io.files.atomic import replacing
from heavypath.io.files.source import naming_the_file
from heavypath.io.formats import parquet as parquet_format
from heavypath.io.formats.parquet import as_format_error
from heavypath.io.interop.dask import on_workers
from heavypath.io.tables.arrays import from_arrow
from heavypath.io.tables.printing import cells_of
from heavypath.io.tables.roles.names import Familiar, familiar_ends
from heavypath.io.tables.typed_rows import exact_ids
from heavypath.io.text import spans
from heavypath.labels.base import UNKNOWN
from heavypath.tree.tree import Tree, core_of

_CONNECT_SECONDS = 10
_IN_FLIGHT = 256  # parts whose answers may be waiting to be printed


class _Part(NamedTuple):
    """One row group, and what to do with it."""

    file: Path
    group: int
    question: str
    all_digits: bool
    output: Path | None  # for a Parquet file; without it the answers come back as text


def is_parquet(name: str | None) -> bool:
    if name is None or name == "-":
        return False
    if not Path(name).is_file():  # a pipe must not be read twice
        return Path(name).is_dir()
    with Path(name).open("rb") as file:
        return binary_format(file.read(8)) is parquet_format.FORMAT


def answer_pairs(
    tree: Tree, question: str, pairs: str, output: Path | None, scheduler: str | None, *,
    all_digits: bool = False,
) -> None:  # fmt: skip
    """An output that is a folder, has no suffix, or ends in .parquet, becomes a Parquet folder."""
    is_folder = output is not None and str(output) != "-" and (
        output.is_dir() or (output.suffix in ("", ".parquet") and not output.is_char_device())
    )  # fmt: skip
    folder = output.resolve() if output and is_folder else None
    parts = [
        _Part(file, group, question, all_digits, folder and folder / f"part.{number:06}.parquet")
        for number, (file, group) in enumerate(_row_groups(Path(pairs).resolve()))
    ]
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(_connect(scheduler))
        if folder is not None:
            if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
                raise InvalidValueError(
                    f"{mentioned(output)} is not an empty folder; name a new one"
                )
            folder.mkdir(exist_ok=True)
        out = stack.enter_context(console.results(None if folder else output, pairs))
        done = stack.enter_context(
            console.progress(f"answering {pairs}", len(parts), shown=not out.is_terminal)
        )
        texts = _remotely(client, tree, parts) if client else (_answer(tree, p) for p in parts)
        for number, text in enumerate(texts, 1):
            out.write(text)
            done(number)


def _row_groups(path: Path) -> Iterator[tuple[Path, int]]:
    """In the order of the files' names, with part.10 after part.9."""
    from pyarrow import parquet

    files = [path] if path.is_file() else [path / name for name in files_in(path)]
    if not files:
        raise FormatError(f"{mentioned(path)} holds no Parquet files")
    for file in files:
        with naming_the_file(mentioned(file)), as_format_error():
            count = parquet.read_metadata(file).num_row_groups
        yield from ((file, group) for group in range(count))


def _connect(address: str) -> Any:
    distributed = optional("distributed", "dask", "--scheduler")
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InvalidValueError(f"cannot reach the scheduler at {address}: {error}") from None


def _remotely(client: Any, tree: Tree, parts: list[_Part]) -> Iterator[bytes]:
    held, waiting = on_workers(tree), deque[Any]()
    held = client.compute(held) if hasattr(held, "__dask_graph__") else held  # now a future
    for part in parts:
        waiting.append(client.submit(_answer, held, part, pure=False))
        if len(waiting) > _IN_FLIGHT:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()


def _answer(tree: Tree, part: _Part) -> bytes:
    core = core_of(tree)
    import pyarrow as pa
    from pyarrow import parquet

    with naming_the_file(f"{mentioned(part.file)}, row group {part.group}"):
        with as_format_error():
            table = parquet.ParquetFile(part.file).read_row_group(part.group)
        header = [name for name in table.column_names if not name.startswith("__")]
        if len(header) < 2:
            raise FormatError("expected two columns of vertices")
        ends = familiar_ends(header) or Familiar([0], 1)
        u, v = (_indices(tree, table, header[at]) for at in (ends.firsts[0], ends.second))
        core.resolver.require_connected(u, v)
        answers = getattr(tree.indexed, part.question)(u, v)
    answers = core.labels.take(answers) if part.question == "lca" else answers
    if part.output is None:
        is_exact = part.all_digits or answers.dtype.kind != "f"
        return spans.joined(
            on_one_line(cells_of(answers if is_exact else rounded(answers)))
        ).tobytes()
    kind = pa.string() if answers.dtype.hasobject else None
    column = pa.array(list(map(str, answers)) if kind else answers, kind)
    with replacing(part.output) as file:  # a part that is run again leaves one whole file
        parquet.write_table(table.append_column(part.question, column), file)
    return b""


def _indices(tree: Tree, table: Any, name: str) -> Array:
    """A label may be typed otherwise than in the tree, as 7 for "7"."""
    core = core_of(tree)
    labels = exact_ids(name, from_arrow(table[name]))
    found = np.array(core.labels.find_all(labels), INT64)
    if len(unknown := np.flatnonzero(core.labels.is_unknown(found))):
        texts = spans.trimmed_fields(cells_of(labels[unknown]))
        found[unknown] = LabelText(core.labels).indices(texts, np.arange(len(unknown)))
    if (row := first_true(found == UNKNOWN)) is not None:
        raise core.labels.unknown(as_array(labels).item(row), row)
    return found
