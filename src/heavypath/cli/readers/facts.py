"""The table of `--facts`: a Parquet file or folder in parts, or any other table whole."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from heavypath.api.tree.tree import Tree, core_of
from heavypath.base.arguments import first_true
from heavypath.cli import console
from heavypath.cli.readers.parquet_parts import (
    each_done,
    is_parquet,
    row_groups,
    vertices_named,
    workers,
)
from heavypath.cli.tree_options import column
from heavypath.cli.value_options import as_keys
from heavypath.core.arrow import as_arrow, taken
from heavypath.core.construction import RowName
from heavypath.core.intake.sweep_inputs import about_skipped, unknown_key
from heavypath.errors import FormatError, InvalidValueError, mentioned, within
from heavypath.io.files.source import InputFile
from heavypath.io.format import Options, as_one_warning
from heavypath.io.formats.parquet import as_format_error, opened, partitions_of
from heavypath.io.parts import Part, chosen, parts_of
from heavypath.io.tables.roles.names import column_number, listed
from heavypath.io.tables.rows import Rows
from heavypath.labels.labels import UNKNOWN
from heavypath.queries.sweeps.tallies import Plan, Tally
from heavypath.text import cells, spans

_BATCH = 1 << 19  # rows
_BUFFER = 1 << 20  # bytes


class Facts(NamedTuple):
    path: str
    sheet: str | None  # or member, by name or number
    key: str
    skip_unknown: bool
    scheduler: str | None


class _Part(NamedTuple):
    file: Path
    group: int
    partitions: dict[str, str]
    key: str
    plan: Plan
    skip_unknown: bool


def tally_of(facts: Facts, tree: Tree, plan: Plan) -> tuple[Plan, Tally]:
    """The plan comes back with the names that the columns have in the file."""
    if not is_parquet(facts.path) and facts.scheduler is not None:
        raise InvalidValueError("--scheduler needs --facts with a Parquet file or folder")
    plan, tally = (_of_parquet if is_parquet(facts.path) else _of_table)(facts, tree, plan)
    console.say("warning: ", *as_one_warning(about_skipped(tally.skipped), mentioned(facts.path)))
    return plan, tally


def _numbers(header: list[str], facts: Facts, values: Sequence[str]) -> list[int]:
    """Return the place of the key, and then those of the values."""
    roles = [(facts.key, "the key"), *((name, "the values") for name in values)]
    return [column_number(header, x if x in header else column(x), role) for x, role in roles]


def _tally(
    tree: Tree, plan: Plan, key: str, columns: list[Any], row: RowName, *, skip_unknown: bool
) -> Tally:
    labels, vertices = core_of(tree).labels, vertices_named(tree, columns[0], key)
    if not skip_unknown and (at := first_true(vertices == UNKNOWN)) is not None:
        raise unknown_key(
            labels,
            columns[0][at : at + 1].tolist()[0]
            if isinstance(columns[0], np.ndarray)
            else columns[0][at].as_py(),
            at,
            row(at),
        )
    return plan.tally(labels, vertices, columns[1:], row)


def _of_table(facts: Facts, tree: Tree, plan: Plan) -> tuple[Plan, Tally]:
    file = InputFile(facts.path)
    with within(file.name):
        part, rows = _table_in(file, facts, plan.names)
        key, *values = _numbers(rows.header, facts, plan.names)
        data, names = rows.data_beside((key,)), [rows.header[at] for at in values]
        plan, columns = plan._replace(names=names), [rows.typed(at, data) for at in (key, *values)]
        for number, at in enumerate(values if rows.is_text else ()):
            if number == len(plan.folds) or plan.folds[number].fold == "distinct":
                columns[number + 1] = as_keys(
                    names[number], columns[number + 1], rows.cells(at).spans
                )
        tally = _tally(
            tree, plan, rows.header[key], columns, rows.name, skip_unknown=facts.skip_unknown
        )
    _say_warnings(file, part, rows)
    return plan, tally


def table_with(file: InputFile, key: str) -> tuple[Rows, int]:
    """Return the table that has a column of keys, and the place of that."""
    facts = Facts(file.name, None, key, False, None)
    part, rows = _table_in(file, facts, [])
    _say_warnings(file, part, rows)
    return rows, _numbers(rows.header, facts, [])[0]


def _say_warnings(file: InputFile, part: Part, rows: Rows) -> None:
    skipped = [
        f"line {row.line} was skipped as a comment, though it has the fields of a row; put its "
        "first field in quotes if it is one"
        for row in rows.comments[:1]
    ]
    console.say(
        "warning: ", *as_one_warning([*part.content.warnings, *rows.warnings, *skipped], file.name)
    )


def _table_in(file: InputFile, facts: Facts, values: Sequence[str]) -> tuple[Part, Rows]:
    """Of several sheets or members, it is the one that has the columns."""
    named = list(dict.fromkeys(map(column, (facts.key, *values))))
    has_names = any(isinstance(each, str) for each in named)
    parts = parts_of(file, Options(levels=named, header=has_names or None))
    if facts.sheet is not None:
        parts = iter([chosen(parts, int(facts.sheet) if facts.sheet.isdecimal() else facts.sheet)])
    found, faults = [], []
    for part in parts:
        try:
            if part.table is None:
                raise FormatError(f"the format is {part.format.name}, but facts must be a table")
            _numbers(part.table.rows.header, facts, values)
            found.append((part, part.table.rows))
        except FormatError as error:
            faults.append(error)
    if len(found) > 1:
        names = listed([str(part.name) for part, _ in found])
        raise FormatError(f"{names} all have these columns; choose one with --facts-index")
    if not found:
        raise faults[0]
    return found[0]


def _of_parquet(facts: Facts, tree: Tree, plan: Plan) -> tuple[Plan, Tally]:
    from pyarrow import parquet

    path = Path(facts.path).resolve()
    groups = [
        (file, group, partitions_of(file.relative_to(path).as_posix()))
        for file, group in row_groups(path)
    ]
    if not groups:
        raise FormatError(f"{mentioned(facts.path)}: the table has no rows")
    header = [*parquet.read_schema(groups[0][0]).names, *groups[0][2]]
    with within(mentioned(facts.path)):
        key, *names = (header[at] for at in _numbers(header, facts, plan.names))
    plan = plan._replace(names=names)
    parts = [_Part(*group, key, plan, facts.skip_unknown) for group in groups]
    with (
        workers(facts.scheduler) as client,
        console.progress(f"folding {facts.path}", len(parts)) as done,
    ):

        def tallies() -> Iterator[Tally]:
            for number, tally in enumerate(each_done(client, _of_part, tree, parts), 1):
                done(number)
                yield tally

        return plan, plan.gathered(core_of(tree).labels, tallies())


def _of_part(tree: Tree, part: _Part) -> Tally:
    with within(f"{mentioned(part.file)}, row group {part.group}"):
        return part.plan.gathered(core_of(tree).labels, _batches(tree, part))


def _batches(tree: Tree, part: _Part) -> Iterator[Tally]:
    names, start = [part.key, *part.plan.names], 0
    with as_format_error(), opened(part.file, part.group, buffer_size=_BUFFER) as file:
        stored = [name for name in dict.fromkeys(names) if name in file.schema_arrow.names]
        if lacking := set(names) - {*stored, *part.partitions}:
            raise FormatError(f"there is no column {min(lacking)!r}")
        batches = file.iter_batches(_BATCH, [part.group], stored, use_threads=False)
        has_rows = file.metadata.row_group(part.group).num_rows > 0
        for batch in batches if has_rows else [file.schema_arrow.empty_table()]:
            columns = [
                batch[x] if x in stored else _repeated(part.partitions[x], len(batch))
                for x in names
            ]
            row = partial(_row, start)
            yield _tally(tree, part.plan, part.key, columns, row, skip_unknown=part.skip_unknown)
            start += len(batch)


def _row(start: int, row: int) -> str:
    return f"row {start + row}"


def _repeated(text: str, count: int) -> Any:
    item = as_arrow(cells.as_data(spans.trimmed_fields(spans.from_strings([text]))))
    return taken(item, np.zeros(count, np.int32))
