"""Text that is an outline: lines that are indented, bulleted or drawn."""

import re

import numpy as np

from heavypath.base.containers import Array
from heavypath.errors import worded
from heavypath.io.format import Options
from heavypath.io.tables import indents
from heavypath.io.tables.parsing.chatter import has_branches, noise_in, without_log
from heavypath.io.tables.parsing.splitting import BLANKS
from heavypath.io.tables.parsing.text_rows import TextRows
from heavypath.io.tables.parsing.whole_lines import (
    COMMENT,
    DELIMITERS,
    FAR_AFTER,
    are_fields,
    as_rows,
    cut_columns,
    filled_lines,
    first_lines,
    split_off,
)
from heavypath.io.tables.roles import places
from heavypath.io.tables.roles.sample import is_number
from heavypath.io.tables.rows import ASKED, OUTLINE, Roles, Support

_CAPITALS = re.compile(r"[A-Z][A-Z:%-]+( +[A-Z][A-Z:%-]+)+ *")
_SPACER = re.compile(rb"\n(?: *(?:\||\xe2\x94\x82))+ *\n")  # a line that only carries on others


def as_outline(text: bytes, options: Options, is_wanted: bool) -> TextRows | None:
    lines = first_lines(text := without_log(text))
    depths = {len(line) - len(line.lstrip("#")) for line in lines if COMMENT.match(line)}
    plain = [line for line in lines if not COMMENT.match(line)]
    has_headings = len(depths) > 1 or (bool(plain) and indents.split_lead(plain[0])[0] > 0)
    has_headings = not options.comments and (has_headings or options.comments is False)
    lines = lines if has_headings else plain
    has_numbers = sum(map(bool, map(FAR_AFTER.fullmatch, lines))) > len(lines) / 2
    pattern = FAR_AFTER if has_numbers else None
    texts = [indents.split_lead(split_off(pattern, line)[0])[1] for line in lines]
    if not lines or not _may_be_one(lines, texts, is_wanted):
        return None
    found, numbers = filled_lines(text, skips_comments=not has_headings)
    is_kept = np.ones(len(numbers), bool)
    if _SPACER.search(text):
        is_kept = indents.outline_of(found).texts.sizes > 0
    is_kept[:1] &= not options.header
    found, numbers = found.take(is_kept), numbers[is_kept]
    has_header = options.header is None and _CAPITALS.fullmatch(lines[0]) and _is_childless(lines)
    doubts = [
        f"line {number} was read as a root, though it looks like a header, and each label is a "
        + worded("whole line; pass {header=True} to skip it, or {header=False}")
        for number in numbers[: bool(has_header)]
    ]
    leads = [line[: line.find(own)] for line, own in zip(lines, texts, strict=True) if own]
    is_drawn = 2 * sum(bool(lead.strip()) for lead in leads) > sum(map(bool, leads))
    if is_drawn and not depths and options.comments is not False:
        is_noise, is_stray = noise_in(found, marks_lasts="└".encode() in text)
        is_stray[:1] &= not has_header and options.header is not False
        doubts += _about_strays(numbers[is_stray & ~is_noise], options)
        is_kept = ~(is_noise | (is_stray & bool(options.comments)))
        found, numbers = found.take(is_kept), numbers[is_kept]
    support = Support.ASKED if is_wanted else Support.EXACT if is_drawn else Support.NAMED
    if not is_wanted and (4 * sum(map(bool, leads)) < len(leads) or ',"' in "".join(lines)):
        support = Support.GROUPS  # the indents may be slips, or lie in the long cells of a table
    why = ASKED if is_wanted else "the lines are indented"
    roles = Roles(OUTLINE, (0,), why, tuple(doubts), support=support)
    return as_rows(cut_columns(pattern, found), numbers, roles) if len(numbers) else None


def _may_be_one(lines: list[str], texts: list[str], is_wanted: bool) -> bool:
    """`texts` are the lines without their indents."""
    words = (word for text in texts if not text.startswith("#") for word in text.split()[:2])
    is_flat = not places.is_indented(lines, may_align=False) or _are_aligned(lines)
    if not is_wanted and (is_flat or all(map(is_number, words))):
        return False
    bodies = [text for text, line in zip(texts, lines, strict=True) if not COMMENT.match(line)]
    if has_branches("\n".join(lines)):
        marks = [mark for mark in DELIMITERS if mark in lines[0]]
    else:
        marks = [*DELIMITERS, *[BLANKS] * (not is_wanted)]
    return "\t" not in "".join(bodies) and not any(are_fields(bodies, mark) for mark in marks)


def _about_strays(numbers: Array, options: Options) -> list[str]:
    more = f", like {len(numbers) - 1:,} more" * (len(numbers) > 1)
    return [
        f"line {number} is not drawn like the others, and became a root{more}; "
        + worded("pass {comments=True} to skip such lines, or {forest=True}")
        for number in numbers[: not (options.comments or options.forest)]
    ]


def _are_aligned(lines: list[str]) -> bool:
    """Whether the indents only line up a first column of numbers on the right."""
    ends = [found.end() for found in map(re.compile(r" *\d+(?= )").match, lines) if found]
    return len(set(ends)) == 1 and len(ends) >= 0.8 * len(lines)


def _is_childless(lines: list[str]) -> bool:
    return len({indents.split_lead(line)[0] for line in lines[:2]}) == 1
