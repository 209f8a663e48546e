"""Questions about the heavy-light decomposition. They take labels, and give labels."""

from typing import Any

import numpy as np

from heavypath.base.arguments import RAISE
from heavypath.base.containers import INT64, Array, objects
from heavypath.core.core import Core
from heavypath.core.resolver import OR_DEFAULT, each, require_room
from heavypath.queries.ancestry import position
from heavypath.shape.segments import flat_segments


def every(core: Core) -> list[Array]:
    in_order = core.labels.take(core.shape.layout.vertex)
    return [in_order[path] for path in core.shape.heavy_paths()]


def through(core: Core, v: Any) -> Any:
    v, shape = core.labels.index(v), core.shape
    require_room(v, lambda: shape.heavy_path_size(v))
    return each(lambda v: core.labels.take(shape.heavy_path(v)), v)


def head(core: Core, v: Any) -> Any:
    layout = core.shape.layout
    return core.labels.take(layout.vertex[layout.chain["head"][position(core, v)]])


def segments(core: Core, u: Any, v: Any, default: Any, flat: bool) -> Any:
    u, v = core.resolver.pair(u, v)
    if type(u) is int and not flat:
        return core.resolver.each_path(core.shape.segments, u, v, default)
    offsets, rows = all_segments(core, u, v, default)
    if flat:
        return offsets, rows
    listed = list(zip(*rows[:, :2].T.tolist(), (rows[:, 2] > 0).tolist(), strict=True))
    bounds = offsets.tolist()
    paths = objects(list(map(listed.__getitem__, map(slice, bounds, bounds[1:]))))
    paths[np.diff(offsets) == 0] = objects([default])
    return paths.reshape(u.shape)


def all_segments(core: Core, u: Any, v: Any, default: Any) -> tuple[Array, Array]:
    """`u` and `v` are indices. With a default, a pair in different trees has no segments."""
    if default is RAISE:
        core.resolver.require_connected(u, v, OR_DEFAULT)
    us, vs = (np.asarray(ends, INT64).reshape(-1) for ends in (u, v))
    return flat_segments(core.shape.layout, us, vs, np.asarray(core.shape.apart(us, vs)))
