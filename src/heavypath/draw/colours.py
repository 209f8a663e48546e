"""What the colours of a picture mean."""

from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.choosing import choose
from heavypath.base.arguments import convert, split_missing
from heavypath.base.containers import FLOAT64, Array, as_array
from heavypath.core.core import Core
from heavypath.core.intake.sources import gather
from heavypath.draw.sketch import Sketch
from heavypath.errors import InvalidValueError
from heavypath.queries.centroid import centroid_decomposition
from heavypath.queries.values.description import Described, describe
from heavypath.shape.heavy_light import NONE

GREY = (0.72, 0.74, 0.77, 1.0)
_PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b52ab", "#8c564b"]
_LEVELS_SHOWN = 4  # in a tree that is too large to draw whole


class Colours(NamedTuple):
    """For each drawn vertex, as RGBA."""

    dots: Array
    lines: Array  # from its drawn ancestor
    wedges: Array
    weights: Array  # of the dot and the line; 1 is ordinary
    scale: Any = None  # for a colour bar
    legend: tuple[tuple[str, Any], ...] = ()


def _palette(numbers: Array) -> Array:
    from matplotlib.colors import to_rgba_array

    return np.asarray(to_rgba_array(_PALETTE)[numbers % len(_PALETTE)])


def _grey(drawn: Sketch) -> Array:
    return np.tile(GREY, (len(drawn.positions), 1))


class HeavyPaths:
    title = "heavy paths in colour, light edges in grey"

    def __init__(self, core: Core) -> None:
        self._shape, self.wanted = core.shape, np.zeros(0, int)

    def colours(self, drawn: Sketch) -> Colours:
        heads = self._shape.layout.chain["head"][drawn.positions]
        dots = _palette(np.unique(heads, return_inverse=True)[1])
        lines = np.where((heads == drawn.positions)[:, None], GREY, dots)
        wedges = np.where(drawn.is_tip[:, None], dots, GREY)
        return Colours(dots, lines, wedges, np.where(heads == drawn.positions, 0.7, 1.3))


class Path:
    def __init__(self, core: Core, u: Any, v: Any) -> None:
        start, end = core.resolver.pair(u, v)
        if type(start) is not int:
            raise InvalidValueError("between must be a pair of single vertices")
        core.resolver.require_connected(start, end)
        self._segments = core.shape.segments(start, end)
        self._top = min(lo for lo, _, _ in self._segments)
        way_up = core.shape.segments(start, int(core.shape.root_of[start]))
        self.wanted = np.array([(lo, hi - 1) for lo, hi, _ in self._segments + way_up]).ravel()
        self.title = f"the path from {u} to {v}, in {len(self._segments)} segment"
        self.title += "s" * (len(self._segments) > 1)

    def colours(self, drawn: Sketch) -> Colours:
        dots, weights, legend = _grey(drawn), np.full(len(drawn.x), 0.7), []
        for number, (lo, hi, upward) in enumerate(self._segments):
            inside = (drawn.positions >= lo) & (drawn.positions < hi)
            dots[inside], weights[inside] = _palette(np.array(number)), 2.0
            legend.append((f"[{lo:,}, {hi:,}) {'up' if upward else 'down'}", dots[inside][0]))
        lines = np.where((drawn.positions == self._top)[:, None], GREY, dots)
        return Colours(dots, lines, _grey(drawn), weights, legend=tuple(legend))


class CentroidLevels:
    title = "centroid level"

    def __init__(self, core: Core) -> None:
        self._levels = centroid_decomposition.decompose(core.shape.layout)[1]
        first = np.argsort(self._levels, kind="stable")[: 2**_LEVELS_SHOWN]
        self.wanted = first[self._levels[first] < _LEVELS_SHOWN]

    def colours(self, drawn: Sketch) -> Colours:
        from matplotlib import cm, colormaps, colors

        levels, count = self._levels[drawn.positions], int(self._levels.max()) + 1
        scale = cm.ScalarMappable(
            colors.Normalize(-0.5, count - 0.5), colormaps["plasma"].resampled(count + 1)
        )
        weights = 1 + 7 * 0.55 ** levels.astype(float)
        return Colours(scale.to_rgba(levels), _grey(drawn), _grey(drawn), weights, scale)


class Numbers:
    """A wedge has the colour of its mean, and what has no value is grey."""

    def __init__(self, core: Core, values: Any) -> None:
        self.title, self.wanted = values if isinstance(values, str) else "value", np.zeros(0, int)
        on_edges = (
            isinstance(values, str)
            and len(core.columns.arrays.get(values, core.labels.values)) != core.shape.count
        )
        if isinstance(values, Described):
            held = describe(values)
            on_edges, (own, values) = held.on_edges, held.contents()
            is_same = np.array_equal(own.labels.values, core.labels.values)
            if not is_same or (
                on_edges and not np.array_equal(own.shape.parents, core.shape.parents)
            ):
                raise InvalidValueError("these values belong to another tree")
        given = gather(core, values, on_edges, choose("sum", "frozen", None, None))
        numbers, missing = split_missing(as_array(given.values), "the value", given.where)
        numbers = convert(numbers, FLOAT64, "the value")
        self._numbers = np.full(core.shape.count, np.nan)
        is_absent = np.isinf(numbers) | (False if missing is None else missing)
        positions = core.shape.layout.position
        positions = positions if given.vertices is None else positions[given.vertices]
        self._numbers[positions] = np.where(is_absent, np.nan, numbers)
        if np.isnan(self._numbers).all():
            raise InvalidValueError("there are no finite values to draw")

    def colours(self, drawn: Sketch) -> Colours:
        from matplotlib import cm, colormaps, colors

        numbers, count = self._numbers, len(drawn.x)
        lowest, highest = np.nanmin(numbers), np.nanmax(numbers)
        norm = colors.LogNorm if lowest > 0 and highest > 1000 * lowest else colors.Normalize
        palette = colormaps["viridis"].with_extremes(bad=GREY)
        scale = cm.ScalarMappable(norm(lowest, highest), palette)
        held = (drawn.owners != NONE) & ~np.isnan(numbers)
        totals = np.bincount(drawn.owners[held], numbers[held], count)
        with np.errstate(invalid="ignore"):
            means = totals / np.bincount(drawn.owners[held], minlength=count)
        dots, wedges = (
            scale.to_rgba(np.ma.masked_invalid(x)) for x in (numbers[drawn.positions], means)
        )
        return Colours(dots, dots, wedges, np.full(count, 1.3), scale)
