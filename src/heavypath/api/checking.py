"""`check`: every problem of a hierarchy at once."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple, Unpack

import numpy as np

from heavypath.api.reading import ReadOptions, options_for
from heavypath.base.aliases import Frame, Source
from heavypath.core.core import Core
from heavypath.errors import warn, within
from heavypath.io.files.source import InputFile
from heavypath.io.format import ColumnName, Options, as_one_warning
from heavypath.io.interop.frames import table_of
from heavypath.io.parts import about_the_rest, chosen, parts_of
from heavypath.io.tables.judging.problems import Details, Found, Problem


class CheckOptions(ReadOptions, total=False):
    index: int | str | None
    by: ColumnName | Sequence[ColumnName] | None


class Report(NamedTuple):
    problems: list[Problem]
    warnings: list[str]  # about how the source was read


def check(
    path_or_frame: Source | Frame | Mapping[Any, Any], **options: Unpack[CheckOptions]
) -> list[Problem]:
    """Return every problem of a hierarchy, in O(n log n). A sound one gives an empty list.

    It takes whatever `read` or `Tree.from_frame` takes, with the same options. The problems come
    by kind, and within a kind in the order of their first rows. With `by`, a column or several,
    each group of rows is a hierarchy of its own.

    Raises:
        FormatError: If the file is malformed, or its columns cannot be found.

    Examples:
        >>> for problem in check({"id": ["a", "b", "c", "c"], "parent": ["b", "a", "a", "b"]}):
        ...     print(problem.kind, problem.labels, problem.rows)
        cycle ['a', 'b'] [0, 1]
        two parents ['c'] [2, 3]
    """
    given = replace(options_for("check", options, "index", "by"), measures=False)
    if isinstance(path_or_frame, str | os.PathLike) or callable(
        getattr(type(path_or_frame), "read", None)
    ):
        problems, warnings = report_on(path_or_frame, given)  # type: ignore[arg-type]
    else:
        table = table_of(path_or_frame, given)
        problems, warnings = _listed(table.problems()), as_one_warning(table.warnings)
    warn(*warnings)
    return problems


def report_on(path: Source, options: Options) -> Report:
    file = InputFile(path)
    with within(file.name):
        parts = parts_of(file, options)
        part = chosen(parts, options.index)
        if part.table is None:
            reading = part.read()
            problems, warnings = _listed([_negative_lengths(reading.core)]), reading.warnings
        else:
            with part.naming_errors():
                problems = _listed(part.table.problems())
                warnings = [*part.content.warnings, *part.table.warnings, *part.warnings]
        more = about_the_rest(parts) if options.index is None else []
    return Report(problems, as_one_warning(warnings + more, file.name))


def _listed(kinds: Iterable[Found]) -> list[Problem]:
    return list(chain.from_iterable(found.problems() for found in kinds))


def _negative_lengths(core: Core) -> Found:
    """Nesting allows no other problem. A vertex's place among the labels stands for its row."""
    lengths, take = core.shape.lengths_above, core.labels.take
    rows = np.flatnonzero(lengths < 0)

    def describe(at: int) -> Details:
        label, length = take(v := int(rows[at])), lengths.item(v)
        return Details([label], [v], f"the length of {label!r} is negative: {length}")

    return Found("bad length", len(rows), describe)
