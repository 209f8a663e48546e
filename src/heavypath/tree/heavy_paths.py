"""Questions about the heavy-light decomposition. They take labels, and give labels."""

from typing import Any

from heavypath._containers import Array
from heavypath.tree.ancestry import position
from heavypath.tree.core import Core
from heavypath.tree.resolver import each, require_room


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


def segments(core: Core, u: Any, v: Any, default: Any) -> Any:
    u, v = core.resolver.pair(u, v)
    return core.resolver.each_path(core.shape.segments, u, v, default)
