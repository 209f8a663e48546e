"""The common ancestor of a set, or of each group: that of its first and last vertex in preorder."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from heavypath.base.arguments import RAISE, first_true, or_default
from heavypath.base.containers import INT64, Array, as_array, as_masked, is_batch, objects
from heavypath.core.arrow import taken
from heavypath.core.coding import ranked
from heavypath.core.core import Core
from heavypath.core.intake.keys import key_column
from heavypath.core.intake.sweep_inputs import about_skipped
from heavypath.core.resolver import OR_DEFAULT, require_unambiguous
from heavypath.errors import InvalidValueError, NoSuchVertexError, UnknownVertexError, warn, worded
from heavypath.jit import kernel, load_at
from heavypath.labels.alignment import aligned, has_index, note_other_order
from heavypath.labels.factory import make_labels
from heavypath.shape.heavy_light import MOST_VERTICES, NONE


def of_set(core: Core, vertices: Any, default: Any, skip_unknown: bool) -> Any:
    chosen = _indices(core, _flat(vertices), skip_unknown)
    if len(at := core.shape.layout.position[chosen[chosen != NONE]]):
        return _between(core, at.min(), at.max(), default)
    if default is RAISE:
        fault = "none of the vertices is known" if len(chosen) else "no vertices were given"
        raise NoSuchVertexError(f"{fault}, so they have no common ancestor", OR_DEFAULT)
    return default


def of_groups(
    core: Core, vertices: Any, groups: Any, default: Any, skip_unknown: bool, return_keys: bool
) -> Any:
    chosen = _indices(core, vertices := _flat(vertices), skip_unknown)
    note_other_order(groups, "groups", vertices, "the vertices")
    if chosen.min(initial=0) != NONE:
        groups = aligned(groups, "groups", core.labels, chosen, vertices)
    elif has_index(groups):  # its index may hold the unknown ones too
        hits = make_labels(as_array(vertices))
        groups = aligned(groups, "groups", hits, hits.find_all(hits.values), vertices)
    if len(column := key_column(groups, "groups")) != len(chosen):
        raise InvalidValueError(
            f"unequal lengths: there are {len(chosen)} vertices but {len(column)} groups"
        )
    codes, rows, _ = ranked(column, "the keys of groups")
    ends = np.tile(np.array([MOST_VERTICES, NONE], np.int32), (len(rows), 1))
    _widen(core.shape.layout.position, np.ascontiguousarray(chosen, INT64), codes, ends)

    def keys() -> Array:
        is_numpy = isinstance(column, np.ndarray)
        return as_array(column.take(rows) if is_numpy else taken(column, rows))

    is_empty = ends[:, 1] == NONE
    if default is RAISE and (at := first_true(is_empty)) is not None:
        fault = f"no vertex of the group {keys().item(at)!r} is known"
        raise NoSuchVertexError(f"{fault}, so it has no common ancestor", OR_DEFAULT, index=at)
    ends[is_empty] = 0
    found = (
        _between(core, ends[:, 0], ends[:, 1], default)
        if core.shape.count
        else np.zeros(len(rows), INT64)
    )
    found = or_default(found, is_empty, default) if is_empty.any() else found
    return (keys(), found) if return_keys else found


def _between(core: Core, first: Any, last: Any, default: Any) -> Any:
    ends = (core.shape.layout.vertex[at] for at in (first, last))
    u, v = (x.astype(INT64) if x.ndim else int(x) for x in ends)
    return core.resolver.about_pairs(core.labels.take(core.shape.lca(u, v)), default, u, v)


@kernel
def _widen(position: Array, vertices: Array, groups: Array, ends: Array) -> None:
    for i in range(len(vertices)):
        if vertices[i] != NONE:
            at, group = load_at(position, vertices[i]), load_at(groups, i)
            ends[group, 0], ends[group, 1] = min(ends[group, 0], at), max(ends[group, 1], at)


def _flat(vertices: Any) -> Any:
    vertices = list(vertices) if isinstance(vertices, Iterator) else vertices
    if isinstance(vertices, list | tuple):
        samples = dict(zip(map(type, vertices), vertices, strict=True)).values()  # of each type
        is_nested = any(is_batch(each) or isinstance(each, set) for each in samples)
    else:
        is_nested = len(getattr(vertices, "shape", ())) > 1
    if is_nested:
        raise InvalidValueError(
            "lca_of takes one flat set of vertices, not a nested list; for several sets, pass "
            "all their vertices in one list, and in groups= a key for each"
        )
    return vertices


def _indices(core: Core, vertices: Any, skip_unknown: bool) -> Array:
    """Return `NONE` for a label to skip."""
    try:
        return core.resolver.collection(vertices)
    except UnknownVertexError as error:
        if not skip_unknown:
            raise error.advising(worded("pass {skip_unknown=True} to leave such out")) from None
    is_one = isinstance(vertices, str | bytes) or not isinstance(vertices, Iterable)
    given = as_masked(vertices) if not is_one or is_batch(vertices) else objects([vertices])
    found = core.matcher.of_keys(given)  # so that "7" is not skipped where there is a 7
    require_unambiguous(core.labels, given, found == NONE)
    warn(*about_skipped(int(np.count_nonzero(found == NONE))))
    return found
