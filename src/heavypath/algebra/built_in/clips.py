"""Updates that add, set, or move each value into an interval. Any run of them is again one tag."""

import math
from collections.abc import Callable
from typing import Any

from heavypath.algebra.built_in.rings import FLOATS, Ring
from heavypath.base.containers import INT64_MAX, INT64_MIN
from heavypath.jit import Static, inline, larger, smaller, wrap

Tag = tuple[Any, Any, Any]  # (least, greatest, amount)


class Clips(Static):
    move: Callable[[Tag, Any], Any]  # one value; it keeps the order, so extremes go to extremes
    compose: Callable[[Tag, Tag], Tag]
    only_adds: Callable[[Tag, Any, Any], bool]  # to all values between two
    adding: Callable[[Any], Tag]
    no_update: Tag


@inline
def _clipped(tag: Tag, x: Any) -> Any:
    return smaller(larger(x, tag[0]), tag[1])


# An integer is clipped first, to where the addition stays in int64. So no tag can overflow.


@inline
def _move_word(tag: Tag, x: int) -> int:
    return wrap(_clipped(tag, x) + tag[2])


@inline
def _compose_words(later: Tag, earlier: Tag) -> Tag:
    least = _clipped(later, wrap(earlier[0] + earlier[2]))
    greatest = _clipped(later, wrap(earlier[1] + earlier[2]))
    undone = earlier[2] if least < greatest else 0
    return wrap(least - undone), wrap(greatest - undone), wrap(later[2] + undone)


@inline
def _only_adds_to_words(tag: Tag, least: int, greatest: int) -> bool:
    return bool((tag[0] <= least) & (greatest <= tag[1]))


@inline
def _adding_word(amount: int) -> Tag:
    return INT64_MIN - min(amount, 0), INT64_MAX - max(amount, 0), amount


# A float is clipped last, so that it meets a limit exactly.


@inline
def _move_float(tag: Tag, x: float) -> Any:
    return _clipped(tag, x + tag[2])


@inline
def _compose_floats(later: Tag, earlier: Tag) -> Tag:
    return _move_float(later, earlier[0]), _move_float(later, earlier[1]), later[2] + earlier[2]


@inline
def _only_adds_to_floats(tag: Tag, least: float, greatest: float) -> bool:
    return bool((tag[0] <= least + tag[2]) & (greatest + tag[2] <= tag[1]))


@inline
def _adding_float(amount: float) -> Tag:
    return -math.inf, math.inf, amount


_OF_WORDS = Clips(
    move=_move_word, compose=_compose_words, only_adds=_only_adds_to_words, adding=_adding_word,
    no_update=_adding_word(0),
)  # fmt: skip
_OF_FLOATS = Clips(
    move=_move_float, compose=_compose_floats, only_adds=_only_adds_to_floats, adding=_adding_float,
    no_update=_adding_float(0.0),
)  # fmt: skip


def clips_of(ring: Ring) -> Clips:
    return _OF_FLOATS if ring == FLOATS else _OF_WORDS
