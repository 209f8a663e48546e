"""The names beside the tips, the wedges and the inner vertices of a picture."""

import re
from typing import Any

import numpy as np

from heavypath._containers import Array, missing_in
from heavypath.draw.naming import names_at, printable
from heavypath.draw.sketch import Sketch, wedge_tops
from heavypath.shape.layout import NONE
from heavypath.tree.core import Core

INK = "#30343a"

_LONGEST = 40  # letters
_SHORTEST = 10  # of a name that is cut to fit
_FEW_VERTICES = 60
_LETTER = 0.58  # of the font's size, wide
_MADE_UP = re.compile(r"#\d+#*")


class Captions:
    """Without a column's name, a tree that has no names of its own uses one called "name"."""

    def __init__(self, core: Core, column: str | None) -> None:
        if column is None and not core.labels.has_names:
            column = next((name for name in core.columns.arrays if name.lower() == "name"), None)
        self._shape, self._names = core.shape, names_at(core, core.shape.layout.vertex, column)
        self._named = np.flatnonzero(~missing_in(self._names))  # positions
        self.are_words = column is not None or core.labels.are_text

    def at(self, position: int, longest: int = _LONGEST) -> str:
        text = printable(self._names[position], longest)
        return "" if _MADE_UP.fullmatch(text) else text

    def add(self, axes: Any, drawn: Sketch, size: float, points_a_unit: float) -> None:
        tops = wedge_tops(self._shape, drawn.owners)
        tops = tops[np.argsort(-self._shape.layout.size[tops], kind="stable")]
        for i in np.flatnonzero(drawn.is_tip | (drawn.hidden > 0)):
            text = self.at(drawn.positions[i]) if drawn.is_tip[i] else ""
            if drawn.hidden[i]:
                count = drawn.hidden[i]
                text = (
                    f"{text}  +{count:,}"
                    if text
                    else self._of_members(tops[drawn.owners[tops] == i], count)
                )
            write(axes, text, (drawn.wedge_x[i], drawn.wedge_y[i]), (5, 0), size, va="center")
        if self.are_words or self._shape.count <= _FEW_VERTICES:
            self._add_inner(axes, drawn, size, _LETTER * size / points_a_unit)

    def _of_members(self, tops: Array, count: int) -> str:
        """A wedge goes by the highest names in its largest subtrees."""
        tops = tops[:_LONGEST]
        places = np.searchsorted(self._named, tops)
        firsts = np.append(self._named, self._shape.count)[places]
        names = list(
            filter(None, map(self.at, firsts[firsts < tops + self._shape.layout.size[tops]]))
        )
        sizes = np.cumsum([len(name) + 2 for name in names])
        names = names[: min(max(int(np.count_nonzero(sizes <= _LONGEST)), 1), 3)]
        rest = count - len(names)
        return ", ".join(names) + f" and {rest:,} more" * bool(rest) if names else f"+{count:,}"

    def _add_inner(self, axes: Any, drawn: Sketch, size: float, letter: float) -> None:
        """A name stands above the line that leads to its vertex, if there is room."""
        taken: dict[float, float] = {}  # how far along each row
        for i in np.flatnonzero(~drawn.is_tip):
            x, y, position = drawn.x[i], drawn.y[i], drawn.positions[i]
            if drawn.above[i] == NONE:
                write(axes, self.at(position, 28), (x, y), (-5, 0), size, ha="right", va="center")
                taken[y] = x
                continue
            room = int((x - taken.setdefault(y, drawn.x[drawn.above[i]])) / letter) - 1
            text = self.at(position)
            if text and (len(text) <= room or room >= _SHORTEST):
                write(
                    axes,
                    self.at(position, min(room, _LONGEST)),
                    (x, y),
                    (-3, 1),
                    0.9 * size,
                    ha="right",
                    va="bottom",
                )
                taken[y] = x


def write(
    axes: Any, text: str, at: tuple[float, float], shift: tuple[int, int], size: float, **align: str
) -> None:
    if text:
        style = {"textcoords": "offset points", "color": INK, "parse_math": False}
        axes.annotate(text, at, shift, fontsize=size, **style, **align)
