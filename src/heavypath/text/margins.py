"""A number at one end of each line, as du and profilers print it beside a path."""

import numpy as np

from heavypath.base.containers import Array
from heavypath.jit import inline, kernel, load_at
from heavypath.text.spans import SPACE, TAB, Spans

_IS_DIGIT = np.isin(np.arange(256), list(b"0123456789"))
_IN_A_NUMBER = np.isin(np.arange(256), list(b"0123456789.,+-"))
_MINUS = ord("-")


def cut_numbers(lines: Spans, *, is_first: bool, is_far: bool) -> tuple[Spans, Spans]:
    """Return the texts and the numbers. A far number follows a tab or two blanks."""
    texts, numbers = (Spans(lines.data, lines.starts.copy(), lines.stops.copy()) for _ in range(2))
    if is_first:
        _cut_first(texts, numbers.stops)
    else:
        _cut_last(texts, numbers.starts, is_far)
    return texts, numbers


@inline
def _is_blank(data: Array, at: int) -> bool:
    return bool(data[at] == SPACE or data[at] == TAB)


@kernel
def _cut_first(texts: Spans, number_stops: Array) -> None:
    data = texts.data
    for i in range(len(number_stops)):
        at, stop = load_at(texts.starts, i), load_at(texts.stops, i)
        number_stops[i] = at
        while at < stop and _is_blank(data, at):
            at += 1
        if at < stop and _IS_DIGIT[data[at]]:
            while at < stop and not _is_blank(data, at):
                at += 1
            has_dash = at + 2 < stop and data[at + 1] == _MINUS and data[at + 2] == SPACE
            number_stops[i], texts.starts[i] = at, at + 2 * int(has_dash)


@kernel
def _cut_last(texts: Spans, number_starts: Array, is_far: bool) -> None:
    data = texts.data
    for i in range(len(number_starts)):
        start, at = load_at(texts.starts, i), load_at(texts.stops, i)
        number_starts[i] = at
        while at > start and _is_blank(data, at - 1):
            at -= 1
        while at > start and _IN_A_NUMBER[data[at - 1]]:
            at -= 1
        gap = at
        while gap > start and _is_blank(data, gap - 1):
            gap -= 1
        if start < gap < at and (not is_far or at - gap > 1 or data[gap] == TAB):
            number_starts[i], texts.stops[i] = at, gap
