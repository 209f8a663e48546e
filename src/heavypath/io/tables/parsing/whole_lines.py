"""What the readers of whole lines share: the lines, numbers beside them, and signs of a table."""

import re
from collections import Counter

import numpy as np

from heavypath.base.containers import Array, objects
from heavypath.io.tables.parsing.splitting import BLANKS, SAMPLE_ROWS, Opening, Table, head_of
from heavypath.io.tables.parsing.text_rows import TextRows
from heavypath.io.tables.roles.sample import is_number
from heavypath.io.tables.rows import Roles, Row
from heavypath.text import spans
from heavypath.text.margins import cut_numbers
from heavypath.text.spans import Spans

DELIMITERS = ("\t", ";", "|", ",")
_NUMBER = r"[-+]?\d[\d.,]*"
# A number beside the text of every line is a column: before it as du has it, or after it.
BEFORE = re.compile(rf" *({_NUMBER}[BKMGTP]?)(?: - | +)(\S.*)")
AFTER = re.compile(rf"(.*\S)[ \t]+({_NUMBER}) *")
FAR_AFTER = re.compile(rf"(.*\S)(?:\t|[ \t]{{2}})[ \t]*({_NUMBER}) *")
COMMENT = re.compile(r" *#+( |$)")
_QUOTED = re.compile(r'(?<![^,;|\t])"(?:[^"]|"")*+"')
_MOSTLY = 0.8


def first_lines(text: bytes) -> list[str]:
    return [line for line in head_of(text).split("\n") if line.strip()][:SAMPLE_ROWS]


def are_fields(lines: list[str], mark: str) -> bool:
    """Blanks, and a comma before a blank, are also found in names; so they need more evidence."""
    rows = [_QUOTED.sub("x", line).split(None if mark == BLANKS else mark) for line in lines]
    if not rows:
        return False
    width, count = Counter(map(len, rows)).most_common(1)[0]
    if width == 1 or count < _MOSTLY * len(rows):
        return mark == "\t" and 2 * sum(len(row) > 1 for row in rows) > len(rows)
    if mark == "\t" or are_related(rows):
        return True
    if mark == BLANKS:
        return False
    has_numbers = sum(is_number(row[-1].strip()) for row in rows) >= len(rows) / 2
    return has_numbers or not all(cell.startswith(" ") for row in rows for cell in row[1:])


def are_related(rows: list[list[str]]) -> bool:
    """Whether the first two cells look like the ends of edges."""
    firsts, seconds = ({row[at].strip() for row in rows if len(row) > 1} - {""} for at in (0, 1))
    return 3 * len(firsts & seconds) >= max(min(len(firsts), len(seconds)), 1)


def filled_lines(text: bytes, *, skips_comments: bool) -> tuple[Spans, Array]:
    """Return the lines that hold something, and their numbers."""
    lines = spans.lines_of(text)
    firsts = spans.first_bytes(lines)
    is_kept = firsts != 0
    doubtful = np.flatnonzero(np.isin(firsts, list(b" \t#")))
    idle = re.compile(r"\s*$| *#+( |$)" if skips_comments else r"\s*$")
    is_kept[doubtful] = ~objects(
        list(map(idle.match, spans.to_strings(lines.take(doubtful))))
    ).astype(bool)
    kept = np.flatnonzero(is_kept)
    return lines.take(kept), kept + 1


def split_off(pattern: re.Pattern[str] | None, line: str) -> tuple[str, ...]:
    found = pattern and pattern.fullmatch(line)
    return found.groups() if found else (line, "")


def cut_columns(pattern: re.Pattern[str] | None, lines: Spans) -> list[Spans]:
    """Cut the number from each line. A line without one keeps all its text."""
    if pattern is None:
        return [lines]
    texts, numbers = cut_numbers(lines, is_first=pattern is BEFORE, is_far=pattern is FAR_AFTER)
    return [numbers, texts] if pattern is BEFORE else [texts, numbers]


def as_rows(columns: list[Spans], numbers: Array, roles: Roles) -> TextRows:
    opening = Opening("\t", Row(int(numbers[0]), []), False, [])
    return TextRows.of(Table.of(columns, numbers), None, opening, roles=roles)
