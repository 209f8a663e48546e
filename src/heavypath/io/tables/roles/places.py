"""Columns in which a row shows its own place: a path, a cell for each level, or an indent."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, pairwise, takewhile

import numpy as np

from heavypath.io.tables import indents
from heavypath.io.tables.roles import names
from heavypath.io.tables.roles.sample import (
    EMPTY,
    FRACTIONS,
    INTEGERS,
    SAMPLE,
    TEXTS,
    Sample,
    is_number,
)
from heavypath.text import spans
from heavypath.text.cells import loosely

# One that may stand inside the parts of another comes after it.
SEPARATORS = (";", "|", "->", " > ", "→", "»", "›", "\\", "/", "::", ">", ":", ".")  # noqa: RUF001
LEVEL_NUMBER = re.compile(r"\.*[0-9]{1,9}")
SIZE = re.compile(r"\d[\d.,]*[BKMGTP]?")  # as du prints it
_TOP_NUMBER = re.compile(r"\d+\.0")
_TOTAL = re.compile(r"(grand |sub-?)?totals?", re.I)
_ORDINARY = (":", ".")  # in other text too
_DEEPEST_COMPARED = 50
_MOSTLY = 0.8
_MOST_TRIED = 200  # cells


def separator_of(
    texts: Iterable[str], *, is_expected: bool = False, marks: Sequence[str] = SEPARATORS
) -> str | None:
    """Return what separates the parts, if the texts are paths; with the spaces that it always has.

    Paths share their beginnings. Where paths are expected, it is enough that most have parts.
    """
    distinct = [text for text in dict.fromkeys(texts) if text][:_MOST_TRIED]
    whole = "\n".join(distinct)
    fitting = [mark for mark in marks if mark in whole and _may_separate(mark, whole)]
    paths = {mark: [parts_of(text, mark) for text in distinct] for mark in fitting}
    mark = next((mark for mark in fitting if _branch(paths[mark], mark, is_expected)), None)
    if mark is None and is_expected:
        mark = next((mark for mark in fitting if _deep(paths[mark]) >= 0.5), None)
    if mark is None:
        return None
    spaced = (f" {mark} ", f"{mark} ", mark)
    count = sum(text.strip(mark.strip()).count(mark) for text in distinct)
    return next(each for each in spaced if whole.count(each) >= count)


def _may_separate(mark: str, whole: str) -> bool:
    return mark not in _ORDINARY or not (f"{mark} " in whole or "@" in whole)


def parts_of(text: str, mark: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, text.split(mark, _DEEPEST_COMPARED))))


def _deep(paths: list[tuple[str, ...]], depth: int = 2) -> float:
    return sum(len(path) >= depth for path in paths) / len(paths)


def _closed(paths: list[tuple[str, ...]]) -> float:
    """Return the share of the longer paths whose parent is listed too."""
    listed = set(paths)
    found = [path[:-1] in listed for path in paths if len(path) > 1]
    return sum(found) / max(len(found), 1)


def _branch(paths: list[tuple[str, ...]], mark: str, is_expected: bool) -> bool:
    if all(is_number(mark.join(path)) for path in paths):
        return _closed(paths) == 1
    if _closed(paths) >= 0.5:
        return _deep(paths) >= 0.2
    tops = Counter(path[:1] for path in paths)
    shared = sum(tops[path[:1]] > 1 for path in paths if len(path) > 1) / len(paths)
    return shared >= 0.4 and (mark not in _ORDINARY or is_expected or _deep(paths, 3) >= 0.5)


def path_columns(sample: Sample, separator: str | None) -> dict[int, str]:
    """Return the separator of each column of paths; those that are named so come first."""
    columns, found = sample.of_kinds(TEXTS, FRACTIONS), {}
    for column in sorted(columns, key=lambda at: not names.suggests_paths(sample.names[at])):
        texts, is_named = sample[column].texts, names.suggests_paths(sample.names[column])
        if sample.rows.lists(column) is not None:
            mark = (separator or "/") if is_named else None
        elif separator is not None:
            mark = separator if any(separator in text for text in texts) else None
        elif sample[column].kind == FRACTIONS:
            mark = separator_of(texts) if sample[column].is_unique else None
        else:
            is_alone = sample.of_kinds(TEXTS) == [column] and sample[column].is_unique
            mark = separator_of(texts, is_expected=is_named)
            mark = mark or (is_alone and _shared_only(texts)) or None
        if mark is not None:
            found[column] = mark
    return found


def _shared_only(texts: list[str]) -> str | None:
    """Beside nothing but numbers, two parts are enough even with a point between them."""
    paths = {mark: [parts_of(text, mark) for text in texts[:_MOST_TRIED]] for mark in _ORDINARY}
    fitting = (mark for mark in _ORDINARY if _may_separate(mark, "\n".join(texts)))
    return next((mark for mark in fitting if _branch(paths[mark], mark, True)), None)


def is_indented(lines: Sequence[str], *, may_align: bool = True) -> bool:
    """Whether some lines are indented below the first, and not merely aligned to the right."""
    depths = [indents.split_lead(line)[0] for line in lines if line.strip()]
    is_aligned = may_align and len(set(map(len, lines))) == 1 and len(lines) > 3
    return len(set(depths)) > 1 and depths[0] == min(depths) and not is_aligned


def indented_column(sample: Sample) -> int | None:
    count = min(sample.rows.count, SAMPLE)
    for column in sample.of_kinds(TEXTS):
        lines = spans.to_strings(sample.rows.untrimmed(column, count)).tolist()
        share = sum(indents.split_lead(line)[0] > 0 for line in lines[:_MOST_TRIED])
        if 4 * share >= min(count, _MOST_TRIED) and is_indented(lines[:_MOST_TRIED]):
            return column
    return None


def counts_depths(sample: Sample, column: int) -> bool:
    """Whether a column has level numbers, such as 2 or ..2, in the order of an outline."""
    texts = sample[column].texts[: SAMPLE // 2]
    if not all(map(LEVEL_NUMBER.fullmatch, texts)):
        return False
    depths = np.array([int(text.lstrip(".")) for text in texts])
    return bool(depths[0] == depths.min() and np.diff(depths).max(initial=0) == 1)


def named_levels(sample: Sample) -> list[int]:
    """Return the first neighbouring columns that are named like levels, and those that nest on."""
    for run in _runs(sample, TEXTS, INTEGERS, EMPTY):
        for at in range(len(run) - 1):
            rest = pairwise(run[at:])
            named = [
                run[at],
                *(last for _, last in takewhile(lambda pair: _are_levels(sample, pair), rest)),
            ]
            if len(named) > 1 and (levels := _from_the_top(sample, named)):
                after = run[at + len(named) :] if levels == named else []
                return _extended(sample, levels, after)
    return []


def _are_levels(sample: Sample, pair: tuple[int, int]) -> bool:
    are_numbers = INTEGERS in (sample[column].kind for column in pair)
    named = [sample.names[column] for column in pair]
    is_measure = are_numbers and any(map(names.suggests_measures, named))
    is_measure |= are_numbers and sample[pair[0]].is_unique and not sample[pair[0]].has_blanks
    return (
        names.suggests_levels(named)
        and not is_measure
        and not any(map(names.suggests_ids, named[:1]))
    )


def _from_the_top(sample: Sample, columns: list[int]) -> list[int]:
    """The top has the fewest values, unless rows end early."""
    first, last = sample[columns[0]], sample[columns[-1]]
    if first.kind == EMPTY:
        return []
    is_upside_down = not last.has_blanks and len(last.values) < len(first.values)
    return columns[::-1] if is_upside_down and _nest(sample, columns[-1], columns[-2]) else columns


def nested_levels(sample: Sample) -> list[int]:
    """Return the most neighbouring columns of text of which each divides the one before."""
    runs = [run[::step] for step in (1, -1) for run in _runs(sample, TEXTS)]
    chains = (
        _extended(sample, run[at : at + 1], run[at + 1 :])
        for run in runs
        for at in range(len(run))
        if not sample[run[at]].is_unique
    )
    return max((chain for chain in chains if len(chain) > 1), key=len, default=[])


def _runs(sample: Sample, *kinds: int) -> list[list[int]]:
    columns = sample.of_kinds(*kinds)
    runs = np.split(columns, np.flatnonzero(np.diff(columns) > 1) + 1)
    return [run.tolist() for run in runs if len(run) > 1]


def _extended(sample: Sample, levels: list[int], after: list[int]) -> list[int]:
    def distinct(columns: list[int]) -> int:
        return len(set(zip(*(sample[column].keys for column in columns), strict=True)))

    for column in after:
        divides = sample[column].kind == TEXTS and distinct([*levels, column]) > distinct(levels)
        if not (divides and _nest(sample, levels[-1], column)):
            break
        levels = [*levels, column]
    return levels


def _nest(sample: Sample, upper: int, lower: int) -> bool:
    """Whether most values of one column go with just one of the other."""
    pairs = {pair for pair in zip(sample[upper].keys, sample[lower].keys, strict=True) if all(pair)}
    return len({below for _, below in pairs}) >= _MOSTLY * len(pairs)


def leaves_gaps(sample: Sample, levels: Sequence[int]) -> bool:
    """Whether the top level is written once for all the rows below it, as in a pivot table."""
    tops = sample[levels[0]].keys[: SAMPLE // 2]
    written = [top for top in tops if top != ""]
    return tops[0] != "" and len(set(written)) == len(written) < len(tops)


def is_staircase(sample: Sample, levels: Sequence[int]) -> bool:
    """Whether each row has one of these cells."""
    rows = zip(*(sample[column].texts for column in levels), strict=True)
    return all(row.count("") == len(levels) - 1 for row in rows) and leaves_gaps(sample, levels)


def staircase(sample: Sample) -> list[int]:
    for run in _runs(sample, TEXTS):
        for size in range(len(run), 1, -1):
            if is_staircase(sample, run[:size]):
                return run[:size]
    return []


def has_zeros_on_top(texts: list[str]) -> bool:
    """Whether the top level is numbered 1.0, 2.0 and so on, as in a work breakdown."""
    return all("." in text for text in texts) and any(map(_TOP_NUMBER.fullmatch, texts))


def total_among(sample: Sample, levels: Sequence[int]) -> str | None:
    texts = chain.from_iterable(sample[column].texts for column in levels)
    return next(filter(_TOTAL.fullmatch, texts), None)


def twins_among(sample: Sample, levels: Sequence[int]) -> tuple[str, str] | None:
    """Return two siblings above the last level that differ only in case, spacing or the like."""
    for depth in range(1, len(levels)):
        seen: dict[tuple[str, ...], str] = {}
        for *above, name in dict.fromkeys(
            zip(*(sample[at].texts for at in levels[:depth]), strict=True)
        ):
            if (
                name
                and (first := seen.setdefault((*above, loosely(name)), name)) != name
                and loosely(name)
            ):
                return first, name
    return None
