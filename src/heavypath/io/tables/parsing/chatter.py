"""What a program prints around the tree that it draws: banners, headings, totals, a log."""

import re
from collections.abc import Callable
from functools import partial
from operator import methodcaller

import numpy as np

from heavypath.base.containers import Array, objects
from heavypath.io.tables.parsing.splitting import head_of
from heavypath.io.tables.roles import places
from heavypath.shape.heavy_light import NONE
from heavypath.text import spans
from heavypath.text.spans import Spans

_BRANCH = r"(?:[├└╰┣┗][─━]|[+\\`|]-+ )"
_FIRST_BRANCH = re.compile(rf"(?m)^(.*)\n(.*?){_BRANCH}")
_HEADING = re.compile(r"[ │|]*(\[[\w -]+]|\w*[dD]ependencies:) *")  # above some of the children
_RULE = re.compile(r"-{3,} *|={3,} *|```\w*")
_CHATTER = re.compile(
    r"(\S+ \w+ in )?\d+ [^\W\d]+, \d+ [^\W\d]+|(\S+ used in )?\d+ director(y|ies)"  # from tree
    r"|.*\bPATH\b.*|.*\b[0-9A-F]{4}[-:][0-9A-F]{4}|No subfolders exist *"  # and that of Windows
    r"|(\S*\$|(PS )?[A-Z]:\\[^>]*>) ?[a-z].*"  # the command itself
)
_MOST_WORDS = 5  # lines with more are all alike


def has_branches(text: str) -> bool:
    return bool(_FIRST_BRANCH.search(text))


def without_log(text: bytes) -> bytes:
    """A log begins each line with a word or the time, and has other messages around the drawing."""
    head = head_of(text)
    if not (found := _FIRST_BRANCH.search(head)) or not found[2].strip(" \t\xa0│┃|"):
        return text
    margin = re.compile("^" + re.sub(r"\d", r"\\d", re.escape(found[2].rstrip())) + " ?")
    branches = [found[1], *filter(re.compile(_BRANCH).search, head.split("\n"))]
    is_data = re.search(r"[^ ]$|[,;\t|] *$|^#", found[2]) or places.SIZE.fullmatch(found[2].strip())
    is_usual = 2 * sum(map(bool, map(margin.match, head.split("\n")))) >= head.count("\n")
    if is_data or not is_usual or not all(map(margin.match, branches)):
        return text
    lines = objects(list(map(partial(margin.sub, ""), text.decode().split("\n"))))
    is_drawn = _matching(re.compile(rf"[ │┃|]*{_BRANCH}").match, lines)
    is_top = ~is_drawn & np.append(is_drawn[1:], False)
    marks = objects(list(map(partial(re.compile(r"[\w.-]+").sub, "a"), lines)))
    is_alike = _matching((set(marks[is_top]) - {"a"}).__contains__, marks)
    return "\n".join(np.where(is_drawn | is_top | is_alike, lines, "")).encode()


def noise_in(lines: Spans, *, marks_lasts: bool) -> tuple[Array, Array]:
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
