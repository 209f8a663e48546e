"""`lca` and `distance` on a Parquet folder of pairs, here or on a Dask cluster."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from heavypath.api.tree.tree import Tree, core_of
from heavypath.base.arguments import first_true
from heavypath.base.containers import Array
from heavypath.cli import console
from heavypath.cli.answering import rounded
from heavypath.cli.readers.lines import on_one_line
from heavypath.cli.readers.parquet_parts import each_done, row_groups, vertices_named, workers
from heavypath.errors import FormatError, InvalidValueError, mentioned, within
from heavypath.io.files.atomic import replacing
from heavypath.io.formats.parquet import as_format_error, opened
from heavypath.io.tables.roles.names import Familiar, familiar_ends
from heavypath.labels.labels import UNKNOWN
from heavypath.text import spans
from heavypath.text.printed import cells_of


class _Part(NamedTuple):
    """One row group, and what to do with it."""

    file: Path
    group: int
    question: str
    all_digits: bool
    output: Path | None  # for a Parquet file; without it the answers come back as text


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
        for number, (file, group) in enumerate(row_groups(Path(pairs).resolve()))
    ]
    with ExitStack() as stack:
        client = stack.enter_context(workers(scheduler))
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
        for number, text in enumerate(each_done(client, _answer, tree, parts), 1):
            out.write(text)
            done(number)


def _answer(tree: Tree, part: _Part) -> bytes:
    core = core_of(tree)
    import pyarrow as pa
    from pyarrow import parquet

    with within(f"{mentioned(part.file)}, row group {part.group}"):
        with as_format_error():
            table = opened(part.file, part.group).read_row_group(part.group)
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
    found = vertices_named(tree, table[name], name)
    if (row := first_true(found == UNKNOWN)) is not None:
        raise core_of(tree).labels.unknown(table[name][row].as_py(), row)
    return found
