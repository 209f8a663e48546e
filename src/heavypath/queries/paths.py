"""Questions about the path between two vertices. They take labels, and give labels."""

from typing import Any

import numpy as np

from heavypath.base.arguments import RAISE
from heavypath.base.containers import plain
from heavypath.core.core import Core
from heavypath.core.resolver import (
    NO_SUCH_STEP,
    OR_DEFAULT,
    fitting,
    require_room,
    step_counts,
    together,
)
from heavypath.errors import NoSuchVertexError
from heavypath.queries.heavy_paths import all_segments
from heavypath.shape.heavy_light import NONE
from heavypath.shape.segments import flat_paths


def connected(core: Core, u: Any, v: Any) -> Any:
    u, v = core.resolver.pair(u, v)
    return plain(core.shape.root_of[u] == core.shape.root_of[v])


def distance(core: Core, u: Any, v: Any, default: Any) -> Any:
    (u, v), shape = core.resolver.pair(u, v), core.shape
    if (climb := shape.climb(u, v)) and climb.distance is not None:
        return climb.distance
    return core.resolver.about_pairs(fitting(shape.distance(u, v)), default, u, v)


def hops(core: Core, u: Any, v: Any, default: Any) -> Any:
    u, v = core.resolver.pair(u, v)
    if climb := core.shape.climb(u, v):
        return climb.hops
    return core.resolver.about_pairs(core.shape.hops(u, v), default, u, v)


def jump(core: Core, u: Any, v: Any, k: Any, default: Any) -> Any:
    u, v, k = together(u=core.labels.index(u), v=core.labels.index(v), k=step_counts(k))
    if default is RAISE:
        core.resolver.require_connected(u, v, OR_DEFAULT)
    found = np.where(core.shape.apart(u, v), NONE, core.shape.jump(u, v, k))[()]
    return core.resolver.found(found, default, NO_SUCH_STEP, u, v, k=k)


def path(core: Core, u: Any, v: Any, default: Any, flat: bool) -> Any:
    (u, v), shape = core.resolver.pair(u, v), core.shape
    require_room(u, lambda: shape.hops(u, v) + 1)
    if flat:
        offsets, vertices = flat_paths(shape.layout, *all_segments(core, u, v, default))
        return offsets, core.labels.take(vertices)
    return core.resolver.each_path(lambda u, v: core.labels.take(shape.path(u, v)), u, v, default)


def diameter(core: Core) -> tuple[Any, Any, Any]:
    if not core.shape.count:
        raise NoSuchVertexError("an empty tree has no diameter")
    u, v = map(core.labels.take, core.shape.diameter_ends())
    return distance(core, u, v, RAISE), u, v
