"""Lines of an outline: how far each is indented, and so which line it stands below."""

import re
from collections.abc import Iterable
from functools import lru_cache
from operator import methodcaller
from typing import NamedTuple

import numpy as np

from heavypath.base.containers import INT64, Array
from heavypath.jit import kernel
from heavypath.shape.buckets import bucketed
from heavypath.shape.heavy_light import NONE
from heavypath.text import spans
from heavypath.text.spans import Spans

_BLANKS = " \t\u00a0\u2003\u3000"
_BOX = "\u2500-\u257f"
_BRANCH = r"[|+`\\][-=]++[+>]?+(?=[^-=+])"  # as tree, Maven and npm draw it without Unicode
_BULLET = r"(?:\*++|\#++|-++|[+•◦▪▫‣∙·●○■>]|\d{1,3}[.)])[ \t]++(?:\[[ xX]] )?+"
_LEAD = re.compile(rf"(?:[{_BLANKS}{_BOX}]|{_BRANCH}|\|(?=[{_BLANKS}|]|$))*+(?:{_BULLET}(?=\S))?+")
_MARGIN_AND_BULLET = re.compile(rf"^(.*?)({_BULLET})?$")
_TAB_WIDTH = 8
_DEEPEST_HEADING = 100


class Outline(NamedTuple):
    texts: Spans
    indents: Array  # only their order matters
    mixes_tabs: bool  # with spaces, so that the order depends on the width of a tab


def split_lead(line: str) -> tuple[int, str]:
    """Return the indent of one line, and its text."""
    (lead,) = _leads([line])
    return _indent(lead), line[len(lead) :].strip(_BLANKS)


def _leads(lines: Iterable[str]) -> list[str]:
    return list(map(methodcaller("group"), map(_LEAD.match, lines)))


@lru_cache(1 << 12)
def _indent(lead: str) -> int:
    """A bullet is deeper than plain text in its column. Headings stand above everything else."""
    margin, bullet = _MARGIN_AND_BULLET.findall(lead)[0]
    repeats = len(bullet) - len(bullet.lstrip("*#-"))
    if bullet.startswith("#") and not margin:
        return repeats - _DEEPEST_HEADING
    return 2 * len(margin.expandtabs(_TAB_WIDTH)) + max(repeats, bool(bullet))


def outline_of(lines: Spans) -> Outline:
    leads = _leads(spans.to_strings(lines))
    indents = {lead: _indent(lead) for lead in set(leads)}
    texts = lines._replace(starts=lines.starts + spans.from_strings(leads).sizes)
    firsts = {lead[:1] for lead in indents}
    return Outline(
        spans.trimmed_fields(texts).spans,
        np.fromiter(map(indents.__getitem__, leads), INT64, len(leads)),
        {" ", "\t"} <= firsts,
    )


def parents_of(indents: Array) -> tuple[Array, int]:
    """Return each line's parent, and the first line that goes back to no earlier indent or NONE."""
    parents = np.empty(len(indents), np.int64)
    return parents, _hang(np.ascontiguousarray(indents, INT64), parents)


def parents_by_group(indents: Array, groups: Array) -> tuple[Array, int]:
    """The same, where the lines of each group are an outline. A line above all stands before it."""
    order, starts = bucketed(groups, int(groups.max(initial=0)) + 1)
    lines = np.insert(order, starts[:-1], NONE)
    found, misfit = parents_of(np.where(lines == NONE, indents.min(initial=0) - 1, indents[lines]))
    parents = np.empty(len(indents) + 1, np.int64)
    parents[lines] = lines[found]
    return parents[:-1], NONE if misfit == NONE else int(lines[misfit])


@kernel
def _hang(indents: Array, parents: Array) -> int:
    misfit = NONE
    for line in range(len(indents)):
        above, sibling = line - 1, NONE
        while above != NONE and indents[above] >= indents[line]:
            above, sibling = parents[above], above
        if misfit == NONE and sibling != NONE and indents[sibling] > indents[line] >= 0:
            misfit = line
        parents[line] = above
    return misfit
