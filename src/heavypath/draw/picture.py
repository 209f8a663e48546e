"""`Tree.draw`: put a sketch on a matplotlib figure."""

import io
import os
import warnings
from functools import cache
from pathlib import PurePath
from typing import Any

import numpy as np

from heavypath.base.arguments import check_choice
from heavypath.base.containers import Array
from heavypath.base.extras import optional
from heavypath.core.core import Core
from heavypath.draw import colours, in_space
from heavypath.draw.captions import INK, Captions
from heavypath.draw.colours import Colours
from heavypath.draw.naming import printable
from heavypath.draw.sketch import Sketch, sketch
from heavypath.errors import InvalidValueError, warn
from heavypath.io.files.atomic import replacing
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape

_WIDTH, _ROW, _TALLEST, _MARGINS = 9.0, 0.15, 100.0, 1.1  # inches
_WIDTH_OF_LINES = 5.5  # about, beside the names


def draw(
    core: Core, target: Any, *, show: str | None, between: Any, values: Any, most: int,
    name: str | None, coordinates: Any,
) -> Any:  # fmt: skip
    format = None if target is None else _format_of(target)
    if not core.shape.count:
        raise InvalidValueError("an empty tree cannot be drawn")
    if not (isinstance(most, int) and most > 0):
        raise InvalidValueError(f"most must be a positive count, not {most!r}")
    meanings, captions = _meanings(core, show, between, values), Captions(core, name)
    optional("matplotlib", "plot", "drawing")
    if coordinates is False or coordinates is None:
        figure, drawn = _in_rows(core.shape, meanings, captions, most)
    else:
        figure, drawn = _in_space(core, meanings, captions, in_space.axes_of(coordinates))
    _add_title(figure.axes[0], core, drawn, meanings[-1].title)
    if format is not None:
        _write(figure, target, format)
    return figure


def _in_rows(
    shape: Shape, meanings: list[Any], captions: Captions, most: int
) -> tuple[Any, Sketch]:
    depths, axis = _depths(shape)
    drawn = sketch(shape, depths, most, np.concatenate([m.wanted for m in meanings]))
    height = min(max(_ROW * drawn.rows, 1.6) + _MARGINS, _TALLEST)
    figure = _figure_class()(figsize=(_WIDTH, height), dpi=150, layout="constrained")
    axes = figure.add_subplot()
    points = min((height - _MARGINS) / drawn.rows * 72, 12.0)  # of one row
    for layer, meaning in enumerate(meanings):
        painted = meaning.colours(drawn)
        _add_tree(axes, drawn, painted, points, is_overlay=layer > 0)
        _add_key(figure, axes, painted, meaning.title)
    width = max(drawn.wedge_x.max(), 1e-300) if drawn.wedge_x.any() else 1
    if points >= 4:
        captions.add(axes, drawn, min(0.72 * points, 8.5), 72 * _WIDTH_OF_LINES / width)
    _add_frame(axes, drawn, axis, width)
    return figure, drawn


def _in_space(
    core: Core, meanings: list[Any], captions: Captions, names: tuple[str, str]
) -> tuple[Any, Sketch]:
    drawn = in_space.sketch_in_space(core, names)
    slope = np.ptp(drawn.y) / np.ptp(drawn.x) if np.ptp(drawn.x) else 1.0
    height = float(np.clip((_WIDTH - _MARGINS) * slope, 2, 9)) + _MARGINS
    figure = _figure_class()(figsize=(_WIDTH, height), dpi=150, layout="constrained")
    axes = figure.add_subplot()
    for layer, meaning in enumerate(meanings):
        painted = meaning.colours(drawn)
        in_space.add_edges(axes, drawn, painted, is_overlay=layer > 0)
        _add_key(figure, axes, painted, meaning.title)
    in_space.add_frame(axes, drawn, names, captions)
    return figure, drawn


def _format_of(target: Any) -> str:
    if not isinstance(target, str | os.PathLike):
        raise InvalidValueError("pass a path; for an open file, call savefig on the figure")
    suffix = PurePath(target).suffix.lower()
    check_choice("the picture's suffix", suffix, (".svg", ".png", ".pdf"))
    return suffix[1:]


def _meanings(core: Core, show: str | None, between: Any, values: Any) -> list[Any]:
    """A path may lie over any other colouring."""
    if show is not None:
        check_choice("show", show, ("heavy", "centroid"))
        if values is not None:
            raise InvalidValueError("the colours show either values or a decomposition, not both")
    if between is not None and (not isinstance(between, tuple | list) or len(between) != 2):
        raise InvalidValueError(f"between must be a pair of vertices, not {between!r}")
    path = [] if between is None else [colours.Path(core, *between)]
    if values is not None:
        return [colours.Numbers(core, values), *path]
    if show == "centroid":
        return [colours.CentroidLevels(core), *path]
    return [colours.HeavyPaths(core), *path] if show or not path else path


def _depths(shape: Shape) -> tuple[Array, str]:
    """Lengths that are negative, or all zero, would fold the picture onto itself."""
    lengths = shape.lengths
    if lengths is None or not len(lengths) or lengths.min() < 0 or not 0 < lengths.max() < 1e100:
        return shape.depths.astype(float), "edges from the root"
    vertex = shape.layout.vertex
    return shape.distance(shape.root_of[vertex], vertex).astype(float), "distance from the root"


@cache
def _figure_class() -> Any:
    from matplotlib.figure import Figure

    class Picture(Figure):  # type: ignore[misc]
        def _repr_png_(self) -> bytes:
            """A notebook shows a plain figure only after pyplot has been imported."""
            self.savefig(buffer := io.BytesIO(), format="png")
            return buffer.getvalue()

    return Picture


def _add_tree(
    axes: Any, drawn: Sketch, painted: Colours, points: float, *, is_overlay: bool
) -> None:
    from matplotlib.collections import LineCollection, PolyCollection

    x, y, thickness = drawn.x, drawn.y, min(max(points / 7, 1), 1.3)
    is_shown = ~(is_overlay & (painted.dots == colours.GREY).all(axis=1))
    below = np.flatnonzero((drawn.above != NONE) & is_shown)
    below = below[np.argsort(painted.weights[below], kind="stable")]
    top = drawn.above[below]
    corners = np.stack([(x[top], y[top]), (x[top], y[below]), (x[below], y[below])])
    if painted.scale:  # siblings share the way down, so it can have none of their colours
        axes.add_collection(
            LineCollection(
                corners[:2].transpose(2, 0, 1), colors=[colours.GREY], lw=0.7 * thickness
            )
        )
        corners = corners[1:]
    widths = thickness * np.minimum(painted.weights, 1 if painted.scale else 3)[below] * 1.2
    axes.add_collection(
        LineCollection(corners.transpose(2, 0, 1), colors=painted.lines[below], linewidths=widths)
    )
    sizes = (0.33 * max(points, 10)) ** 2 * painted.weights
    child_counts = np.bincount(drawn.above + 1, minlength=len(x) + 1)[1:]
    if len(x) < len(drawn.owners):  # a stop on a line is no more a vertex than those left out
        is_shown &= (
            (child_counts != 1)
            | (drawn.hidden > 0)
            | (drawn.above == NONE)
            | (sizes > 2 * np.median(sizes))
        )
    axes.scatter(x[is_shown], y[is_shown], sizes[is_shown], painted.dots[is_shown], zorder=3, lw=0)
    if is_overlay or not len(held := np.flatnonzero(drawn.hidden)):
        return
    x, far, row, half = x[held], drawn.wedge_x[held], drawn.wedge_y[held], drawn.wedge_height[held]
    stems = np.stack([(x, y[held]), (x, row)]).transpose(2, 0, 1)
    axes.add_collection(LineCollection(stems, colors=[colours.GREY], lw=0.5 * thickness, zorder=0))
    wedges = np.stack([(x, row), (far, row - 0.45 * half), (far, row + 0.45 * half)])
    fills = painted.wedges[held] * (1, 1, 1, 0.85 if painted.scale else 0.45)
    axes.add_collection(PolyCollection(wedges.transpose(2, 0, 1), facecolors=fills, lw=0, zorder=1))


def _add_key(figure: Any, axes: Any, painted: Colours, title: str) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.ticker import MaxNLocator

    if painted.scale is not None:
        bar = figure.colorbar(
            painted.scale,
            ax=axes,
            fraction=0.025,
            pad=0.01,
            aspect=30,
            shrink=min(1, 4 / figure.get_figheight()),
            anchor=(0, 1),
        )
        bar.set_label(printable(title), parse_math=False, color=INK)
        if title == colours.CentroidLevels.title:
            bar.set_ticks(MaxNLocator(integer=True))
    if painted.legend:
        marks = [Line2D([], [], color=colour, lw=3, label=text) for text, colour in painted.legend]
        figure.legend(handles=marks, title="positions", loc="outside right upper", frameon=False)


def _add_title(axes: Any, core: Core, drawn: Sketch, meaning: str) -> None:
    trees = len(core.shape.roots)
    title = f"{core.shape.count:,} vertices" + f" in {trees:,} trees" * (trees > 1)
    if lacking := trees - np.count_nonzero(drawn.above == NONE):
        title += f" ({lacking:,} smaller trees are not drawn)"
    axes.set_title(
        printable(f"{title}: {meaning}"), loc="left", fontsize=10, color=INK, parse_math=False
    )
    axes.tick_params(labelsize=8, colors=INK)


def _add_frame(axes: Any, drawn: Sketch, axis: str, width: float) -> None:
    from matplotlib.ticker import MaxNLocator

    axes.set(xlim=(-0.03 * width, 1.03 * width), ylim=(drawn.rows + 0.3, -0.6), yticks=[])
    axes.set_xlabel(axis, color=INK, fontsize=9)
    axes.xaxis.set_major_locator(MaxNLocator(integer=axis.startswith("edges")))
    axes.spines[["left", "right", "top"]].set_visible(False)


def _write(figure: Any, target: Any, format: str) -> None:
    from matplotlib import rc_context

    settings = {"svg.fonttype": "none", "svg.hashsalt": "heavypath"}  # text stays text
    with (
        rc_context(settings),
        replacing(target) as file,
        warnings.catch_warnings(record=True) as said,
    ):
        warnings.simplefilter("always")
        figure.savefig(file, format=format, metadata={"Date": None} if format == "svg" else None)
    if format != "svg" and any("missing from" in str(each.message) for each in said):
        advice = "the font lacks some letters of the labels; an SVG leaves that to its viewer"
        warn(advice)
