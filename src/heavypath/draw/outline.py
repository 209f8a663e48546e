"""`Tree.outline`: the top of a tree as text, drawn as the command `tree` draws folders."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from numbers import Integral
from typing import Any
from unicodedata import combining, east_asian_width

import numpy as np

from heavypath.base.containers import INT64, Array, as_array, missing_in
from heavypath.base.machine import require_memory
from heavypath.core.core import Core
from heavypath.core.resolver import one_index
from heavypath.draw.naming import names_at, printable
from heavypath.errors import InvalidValueError
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape

_LONGEST_CELL = 60
_ALWAYS_FITS = 1000  # lines
_BYTES_A_LEVEL = 24  # four wide characters, in a line, in its indent and in the whole


def outline(
    core: Core, v: Any, name: str | None, columns: Iterable[str], depth: Any, most: Any
) -> str:
    for what, count, least in (("depth", depth, 0), ("most", most, 1)):
        if count is not None and not (isinstance(count, Integral) and int(count) >= least):
            raise InvalidValueError(f"{what} must be a count from {least} up, not {count!r}")
    shape, columns = core.shape, [columns] if isinstance(columns, str) else list(columns)
    tops = shape.roots if v is None else np.array([one_index(core.labels, v, "v")])
    shown = _shown(shape, tops, np.inf if depth is None else depth, most or shape.count)
    if len(shown) > _ALWAYS_FITS:
        depths = shape.depths[shape.layout.position[shown]].astype(INT64)
        depths -= depths.min()
        levels = len(shown) * depths.max() if columns else depths.sum()  # a table is padded
        require_memory(_BYTES_A_LEVEL * int(levels), f"an outline of {len(shown):,} lines")
    names = names_at(core, shown, name)
    is_nameless = missing_in(names)
    names[is_nameless] = core.labels.take(shown[is_nameless])
    rows, texts = _lines(shape, tops, shown, list(map(printable, names)))
    cells = [_column(each, as_array(core.column(each)[shown]), rows) for each in columns]
    lines = _table([""] * bool(cells) + texts, cells)
    total = int(shape.subtree_size(tops).sum())
    if hidden := total - len(shown):
        lines.append(f"{hidden:,} of {total:,} vertices {'is' if hidden == 1 else 'are'} hidden")
    return "\n".join(lines)


def _shown(shape: Shape, tops: Array, depth: float, room: int) -> Array:
    """Take whole levels while they fit. The families of the next share the lines that are left."""
    if len(tops) > room:
        return tops[: max(room - 1, 1)]
    levels, room = [tops], room - len(tops)
    while len(levels) <= depth and len(parents := levels[-1][shape.child_counts[levels[-1]] > 0]):
        counts = shape.child_counts[parents]
        if counts.sum() > room:
            share = _fair_share(counts, room)  # a family that is cut takes a line to say so
            kept = np.where(counts > share, share - 1, counts) * (share > 1)
            levels += [shape.by_parent.of(v)[:k] for v, k in zip(parents, kept, strict=True)]
            break
        levels.append(np.concatenate(list(map(shape.by_parent.of, parents))))
        room -= len(levels[-1])
    return np.concatenate(levels)


def _fair_share(counts: Array, room: int) -> int:
    """Return the most lines that each family may have."""
    ordered = np.sort(counts)
    spent = np.cumsum(ordered) - ordered
    return int(((room - spent) // np.arange(len(ordered), 0, -1)).max())


def _lines(
    shape: Shape, tops: Array, shown: Array, names: list[str]
) -> tuple[list[int], list[str]]:
    """Return each line, and its row of `shown`; or `NONE` if it only counts what is left out."""
    sizes, below = shape.subtree_size(shown).tolist(), defaultdict[int, list[int]](list)
    is_top, vertices = np.isin(shown, tops), shown.tolist()
    for row, parent in enumerate(np.where(is_top, NONE, shape.parents[shown]).tolist()):
        below[parent].append(row)

    def family(rows: list[int], count: int, size: int) -> Iterator[tuple[int, str]]:
        for row in rows:
            is_closed = sizes[row] > 1 and vertices[row] not in below
            yield row, names[row] + f" (+{sizes[row] - 1:,})" * is_closed
        if others := count - len(rows):
            deeper = size - others - sum(sizes[row] for row in rows)
            yield NONE, f"… {others:,} more" + f" (+{deeper:,})" * bool(deeper)

    first = family(below[NONE], len(tops), int(shape.subtree_size(tops).sum()))
    waiting, found = [(row, text, "") for row, text in first][::-1], list[tuple[int, str]]()
    while waiting:
        row, text, indent = waiting.pop()
        found.append((row, text))
        if row != NONE and (v := vertices[row]) in below:
            *others, last = family(below[v], int(shape.child_counts[v]), sizes[row] - 1)
            waiting.append((last[0], f"{indent}└── {last[1]}", indent + "    "))
            waiting += [(at, f"{indent}├── {x}", indent + "│   ") for at, x in reversed(others)]
    return [row for row, _ in found], [text for _, text in found]


def _column(name: str, items: Array, rows: list[int]) -> list[str]:
    """Numbers stand to the right, and text to the left."""
    texts = [printable(item, _LONGEST_CELL) for item in items.tolist()]
    is_text = any(isinstance(item, str) for item in items.tolist())
    return _padded([printable(name), *(texts[at] * (at != NONE) for at in rows)], to_left=is_text)


def _table(first: list[str], others: list[list[str]]) -> list[str]:
    if not others:
        return first
    return [
        "  ".join(row).rstrip() for row in zip(_padded(first, to_left=True), *others, strict=True)
    ]


def _padded(texts: list[str], *, to_left: bool) -> list[str]:
    widths = list(map(_width, texts))
    gaps = [" " * spare for spare in max(widths) - np.array(widths)]
    return [text + gap if to_left else gap + text for text, gap in zip(texts, gaps, strict=True)]


def _width(text: str) -> int:
    """In a terminal, a Chinese character takes two cells, and an accent none."""
    return sum(0 if combining(x) else 1 + (east_asian_width(x) in ("W", "F")) for x in text)
