"""Text that is an outline, without what the program that drew it printed around it."""

import re
from collections.abc import Callable
from functools import partial
from operator import methodcaller

import numpy as np

from heavypath.base.containers import Array, objects
from heavypath.errors import worded
from heavypath.io.format import Options
from heavypath.io.tables import indents
from heavypath.io.tables.parsing.lines import (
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
from heavypath.io.tables.parsing.splitting import BLANKS, head_of
from heavypath.io.tables.parsing.text_rows import TextRows
from heavypath.io.tables.roles import places
from heavypath.io.tables.roles.sample import is_number
from heavypath.io.tables.rows import ASKED, OUTLINE, Roles, Support
from heavypath.shape.heavy_light import NONE
from heavypath.text import spans
from heavypath.text.spans import Spans

_CAPITALS = re.compile(r"[A-Z][A-Z:%-]+( +[A-Z][A-Z:%-]+)+ *")
_BRANCH = r"(?:[├└╰┣┗][─━]|[+\\`|]-+ )"
_FIRST_BRANCH = re.compile(rf"(?m)^(.*)\n(.*?){_BRANCH}")
_SPACER = re.compile(rb"\n(?: *(?:\||\xe2\x94\x82))+ *\n")  # a line that only carries on others
_HEADING = re.compile(r"[ │|]*(\[[\w -]+]|\w*[dD]ependencies:) *")  # above some of the children
_RULE = re.compile(r"-{3,} *|={3,} *|```\w*")
_CHATTER = re.compile(
    r"(\S+ \w+ in )?\d+ [^\W\d]+, \d+ [^\W\d]+|(\S+ used in )?\d+ director(y|ies)"  # from tree
    r"|.*\bPATH\b.*|.*\b[0-9A-F]{4}[-:][0-9A-F]{4}|No subfolders exist *"  # and that of Windows
    r"|(\S*\$|(PS )?[A-Z]:\\[^>]*>) ?[a-z].*"  # the command itself
)
_MOST_WORDS = 5  # lines with more are all alike


def as_outline(text: bytes, options: Options, is_wanted: bool) -> TextRows | None:
    text = _without_log(text)
    lines = first_lines(text)
    depths = {len(line) - len(line.lstrip("#")) for line in lines if COMMENT.match(line)}
    plain = [line for line in lines if not COMMENT.match(line)]
    has_headings = len(depths) > 1 or (bool(plain) and indents.split_lead(plain[0])[0] > 0)
    has_headings = not options.comments and (has_headings or options.comments is False)
    lines = lines if has_headings else plain
    pattern = (
        FAR_AFTER if sum(map(bool, map(FAR_AFTER.fullmatch, lines))) > len(lines) / 2 else None
    )
    texts = [indents.split_lead(split_off(pattern, line)[0])[1] for line in lines]
    is_numbers = all(
        is_number(word) for text in texts if not text.startswith("#") for word in text.split()[:2]
    )
    if not is_wanted and (not places.is_indented(lines, may_align=False) or is_numbers):
        return None
    bodies = [text for text, line in zip(texts, lines, strict=True) if not COMMENT.match(line)]
    if any("\t" in text for text in bodies) or any(are_fields(bodies, mark) for mark in DELIMITERS):
        return None
    if not is_wanted and are_fields(bodies, BLANKS):
        return None
    found, numbers = filled_lines(text, skips_comments=not has_headings)
    is_kept, doubts = np.ones(len(numbers), bool), []
    if _SPACER.search(text):
        is_kept = indents.outline_of(found).texts.sizes > 0
    is_kept[:1] &= not options.header
    has_header = options.header is None and _CAPITALS.fullmatch(lines[0]) and _is_childless(lines)
    if has_header:
        doubts.append(
            f"line {numbers[0]} was read as a root, though it looks like a header, and each label "
            + worded("is a whole line; pass {header=True} to skip it, or {header=False}")
        )
    leads = [line[: line.find(text)] for line, text in zip(lines, texts, strict=True) if text]
    is_drawn = 2 * sum(not lead.isspace() for lead in leads if lead) > sum(map(bool, leads))
    if is_drawn and not depths and options.comments is not False:
        kept = np.flatnonzero(is_kept)
        is_noise, is_stray = _noise(found.take(kept), marks_lasts="└".encode() in text)
        is_stray[:1] &= not has_header and options.header is not False
        is_kept[kept[is_noise | (is_stray & bool(options.comments))]] = False
        if len(strays := kept[is_stray & ~is_noise]) and not (options.comments or options.forest):
            more = f", like {len(strays) - 1:,} more" * (len(strays) > 1)
            doubts.append(
                f"line {numbers[strays[0]]} is not drawn like the others, and became a root{more}; "
                + worded("pass {comments=True} to skip such lines, or {forest=True}")
            )
    if not is_kept.any():
        return None
    support = Support.NAMED if 4 * sum(map(bool, leads)) >= len(leads) else Support.GROUPS
    support = Support.ASKED if is_wanted else Support.EXACT if is_drawn else support
    why = ASKED if is_wanted else "the lines are indented"
    roles = Roles(OUTLINE, (0,), why, tuple(doubts), support=support)
    return as_rows(cut_columns(pattern, found.take(is_kept)), numbers[is_kept], roles)


def _without_log(text: bytes) -> bytes:
    """A log begins each line with a word or the time, and has other messages around the drawing."""
    head = head_of(text)
    if not (found := _FIRST_BRANCH.search(head)) or not found[2].strip(" \t\xa0│┃|"):
        return text
    margin = re.compile("^" + re.sub(r"\d", r"\\d", re.escape(found[2].rstrip())) + " ?")
    branches = [found[1], *filter(re.compile(_BRANCH).search, head.split("\n"))]
    is_data = re.search("[,;\t|]$", found[2].strip(" ")) or places.SIZE.fullmatch(found[2].strip())
    if is_data or not all(map(margin.match, branches)):
        return text
    lines = objects(list(map(partial(margin.sub, ""), text.decode().split("\n"))))
    is_drawn = _matching(re.compile(rf"[ │┃|]*{_BRANCH}").match, lines)
    is_top = ~is_drawn & np.append(is_drawn[1:], False)
    marks = objects(list(map(partial(re.compile(r"[\w.-]+").sub, "a"), lines)))
    is_alike = _matching((set(marks[is_top]) - {"a"}).__contains__, marks)
    return "\n".join(np.where(is_drawn | is_top | is_alike, lines, "")).encode()


def _noise(lines: Spans, *, marks_lasts: bool) -> tuple[Array, Array]:
    """Return which lines of a drawing are no vertices, and which others are roots unlike the rest.

    A root is unlike if it has no children and another count of words, or if it cuts a branch.
    """
    firsts, is_noise = spans.first_bytes(lines), np.zeros(len(lines.starts), bool)
    ends = np.flatnonzero(np.isin(lines.data[lines.stops - 1], list(b"]:")))
    is_noise[ends] = _matching(_HEADING.fullmatch, spans.to_strings(lines.take(ends)))
    is_noise &= not is_noise[:1].any()  # then the roots are written so
    rules = np.flatnonzero(np.isin(firsts, list(b"-=`")))
    is_noise[rules] |= _matching(_RULE.fullmatch, spans.to_strings(lines.take(rules)))
    kept = np.flatnonzero(~is_noise)
    tops = kept[~np.isin(firsts[kept], list(b" \t|+`\\*-\xc2\xe2"))]
    following = np.append(kept, NONE)[np.searchsorted(kept, tops) + 1]
    is_alone, texts = np.isin(following, np.append(tops, NONE)), spans.to_strings(lines.take(tops))
    words = np.minimum(np.fromiter(map(len, map(str.split, texts)), np.intp), _MOST_WORDS)
    is_noise[tops] = is_alone & _matching(_CHATTER.fullmatch, texts)
    before = spans.to_strings(lines.take(kept[np.searchsorted(kept, tops) - 1]))
    cuts = _matching(methodcaller("startswith", ("├", "│")), before) & (tops > 0)
    is_stray = np.zeros(len(firsts), bool)
    is_stray[tops] = (is_alone & ~np.isin(words, words[~is_alone])) | (cuts & marks_lasts)
    return is_noise, is_stray


def _matching(test: Callable[[str], object], texts: Array) -> Array:
    return np.fromiter(map(bool, map(test, texts)), bool, len(texts))


def _is_childless(lines: list[str]) -> bool:
    return len({indents.split_lead(line)[0] for line in lines[:2]}) == 1
