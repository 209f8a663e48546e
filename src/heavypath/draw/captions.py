"""The names beside the tips, the wedges and the inner vertices of a picture."""

import re
from typing import Any

import numpy as np

from heavypath.base.containers import Array, missing_in
from heavypath.core.core import Core
from heavypath.draw.naming import names_at, printable
from heavypath.draw.sketch import Sketch, wedge_tops
from heavypath.shape.heavy_light import NONE

INK = "#30343a"

_LONGEST = 40  # letters
_SHORTEST = 14  # of a name that is cut to fit
_MOST_MEMBERS = 3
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
        """A root's name stands to its left, and a tip's or a wedge's to the right."""
        tops = wedge_tops(self._shape, drawn.owners)
        tops = tops[np.argsort(-self._shape.layout.size[tops], kind="stable")]
        named = np.bincount(drawn.owners[self._named] + 1, minlength=len(drawn.x) + 1)[1:]
        for i in np.flatnonzero(drawn.is_tip | (drawn.hidden > 0)):
            text = self.at(drawn.positions[i]) if drawn.is_tip[i] and drawn.above[i] != NONE else ""
            if drawn.hidden[i]:
                members = (
                    "" if text else self._of_members(tops[drawn.owners[tops] == i], int(named[i]))
                )
                text = members or f"{text}  +{drawn.hidden[i]:,}".lstrip()
            write(axes, text, (drawn.wedge_x[i], drawn.wedge_y[i]), (5, 0), size, va="center")
        for i in np.flatnonzero(drawn.above == NONE):
            text, at = self.at(drawn.positions[i]), (drawn.x[i], drawn.y[i])
            write(axes, text, at, (-5, 0), size, ha="right", va="center")
        if self.are_words or self._shape.count <= _FEW_VERTICES:
            self._add_inner(axes, drawn, 0.9 * size, _LETTER * size / points_a_unit)

    def _of_members(self, tops: Array, count: int) -> str:
        """A wedge goes by the highest names in its largest subtrees; it holds `count` names."""
        tops = tops[:_LONGEST]
        firsts = np.append(self._named, self._shape.count)[np.searchsorted(self._named, tops)]
        firsts = firsts[firsts < tops + self._shape.layout.size[tops]]
        names = list(filter(None, map(self.at, firsts)))
        fitting = np.count_nonzero(np.cumsum([len(name) + 2 for name in names]) <= _LONGEST)
        names = names[: min(max(int(fitting), 1), _MOST_MEMBERS)]
        return ", ".join(names) + f" and {count - len(names):,} more" * (count > len(names) > 0)

    def _add_inner(self, axes: Any, drawn: Sketch, size: float, letter: float) -> None:
        """A name stands above the line that leads to its vertex, if there is room in its row."""
        taken: dict[float, float] = {}  # how far along each row
        halo = {"facecolor": "white", "linewidth": 0, "pad": 0.2, "alpha": 0.85}
        for i in np.flatnonzero(~drawn.is_tip & (drawn.above != NONE)):
            x, y, text = drawn.x[i], drawn.y[i], self.at(drawn.positions[i])
            room = int((x - taken.get(y, 0)) / letter) - 1
            if text and (len(text) <= room or room >= _SHORTEST):
                text, taken[y] = printable(text, room), x
                write(axes, text, (x, y), (-3, 2), size, ha="right", va="bottom", bbox=halo)


def write(
    axes: Any, text: str, at: tuple[float, float], shift: tuple[int, int], size: float, **more: Any
) -> None:
    if text:
        style = {"textcoords": "offset points", "color": INK, "parse_math": False}
        axes.annotate(text, at, shift, fontsize=size, **style, **more)
