"""Text with one path on each line, or an outline. Such lines may hold any delimiter."""

import re
from itertools import zip_longest
from operator import methodcaller

from heavypath.base.containers import Array
from heavypath.errors import worded
from heavypath.io.format import Options
from heavypath.io.tables.parsing.outline_lines import as_outline
from heavypath.io.tables.parsing.splitting import BLANKS, head_of
from heavypath.io.tables.parsing.text_rows import TextRows
from heavypath.io.tables.parsing.whole_lines import (
    AFTER,
    BEFORE,
    COMMENT,
    DELIMITERS,
    FAR_AFTER,
    are_fields,
    are_related,
    as_rows,
    cut_columns,
    filled_lines,
    first_lines,
    split_off,
)
from heavypath.io.tables.roles import names, places
from heavypath.io.tables.roles.asked import layout_of
from heavypath.io.tables.roles.sample import is_number
from heavypath.io.tables.rows import EDGES, OUTLINE, PATHS, Roles, Support
from heavypath.text import spans
from heavypath.text.spans import Spans

_CHECKSUM = re.compile(r"[0-9a-f]{32,} ")
_HEADING = re.compile(r"\d+(\.\d+)*\.? +[^\W\d]")
_FOLDERS = re.compile(r"(.*?)/?:\n(\S.*\n)*+\n\1/.+:\n")
_COLOUR = re.compile(rb"\x1b\[[\d;]*+m")


def readings_of_lines(text: bytes, options: Options) -> list[TextRows]:
    """Return the ways to read a text by whole lines. There are none if it is a table."""
    is_one_column = options.columns in ([], [0]) and options.child is None
    if not is_one_column or layout_of(options) not in (None, PATHS, OUTLINE) or options.delimiter:
        return []
    text = _as_printed(text)
    lines = first_lines(text)
    if any(_is_header(line, options) for line in lines[:1] + [x for x in lines if x[0] != "#"][:1]):
        return []
    wants_paths = layout_of(options) == PATHS or options.separator is not None
    wants_outline = layout_of(options) == OUTLINE
    outline = None if wants_paths else as_outline(text, options, wants_outline)
    if wants_outline or (outline and outline.roles and outline.roles.support >= Support.EXACT):
        return [outline] if outline else []
    numbered = None if options.separator else _as_listing(text, lines) or _as_headings(text, lines)
    return list(filter(None, (outline, numbered or _as_paths(text, lines, options, wants_paths))))


def _as_printed(text: bytes) -> bytes:
    """Drop the colours of a terminal, and the no-break spaces that a web page has around arrows."""
    head = head_of(text)
    text = _COLOUR.sub(b"", text) if "\x1b[" in head else text
    text = b"\n\n".join(map(_as_full_paths, text.split(b"\n\n"))) if _FOLDERS.match(head) else text
    return text.replace("\xa0".encode(), b" ") if re.search("\xa0[>›»→/]", head) else text  # noqa: RUF001


def _as_full_paths(block: bytes) -> bytes:
    """`ls -R` prints each folder with a colon, and then the names in it."""
    folder, _, entries = block.strip(b"\n").partition(b"\n")
    return (b"\n" + folder[:-1].rstrip(b"/") + b"/").join([b"", *entries.splitlines()])


def _is_header(line: str, options: Options) -> bool:
    splits = (line.split(mark) for mark in (*DELIMITERS, None))
    return any(names.is_header(list(map(str.strip, cells)), options) for cells in splits)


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
        or are_fields(lines, "\t")
        or are_fields(lines, ",")
    ):
        return None
    found, numbers = filled_lines(text, skips_comments=True)
    cells = zip_longest(
        *map(methodcaller("split", None, count), spans.to_strings(found)), fillvalue=""
    )
    roles = Roles(PATHS, (count,), "each line ends with a path", support=Support.CLEAR_GROUPS)
    return as_rows(list(map(spans.from_strings, cells)), numbers, roles)


def _as_headings(text: bytes, lines: list[str]) -> TextRows | None:
    """Each line begins with its place, as in "2.1 Sources"."""
    if not all(map(_HEADING.match, lines)) or any(are_fields(lines, mark) for mark in DELIMITERS):
        return None
    if places.separator_of([line.split()[0] for line in lines], marks=".") is None:
        return None
    found, numbers = filled_lines(text, skips_comments=True)
    why = "the lines are numbered as sections are"
    roles = Roles(PATHS, (0,), why, separator=".", support=Support.CLEAR_GROUPS)
    return as_rows(cut_columns(BEFORE, found), numbers, roles)


def _as_paths(text: bytes, lines: list[str], options: Options, is_wanted: bool) -> TextRows | None:
    skips_comments = options.comments is not False
    lines = [line for line in lines if not (skips_comments and COMMENT.match(line))]
    is_titled = (
        len(lines) > 1 and re.fullmatch(r"[\w ]+", lines[0]) and names.read_like_names(lines[:1])
    )
    is_titled = is_titled and not any(line.startswith(lines[0]) for line in lines[1:])
    has_header = bool(is_titled if options.header is None else options.header)
    if not (body := lines[has_header:]):
        return None
    is_spaced = any(" > " in line for line in body)  # so that a part may well end in a number
    patterns = (FAR_AFTER if is_spaced else AFTER, BEFORE)
    pattern = next((each for each in patterns if all(map(each.fullmatch, body))), None)
    texts = [split_off(pattern, line)[pattern is BEFORE] for line in body]
    is_ragged = {mark: len({text.count(mark) for text in texts}) > 1 for mark in DELIMITERS}
    separator = options.separator or places.separator_of(texts)
    separator = separator or places.separator_of(
        texts, marks=[x for x in ",\t" if is_ragged[x] and _are_closed(texts, x)]
    )
    has_one_field = not any(mark in text for text in body for mark in (*DELIMITERS, BLANKS))
    if separator is None and (is_wanted or has_one_field or is_spaced):
        separator = places.separator_of(texts, is_expected=True) or ("/" if is_wanted else None)
    if separator is None or _are_rows(
        body, texts, separator, is_ragged, is_wanted or pattern is not None
    ):
        return None
    found, numbers = filled_lines(text, skips_comments=skips_comments)
    found, numbers = found.take(slice(int(has_header), None)), numbers[int(has_header) :]
    if pattern is None and not is_wanted and _is_chained(texts, separator):
        return _as_edges(found, numbers, separator)
    why = f"the lines share beginnings that end at {separator!r}"
    doubts = [
        f"the lines were split at {separator!r} from the left, though they share no beginnings; "
        + worded("pass {separator=} to be sure")
    ] * (not is_wanted and _share_only_ends(texts, separator))
    parts = [places.parts_of(text, separator) for text in texts]
    support = places.support_of(parts, separator)
    roles = Roles(
        PATHS, (int(pattern is BEFORE),), why, tuple(doubts), separator=separator,
        support=Support.ASKED if is_wanted else support,
    )  # fmt: skip
    rows = as_rows(cut_columns(pattern, found), numbers, roles)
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
    if mark in DELIMITERS:
        rows = [text.split(mark) for text in texts]
        is_regular = not is_ragged[mark] and not may_be_regular and not separator.endswith(" ")
        is_regular &= not all(text.endswith(mark) for text in texts)
        has_numbers = sum(is_number(row[-1].strip()) for row in rows) >= len(rows) / 2
        if is_regular or (not may_be_regular and (has_numbers or are_related(rows))):
            return True
    elif texts[0].count(";") and not may_be_regular and are_fields(lines, ";"):
        return True
    others = (each for each in (*DELIMITERS, BLANKS) if each != mark)
    is_arrow = separator != mark
    return any(are_fields(lines, each) for each in others if not (each == BLANKS and is_arrow))


def _begin_alike(words: list[str], mark: str) -> bool:
    return (
        len(words) > 1
        and mark in words[0]
        and words[1].startswith("".join(words[0].partition(mark)[:2]))
    )


def _is_chained(texts: list[str], separator: str) -> bool:
    """Whether each line is one edge, as in "a -> b" above "b -> c"."""
    rows = [text.split(separator) for text in texts]
    return (
        set(map(len, rows)) == {2} and separator.strip() in ("->", ">", "→") and are_related(rows)
    )


def _as_edges(lines: Spans, numbers: Array, arrow: str) -> TextRows:
    sources, _, targets = zip(
        *map(methodcaller("partition", arrow), spans.to_strings(lines)), strict=True
    )
    rows = as_rows(
        [spans.from_strings(sources), spans.from_strings(targets)],
        numbers,
        Roles(EDGES, (0, 1), "each line has an arrow"),
    )
    rows.names = ["source", "target"]
    return rows
