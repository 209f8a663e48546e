"""Columns in which one cell shows the place of its row: by a path, an indent or a number."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from operator import methodcaller

import numpy as np

from heavypath.io.tables import indents
from heavypath.io.tables.roles import names
from heavypath.io.tables.roles.sample import FRACTIONS, INTEGERS, TEXTS, Sample, is_number
from heavypath.io.tables.rows import ANCESTRY, PATHS, SAMPLE, Support
from heavypath.text import spans
from heavypath.text.cells import is_no_value

# One that may stand inside the parts of another comes after it.
SEPARATORS = (";", "|", "->", " > ", "→", "»", "›", "\\", "/", "::", ">", ":", ".")  # noqa: RUF001
LEVEL_NUMBER = re.compile(r"\.*[0-9]{1,9}")
SIZE = re.compile(r"\d[\d.,]*[BKMGTP]?")  # as du prints it
_TOP_NUMBER = re.compile(r"\d+\.0")
_ORDINARY = (":", ".")  # in other text too
_DEEPEST_COMPARED = 50
_MOST_TRIED = 200  # cells


def separator_of(
    texts: Iterable[str], *, is_expected: bool = False, marks: Sequence[str] = SEPARATORS
) -> str | None:
    """Return what separates the parts, if the texts are paths; with the spaces that it always has.

    Paths share their beginnings. Where paths are expected, it is enough that most have parts.
    """
    distinct = list(filter(None, dict.fromkeys(texts)))[:_MOST_TRIED]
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


def support_of(
    paths: list[tuple[str, ...]], mark: str, name: str = "", *, has_ids: bool = False
) -> Support:
    """Two parts, a version or a web address are seldom the tree, if anything else could be."""
    is_closed = _closed(paths) >= 0.5 and 2 * len(set(paths)) > len(paths) and all(paths)
    if names.suggests_paths(name):
        return Support.NAMED if _closed(paths) and not has_ids else Support.CLEAR_GROUPS
    is_address = paths[0][:1] in (("http:",), ("https:",))
    is_deep = _deep(paths, 3) >= 0.5 and not is_address
    if is_closed or (is_deep and names.suggests_codes(name)):
        return Support.CLEAR_GROUPS
    return Support.GROUPS if is_deep and mark not in _ORDINARY else Support.FAINT


def expected_separator(sample: Sample, column: int, layout: str) -> str:
    """Return that of a column which is taken for paths, or for lists of ids."""
    texts = [] if sample.rows.lists(column) is not None else sample[column].texts
    found = separator_of(texts, is_expected=True) if layout == PATHS else None
    found = found or next(filter("".join(texts).__contains__, SEPARATORS[:-2]), None)
    # Ids may hold these too, but then as a rule equally often.
    marks = (x for x in ",:.- " if len(set(map(methodcaller("count", x), filter(None, texts)))) > 1)
    return found or next(marks if layout == ANCESTRY else iter(""), "/")


def lists_in(sample: Sample, column: int, separator: str) -> list[tuple[str, ...]]:
    """Return the ids that each sampled cell lists, as text."""
    if (lists := sample.rows.lists(column)) is not None:
        given = (each if np.iterable(each) else () for each in lists[sample.places])
        return [tuple(map(str, each)) for each in given]
    texts = ("" if is_no_value(text) else text.strip("{[()]}") for text in sample[column].texts)
    return [tuple(filter(None, (x.strip(" '\"") for x in text.split(separator)))) for text in texts]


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
    count = min(sample.rows.count, _MOST_TRIED)
    for column in sample.of_kinds(TEXTS):
        lines = spans.to_strings(sample.rows.untrimmed(column, count)).tolist()
        share = sum(indents.split_lead(line)[0] > 0 for line in lines)
        if 4 * share >= count and is_indented(lines):
            return column
    return None


def counts_depths(sample: Sample, column: int, *, is_named: bool) -> bool:
    """Whether a column has level numbers, such as 2 or ..2, in the order of an outline."""
    texts = sample[column].texts[: SAMPLE // 2]
    if not all(map(LEVEL_NUMBER.fullmatch, texts)):
        return False
    depths = np.array(list(map(int, map(methodcaller("lstrip", "."), texts))))
    steps = np.diff(depths)
    is_likely = is_named or (depths[0] <= 1 and np.count_nonzero(steps < 0) > 1)
    return bool(is_likely and depths[0] == depths.min() and steps.max(initial=0) == 1)


def labels_beside(sample: Sample, depths: int) -> int | None:
    """Return the column that labels the rows of an outline by numbers: the most varied one."""
    others = [at for at in sample.of_kinds(TEXTS, INTEGERS) if at != depths]
    likely = [x for x in others if sample[x].kind == TEXTS or names.suggests_ids(sample.header[x])]
    varied = max(likely or others, key=lambda at: sample[at].variety, default=None)
    return varied if sample.child is None else sample.child


def has_zeros_on_top(texts: list[str]) -> bool:
    """Whether the top level is numbered 1.0, 2.0 and so on, as in a work breakdown."""
    return all("." in text for text in texts) and any(map(_TOP_NUMBER.fullmatch, texts))
