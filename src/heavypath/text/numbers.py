"""Numbers from text. Every reader, option and column goes by this grammar.

Integers of any size stay exact. Marks between digits, as in 1_000, make no number; those of
spreadsheets are taken out beforehand, by `number_marks`.
"""

import re
from itertools import takewhile
from operator import itemgetter, methodcaller
from typing import Any

import numpy as np

from heavypath.base.containers import Array, as_array, objects
from heavypath.text import spans
from heavypath.text.spans import HUGE_INTEGER, INTEGER_WITH_POINT, Fields, Spans, to_arrow

_LONGEST_INTEGER = 4000  # digits; Python refuses to convert many more
FLOAT = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[-+]?inf(inity)?", re.ASCII | re.I)
_FLOAT_OR_NAN = re.compile(FLOAT.pattern + r"|[-+]?nan", FLOAT.flags)
_INTEGER = re.compile(rf"[-+]?\d{{1,{_LONGEST_INTEGER}}}", re.ASCII)
_FEW = 64  # texts, which are not worth importing Arrow for


def holds_integers(column: Fields) -> bool:
    if (column.forms <= INTEGER_WITH_POINT).all():
        return True
    sizes = column.spans.stops - column.spans.starts
    return bool((column.forms <= HUGE_INTEGER).all() and sizes.max(initial=0) < _LONGEST_INTEGER)


def integers(column: Fields) -> Array:
    """For a column that `holds_integers`; those past int64 make it an object array."""
    if (column.forms == HUGE_INTEGER).any():
        parts = map(methodcaller("partition", "."), spans.to_strings(column.spans))
        return as_array(list(map(int, map(itemgetter(0), parts))))
    return column.integers


def parse_floats(texts: Spans) -> Array:
    """Return the numbers up to the first span that is not one: all of them, if there is none."""
    if len(texts.starts) <= _FEW:
        words = takewhile(_FLOAT_OR_NAN.fullmatch, spans.to_strings(texts))
        return np.array(list(map(float, words)))
    import pyarrow as pa

    def parsed(strings: Any) -> Array:
        try:
            return np.frombuffer(
                strings.cast(pa.float64()).buffers()[1] or b"", np.float64, len(strings)
            )
        except pa.ArrowInvalid:
            if (half := len(strings) // 2) == 0:
                return np.empty(0)
            head = parsed(strings[:half])
            return head if len(head) < half else np.concatenate((head, parsed(strings[half:])))

    return parsed(to_arrow(texts))


def floats_in(texts: Spans) -> Array:
    """Return NaN for each text that is no number."""
    texts = spans.trimmed_fields(texts).spans
    if len(floats := parse_floats(texts)) == len(texts.starts):
        return floats
    found = objects(list(map(FLOAT.fullmatch, spans.to_strings(texts))))
    floats, rows = np.full(len(found), np.nan), np.flatnonzero(found.astype(bool))
    floats[rows] = parse_floats(texts.take(rows))
    return floats


def numbers_in(texts: Array) -> Array:
    """Return each string as an int or a float, or as it is. Digits may be of any script."""
    words, result = objects(list(map(str.strip, texts))), texts.copy()
    foreign = ~np.fromiter(map(str.isascii, words), bool, len(words))
    words[foreign] = [re.sub(r"\d", lambda digit: str(int(digit[0])), x) for x in words[foreign]]
    is_integer = objects(list(map(_INTEGER.fullmatch, words))).astype(bool)
    result[is_integer] = objects(list(map(int, words[is_integer])))
    is_float = ~is_integer & objects(list(map(_FLOAT_OR_NAN.fullmatch, words))).astype(bool)
    result[is_float] = parse_floats(spans.from_strings(words[is_float].tolist())).astype(object)
    return result
