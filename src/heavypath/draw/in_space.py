"""A tree at its own coordinates, as a neuron or a river lies."""

from typing import Any

import numpy as np

from heavypath.base.containers import Array
from heavypath.core.coordinates import coordinates
from heavypath.core.core import Core
from heavypath.draw.captions import INK, Captions, write
from heavypath.draw.colours import GREY, Colours
from heavypath.draw.naming import printable
from heavypath.draw.sketch import Sketch
from heavypath.errors import InvalidValueError
from heavypath.shape.heavy_light import NONE

_MOST_VECTOR_LINES = 50_000  # more would make an SVG too large to open
_MOST_CAPTIONS = 100


def axes_of(asked: Any) -> tuple[str, str]:
    if asked is True:
        return "x", "y"
    if not (isinstance(asked, tuple | list) and len(asked) == 2):
        raise InvalidValueError(f"coordinates must be True or two columns' names, not {asked!r}")
    return asked[0], asked[1]


def sketch_in_space(core: Core, names: tuple[str, str]) -> Sketch:
    """Every vertex is drawn."""
    shape, layout = core.shape, core.shape.layout
    x, y = (coordinates(core, name)[layout.vertex] for name in names)
    parents, nothing = shape.parents[layout.vertex], np.zeros(shape.count, int)
    above = np.where(parents == NONE, NONE, layout.position[parents])
    return Sketch(
        np.arange(shape.count),
        above,
        x,
        y,
        layout.size == 1,
        nothing,
        x,
        y,
        nothing,
        nothing + NONE,
        0,
    )


def add_edges(axes: Any, drawn: Sketch, painted: Colours, *, is_overlay: bool) -> None:
    from matplotlib.collections import LineCollection

    below = np.flatnonzero(
        (drawn.above != NONE) & ~(is_overlay & (painted.lines == GREY).all(axis=1))
    )
    below = below[np.argsort(painted.weights[below], kind="stable")]
    points: Array = np.column_stack((drawn.x, drawn.y))
    has_own_colours = painted.scale is not None
    lines = LineCollection(
        np.stack((points[drawn.above[below]], points[below]), axis=1),
        colors=(painted.dots if has_own_colours else painted.lines)[below],
        linewidths=np.minimum(painted.weights[below], 2.0),
        capstyle="round",
        rasterized=len(below) > _MOST_VECTOR_LINES,
    )
    axes.add_collection(lines)


def add_frame(axes: Any, drawn: Sketch, names: tuple[str, str], captions: Captions) -> None:
    """The roots get a dot. They and the tips are named if there are words for them, and few."""
    is_root = drawn.above == NONE
    axes.scatter(drawn.x[is_root], drawn.y[is_root], 30, INK, zorder=3, lw=0)
    for is_wanted in (is_root, drawn.is_tip & ~is_root):
        if captions.are_words and np.count_nonzero(is_wanted) <= _MOST_CAPTIONS:
            for at in np.flatnonzero(is_wanted).tolist():
                write(axes, captions.at(at), (drawn.x[at], drawn.y[at]), (4, 2), 7.5)
    axes.autoscale_view()
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_xlabel(printable(names[0]), color=INK, fontsize=9, parse_math=False)
    axes.set_ylabel(printable(names[1]), color=INK, fontsize=9, parse_math=False)
    axes.spines[["right", "top"]].set_visible(False)
