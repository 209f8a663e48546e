"""A binary lazy segment tree whose nodes name their children, so that versions can share them.

A version changes only the nodes that it *owns*: those that it has made since it was last copied.
It copies any other node before it changes that. All nodes lie in one arena in the order of their
making, so the owned ones are those from a watermark on.

A node's fold includes its own tag, and a question carries the tags down without pushing them.
"""

from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.bundles import Algebra, filled_array
from heavypath.base.containers import INT64, Array
from heavypath.jit import get, inline, kernel, load_at, put, store_at
from heavypath.structures.streams.plan import Target
from heavypath.structures.streams.structure import over_ranges

ROOT, WATERMARK, ARENA = range(3)
LEFT, RIGHT = range(2)
NONE = -1  # the left child of a leaf
_DEEPEST = 2 * 33  # frames: a node to recompute and a right child, for each level
_MOST_RANGES = 65  # of one step
_FRAME = np.dtype([(name, INT64) for name in ("node", "low", "high")])


class Version(NamedTuple):
    nodes: Array  # the arena
    used: Array  # one cell: how many nodes have been made
    frames: Array  # scratch, as is the next
    carried: Array  # the tags above each frame
    length: int  # the count of values
    reserve: int  # the most nodes that a step can make
    own: Array  # all that differs between versions: ROOT, WATERMARK, and the id of the ARENA


def _build(algebra: Algebra, values: Array, _topology: object) -> Version:
    count, tag = len(values), algebra.packed_update_dtype
    fields = [("children", np.int32, (2,)), ("fold", algebra.element_dtype), ("tag", tag)]
    used = max(2 * count - 1, 1)
    reserve = min(used, 4 * _MOST_RANGES * count.bit_length())
    nodes = np.zeros(used + used // 4 + reserve, fields)  # the spare pages cost nothing yet
    version = Version(
        nodes, np.array([used]), np.zeros(_DEEPEST, _FRAME),
        filled_array(_DEEPEST, algebra.update_dtype, algebra.no_update), count,
        reserve, np.array([0, 0, id(nodes)]),
    )  # fmt: skip
    _fill(algebra, version, values)
    return version


@kernel
def _fill(algebra: Algebra, version: Version, values: Array) -> None:
    """The nodes come in preorder."""
    nodes, depth = version.nodes, _stacked(version, 0, 0, 0, len(values) - 1) if len(values) else 0
    put(nodes, 0, "children", LEFT, NONE)
    while depth:
        (node, low, high), depth = load_at(version.frames, depth - 1), depth - 1
        if low == NONE:
            _recompute(algebra, nodes, node)
            continue
        middle = (low + high) >> 1
        right = node + 2 * (middle + 1 - low)
        put(nodes, node, "children", LEFT, node + 1 if low < high else NONE)
        put(nodes, node, "children", RIGHT, right)
        if algebra.lazy:
            put(nodes, node, "tag", algebra.no_update)
        if low == high:
            put(nodes, node, "fold", algebra.lift(load_at(values, low)))
        else:
            depth = _stacked(version, depth, node, NONE, NONE)
            depth = _stacked(version, depth, right, middle + 1, high)
            depth = _stacked(version, depth, node + 1, low, middle)


@inline
def _stacked(version: Version, depth: int, node: int, low: int, high: int) -> int:
    """A frame whose range is `NONE` says that the node's children are done."""
    store_at(version.frames, depth, (node, low, high))
    return depth + 1


@inline
def _recompute(algebra: Algebra, nodes: Array, node: int) -> None:
    left, right = get(nodes, node, "children", LEFT), get(nodes, node, "children", RIGHT)
    put(nodes, node, "fold", algebra.combine(get(nodes, left, "fold"), get(nodes, right, "fold")))


# Questions


@inline
def _seen(algebra: Algebra, version: Version, depth: int, node: int, count: int) -> Any:
    """Return the fold of a frame's node, with the tags above it."""
    fold = get(version.nodes, node, "fold")
    if algebra.lazy:
        tag = load_at(version.carried, depth)
        if algebra.pending(tag):
            return algebra.apply(tag, fold, count)
    return fold


@inline
def _opened(algebra: Algebra, version: Version, depth: int, first: int, last: int) -> int:
    """Replace a frame by those of its children that meet a range, the left one on top."""
    nodes, (node, low, high) = version.nodes, load_at(version.frames, depth)
    middle = (low + high) >> 1
    if algebra.lazy:
        tag, own = load_at(version.carried, depth), get(nodes, node, "tag")
        tag = algebra.compose(tag, own) if algebra.pending(own) else tag
        store_at(version.carried, depth, tag)
        store_at(version.carried, depth + 1, tag)
    if last > middle:
        depth = _stacked(version, depth, get(nodes, node, "children", RIGHT), middle + 1, high)
    if first <= middle:
        depth = _stacked(version, depth, get(nodes, node, "children", LEFT), low, middle)
    return depth


@inline
def _at_the_root(algebra: Algebra, version: Version) -> int:
    store_at(version.carried, 0, algebra.no_update)
    return _stacked(version, 0, load_at(version.own, ROOT), 0, version.length - 1)


def _fold_range(algebra: Algebra, version: Version, first: int, last: int) -> Any:
    total, depth = algebra.identity, _at_the_root(algebra, version)
    while depth:
        (node, low, high), depth = load_at(version.frames, depth - 1), depth - 1
        if first <= low and high <= last:
            total = algebra.combine(total, _seen(algebra, version, depth, node, high + 1 - low))
        else:
            depth = _opened(algebra, version, depth, first, last)
    return total


@kernel
def _read_all(algebra: Algebra, version: Version, values: Array) -> None:
    depth = _at_the_root(algebra, version) if len(values) else 0
    while depth:
        (node, low, high), depth = load_at(version.frames, depth - 1), depth - 1
        if low == high:
            store_at(values, low, algebra.lower(_seen(algebra, version, depth, node, 1)))
        else:
            depth = _opened(algebra, version, depth, low, high)


# Updates


@inline
def copy_node(nodes: Array, node: int, into: int) -> None:
    put(nodes, into, "children", LEFT, get(nodes, node, "children", LEFT))
    put(nodes, into, "children", RIGHT, get(nodes, node, "children", RIGHT))
    put(nodes, into, "fold", get(nodes, node, "fold"))
    put(nodes, into, "tag", get(nodes, node, "tag"))


@inline
def _owned(version: Version, node: int) -> int:
    if node >= version.own[WATERMARK]:
        return node
    made: int = load_at(version.used, 0)
    version.used[0] = made + 1
    copy_node(version.nodes, node, made)
    return made


@inline
def _owned_child(version: Version, node: int, side: int) -> int:
    child = _owned(version, get(version.nodes, node, "children", side))
    put(version.nodes, node, "children", side, child)
    return child


@inline
def _tag(algebra: Algebra, nodes: Array, node: int, tag: Any, count: int) -> None:
    put(nodes, node, "fold", algebra.apply(tag, get(nodes, node, "fold"), count))
    if count > 1:
        put(nodes, node, "tag", algebra.compose(tag, get(nodes, node, "tag")))


@inline
def _push(algebra: Algebra, version: Version, node: int, lefts: int, rights: int) -> None:
    tag = get(version.nodes, node, "tag")
    if algebra.pending(tag):
        _tag(algebra, version.nodes, _owned_child(version, node, LEFT), tag, lefts)
        _tag(algebra, version.nodes, _owned_child(version, node, RIGHT), tag, rights)
        put(version.nodes, node, "tag", algebra.no_update)


def _change(
    algebra: Algebra, version: Version, root: int, first: int, last: int, tag: Any,
    element: Any, assigns: bool,
) -> None:  # fmt: skip
    """Apply a tag to `first..last`, or assign an element to that one value."""
    nodes, depth = version.nodes, _stacked(version, 0, root, 0, version.length - 1)
    while depth:
        (node, low, high), depth = load_at(version.frames, depth - 1), depth - 1
        middle, is_inside = (low + high) >> 1, first <= low and high <= last
        if low == NONE:
            _recompute(algebra, nodes, node)
        elif is_inside and assigns:
            put(nodes, node, "fold", element)
        elif is_inside:
            if algebra.lazy:
                _tag(algebra, nodes, node, tag, high + 1 - low)
        else:
            if algebra.lazy:
                _push(algebra, version, node, middle + 1 - low, high - middle)
            depth = _stacked(version, depth, node, NONE, NONE)
            if last > middle:
                depth = _stacked(
                    version, depth, _owned_child(version, node, RIGHT), middle + 1, high
                )
            if first <= middle:
                depth = _stacked(version, depth, _owned_child(version, node, LEFT), low, middle)


@inline
def _new_root(algebra: Algebra, version: Version) -> int:
    """If a user's function may raise, a step copies all that it changes, and ends at a new root."""
    if algebra.may_raise:
        version.own[WATERMARK] = version.used[0]
    return _owned(version, load_at(version.own, ROOT))


def _update(algebra: Algebra, version: Version, target: Target, tag: Any) -> None:
    root = _new_root(algebra, version)
    for at in range(target.start, target.stop):
        first, last = load_at(target.ranges, at)
        _change(algebra, version, root, first, last, tag, algebra.identity, False)
    version.own[ROOT] = root


def _assign(algebra: Algebra, version: Version, at: int, element: Any) -> None:
    root = _new_root(algebra, version)
    _change(algebra, version, root, at, at, algebra.no_update, element, True)
    version.own[ROOT] = root


@inline
def _is_full(version: Version) -> bool:
    return bool(version.used[0] + version.reserve > len(version.nodes))


PERSISTENT_TREE = over_ranges(_fold_range).replace(
    build=_build, read_all=_read_all, update=_update, assign=_assign, shares=True, is_full=_is_full
)
