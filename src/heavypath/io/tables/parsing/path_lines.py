"""Text with one path on each line, or an outline. Such lines may hold any delimiter."""

import re
from collections import Counter
from itertools import zip_longest
from operator import methodcaller

import numpy as np

from heavypath.base.containers import Array, objects
from heavypath.errors import worded
from heavypath.io.format import Options
from heavypath.io.tables import indents
from heavypath.io.tables.parsing.splitting import BLANKS, SAMPLE_ROWS, Opening, Table, head_of
from heavypath.io.tables.parsing.text_rows import TextRows
from heavypath.io.tables.roles import names, places
from heavypath.io.tables.roles.sample import is_number
from heavypath.io.tables.rows import ASKED, EDGES, OUTLINE, PATHS, Roles, Row
from heavypath.text import spans
from heavypath.text.margins import cut_numbers
from heavypath.text.spans import Spans

_DELIMITERS = ("\t", ";", "|", ",")
_NUMBER = r"[-+]?\d[\d.,]*"
# A number beside the text of every line is a column: before it as du has it, or after it.
_BEFORE = re.compile(rf" *({_NUMBER}[BKMGTP]?)(?: - | +)(\S.*)")
_AFTER = re.compile(rf"(.*\S)[ \t]+({_NUMBER}) *")
_FAR_AFTER = re.compile(rf"(.*\S)(?:\t|[ \t]{{2}})[ \t]*({_NUMBER}) *")
_COMMENT = re.compile(r" *#+( |$)")
_TREE_TOTALS = re.compile(rb"\n\n\d+ director(y|ies)(, \d+ files?)?\s*\Z")
_CHECKSUM = re.compile(r"[0-9a-f]{32,} ")
_HEADING = re.compile(r"\d+(\.\d+)*\.? +[^\W\d]")
_CAPITALS = re.compile(r"[A-Z][A-Z:%-]+( +[A-Z][A-Z:%-]+)+ *")
_SPACER = re.compile(rb"\n(?: *(?:\||\xe2\x94\x82))+ *\n")  # a line that only carries on others
_QUOTED = re.compile(r'(?<![^,;|\t])"(?:[^"]|"")*+"')
_COLOUR = re.compile(rb"\x1b\[[\d;]*+m")
_MOSTLY = 0.8


def rows_from_lines(text: bytes, options: Options) -> TextRows | None:
    """Return None if the text is a table."""
    is_one_column = options.columns in ([], [0]) and options.child is None and not options.levels
    is_table = options.of_edges or options.format in ("parents", "edges", "levels")
    if not is_one_column or is_table or options.delimiter:
        return None
    text = _as_printed(text)
    lines = [line for line in head_of(text).split("\n") if line.strip()][:SAMPLE_ROWS]
    if any(_is_header(line, options) for line in lines[:1] + [x for x in lines if x[0] != "#"][:1]):
        return None
    wants_paths = options.format == PATHS or options.paths is not None or options.separator
    wants_outline = options.format == OUTLINE or options.outline is not None
    outline = None if wants_paths else _as_outline(text, lines, options, wants_outline)
    if outline or wants_outline:
        return outline
    numbered = None if options.separator else _as_listing(text, lines) or _as_headings(text, lines)
    return numbered or _as_paths(text, lines, options, bool(wants_paths))


def _as_printed(text: bytes) -> bytes:
    """Drop the colours of a terminal, and the no-break spaces that a web page has around arrows."""
    head = head_of(text)
    text = _COLOUR.sub(b"", text) if "\x1b[" in head else text
    return text.replace("\xa0".encode(), b" ") if re.search("\xa0[>›»→/]", head) else text  # noqa: RUF001


def _is_header(line: str, options: Options) -> bool:
    splits = (line.split(mark) for mark in (*_DELIMITERS, None))
    return any(names.is_header(list(map(str.strip, cells)), options) for cells in splits)


def _as_outline(
    text: bytes, lines: list[str], options: Options, is_wanted: bool
) -> TextRows | None:
    depths = {len(line) - len(line.lstrip("#")) for line in lines if _COMMENT.match(line)}
    plain = [line for line in lines if not _COMMENT.match(line)]
    has_headings = len(depths) > 1 or (bool(plain) and indents.split_lead(plain[0])[0] > 0)
    has_headings = not options.comments and (has_headings or options.comments is False)
    lines = lines if has_headings else plain
    pattern = (
        _FAR_AFTER if sum(map(bool, map(_FAR_AFTER.fullmatch, lines))) > len(lines) / 2 else None
    )
    texts = [indents.split_lead(_split_off(pattern, line)[0])[1] for line in lines]
    is_numbers = all(
        is_number(word) for text in texts if not text.startswith("#") for word in text.split()[:2]
    )
    if not is_wanted and (not places.is_indented(lines, may_align=False) or is_numbers):
        return None
    bodies = [text for text, line in zip(texts, lines, strict=True) if not _COMMENT.match(line)]
    if any("\t" in text for text in bodies) or any(_is_table(bodies, mark) for mark in _DELIMITERS):
        return None
    if not is_wanted and _is_table(bodies, BLANKS):
        return None
    found, numbers = _lines(_TREE_TOTALS.sub(b"", text), skips_comments=not has_headings)
    is_kept = (
        indents.outline_of(found).texts.sizes > 0
        if _SPACER.search(text)
        else np.ones(len(numbers), bool)
    )
    is_kept[:1] &= not options.header
    found, numbers = found.take(is_kept), numbers[is_kept]
    if not len(numbers):
        return None
    doubts = [
        f"line {numbers[0]} was read as a root, though it looks like a header, and each label is "
        + worded("a whole line; pass {header=True} to skip it, or {header=False}")
    ] * (options.header is None and bool(_CAPITALS.fullmatch(lines[0])) and _is_childless(lines))
    roles = Roles(OUTLINE, (0,), ASKED if is_wanted else "the lines are indented", tuple(doubts))
    return _rows(_columns(pattern, found), numbers, roles)


def _is_childless(lines: list[str]) -> bool:
    return len({indents.split_lead(line)[0] for line in lines[:2]}) == 1


def _as_listing(text: bytes, lines: list[str]) -> TextRows | None:
    """Tools such as tar, find and md5sum print some fields before each path."""
    words = list(map(str.split, lines))
    count = min(map(len, words), default=0) - 1
    if count < 1 or not (count > 2 or all(_CHECKSUM.match(line) for line in lines)):
        return None
    paths = [line.split(None, count)[-1] for line in lines]
    has_fields = all(any(map(str.isdecimal, "".join(row[:count]))) for row in words)
    if (
        not has_fields
        or places.separator_of(paths, marks="/") is None
        or _is_table(lines, "\t")
        or _is_table(lines, ",")
    ):
        return None
    found, numbers = _lines(text, skips_comments=True)
    cells = zip_longest(
        *map(methodcaller("split", None, count), spans.to_strings(found)), fillvalue=""
    )
    roles = Roles(PATHS, (count,), "each line ends with a path")
    return _rows(list(map(spans.from_strings, cells)), numbers, roles)


def _as_headings(text: bytes, lines: list[str]) -> TextRows | None:
    """Each line begins with its place, as in "2.1 Sources"."""
    if not all(map(_HEADING.match, lines)) or any(_is_table(lines, mark) for mark in _DELIMITERS):
        return None
    if places.separator_of([line.split()[0] for line in lines], marks=".") is None:
        return None
    found, numbers = _lines(text, skips_comments=True)
    roles = Roles(PATHS, (0,), "the lines are numbered as sections are", separator=".")
    return _rows(_columns(_BEFORE, found), numbers, roles)


def _as_paths(text: bytes, lines: list[str], options: Options, is_wanted: bool) -> TextRows | None:
    skips_comments = options.comments is not False
    lines = [line for line in lines if not (skips_comments and _COMMENT.match(line))]
    is_titled = (
        len(lines) > 1 and re.fullmatch(r"[\w ]+", lines[0]) and names.read_like_names(lines[:1])
    )
    is_titled = is_titled and not any(line.startswith(lines[0]) for line in lines[1:])
    has_header = bool(is_titled if options.header is None else options.header)
    if not (body := lines[has_header:]):
        return None
    is_spaced = any(" > " in line for line in body)  # so that a part may well end in a number
    patterns = (_FAR_AFTER if is_spaced else _AFTER, _BEFORE)
    pattern = next((each for each in patterns if all(map(each.fullmatch, body))), None)
    texts = [_split_off(pattern, line)[pattern is _BEFORE] for line in body]
    is_ragged = {mark: len({text.count(mark) for text in texts}) > 1 for mark in _DELIMITERS}
    separator = options.separator or places.separator_of(texts)
    separator = separator or places.separator_of(
        texts, marks=[x for x in ",\t" if is_ragged[x] and _are_closed(texts, x)]
    )
    has_one_field = not any(mark in text for text in body for mark in (*_DELIMITERS, BLANKS))
    if separator is None and (is_wanted or has_one_field or is_spaced):
        separator = places.separator_of(texts, is_expected=True) or ("/" if is_wanted else None)
    if separator is None or _are_rows(
        body, texts, separator, is_ragged, is_wanted or pattern is not None
    ):
        return None
    found, numbers = _lines(text, skips_comments=skips_comments)
    found, numbers = found.take(slice(int(has_header), None)), numbers[int(has_header) :]
    if pattern is None and not is_wanted and _is_chained(texts, separator):
        return _as_edges(found, numbers, separator)
    why = f"the lines share beginnings that end at {separator!r}"
    doubts = [
        f"the lines were split at {separator!r} from the left, though they share no beginnings; "
        + worded("pass {separator=} to be sure")
    ] * (not is_wanted and _share_only_ends(texts, separator))
    roles = Roles(PATHS, (int(pattern is _BEFORE),), why, tuple(doubts), separator=separator)
    rows = _rows(_columns(pattern, found), numbers, roles)
    if has_header and pattern is None:
        rows.names, rows.how["header"] = [lines[0].strip()], int(numbers[0]) - 1
    return rows


def _share_only_ends(texts: list[str], separator: str) -> bool:
    """Host names are paths that begin at the right."""
    paths = {places.parts_of(text, separator) for text in texts}
    firsts, lasts = ({path[end] for path in paths if path} for end in (slice(1), slice(-1, None)))
    return separator == "." and 2 * len(lasts) <= len(firsts) and 2 * len(firsts) > len(paths)


def _are_closed(texts: list[str], mark: str) -> bool:
    """Whether the lines differ in length as paths do, and not as a table with a flaw."""
    paths = [places.parts_of(text, mark) for text in texts]
    ends = {path[-1] for path in paths if len(path) > 1}
    return not any(path[0] in ends for path in paths if path) and not any(
        is_number(end) for end in ends
    )


def _are_rows(
    lines: list[str],
    texts: list[str],
    separator: str,
    is_ragged: dict[str, bool],
    may_be_regular: bool,
) -> bool:
    """Whether lines that hold paths are those of a table all the same."""
    mark, words = separator.strip(" "), list(map(str.split, lines))
    if len(words) > 1 and mark == separator and all(_begin_alike(row, mark) for row in words[1:]):
        return True  # two ids of one make, such as two addresses
    if mark in _DELIMITERS:
        rows = [text.split(mark) for text in texts]
        is_regular = not is_ragged[mark] and not may_be_regular and not separator.endswith(" ")
        is_regular &= not all(text.endswith(mark) for text in texts)
        has_numbers = sum(is_number(row[-1].strip()) for row in rows) >= len(rows) / 2
        if is_regular or (not may_be_regular and (has_numbers or _are_related(rows))):
            return True
    elif texts[0].count(";") and not may_be_regular and _is_table(lines, ";"):
        return True
    others = (each for each in (*_DELIMITERS, BLANKS) if each != mark)
    is_arrow = separator != mark
    return any(_is_table(lines, each) for each in others if not (each == BLANKS and is_arrow))


def _begin_alike(words: list[str], mark: str) -> bool:
    return (
        len(words) > 1
        and mark in words[0]
        and words[1].startswith("".join(words[0].partition(mark)[:2]))
    )


def _is_table(lines: list[str], mark: str) -> bool:
    """Blanks, and a comma before a blank, are also found in names; so they need more evidence."""
    rows = [_QUOTED.sub("x", line).split(None if mark == BLANKS else mark) for line in lines]
    if not rows:
        return False
    width, count = Counter(map(len, rows)).most_common(1)[0]
    if width == 1 or count < _MOSTLY * len(rows):
        return mark == "\t" and 2 * sum(len(row) > 1 for row in rows) > len(rows)
    if mark == "\t" or _are_related(rows):
        return True
    if mark == BLANKS:
        return False
    has_numbers = sum(is_number(row[-1].strip()) for row in rows) >= len(rows) / 2
    return has_numbers or not all(cell.startswith(" ") for row in rows for cell in row[1:])


def _are_related(rows: list[list[str]]) -> bool:
    """Whether the first two cells look like the ends of edges."""
    firsts, seconds = ({row[at].strip() for row in rows if len(row) > 1} - {""} for at in (0, 1))
    return 3 * len(firsts & seconds) >= max(min(len(firsts), len(seconds)), 1)


def _is_chained(texts: list[str], separator: str) -> bool:
    """Whether each line is one edge, as in "a -> b" above "b -> c"."""
    rows = [text.split(separator) for text in texts]
    return (
        set(map(len, rows)) == {2} and separator.strip() in ("->", ">", "→") and _are_related(rows)
    )


def _as_edges(lines: Spans, numbers: Array, arrow: str) -> TextRows:
    sources, _, targets = zip(
        *map(methodcaller("partition", arrow), spans.to_strings(lines)), strict=True
    )
    rows = _rows(
        [spans.from_strings(sources), spans.from_strings(targets)],
        numbers,
        Roles(EDGES, (0, 1), "each line has an arrow"),
    )
    rows.names = ["source", "target"]
    return rows


def _lines(text: bytes, *, skips_comments: bool) -> tuple[Spans, Array]:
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


def _split_off(pattern: re.Pattern[str] | None, line: str) -> tuple[str, ...]:
    found = pattern and pattern.fullmatch(line)
    return found.groups() if found else (line, "")


def _columns(pattern: re.Pattern[str] | None, lines: Spans) -> list[Spans]:
    """Cut the number from each line. A line without one keeps all its text."""
    if pattern is None:
        return [lines]
    texts, numbers = cut_numbers(lines, is_first=pattern is _BEFORE, is_far=pattern is _FAR_AFTER)
    return [numbers, texts] if pattern is _BEFORE else [texts, numbers]


def _rows(columns: list[Spans], numbers: Array, roles: Roles) -> TextRows:
    opening = Opening("\t", Row(int(numbers[0]), []), False, [])
    return TextRows.of(Table.of(columns, numbers), None, opening, roles=roles)
