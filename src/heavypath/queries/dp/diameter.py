"""The longest path, kept on a static top tree while lengths change.

A piece of the static top tree is `(length, down, up, longest)`: the length of its path; the
farthest vertex from its top, and from its bottom, as `(distance, vertex)`; and its longest path,
as `(length, u, v)`.
"""

from typing import Any, NamedTuple

from heavypath.base.containers import Array
from heavypath.jit import Column, Static, get, inline, kernel, load_at, put, store_at
from heavypath.shape.heavy_light import NONE, Layout, parent_of
from heavypath.structures.top_trees.static_top_tree import (
    TopTree,
    fold_all,
    place,
    prepare,
    replace,
    whole,
)
from heavypath.structures.tournament_tree import enter, winner

_LOOKAHEAD = 4


class State(NamedTuple):
    layout: Layout
    top: TopTree
    lengths: Array  # by position; 0 at a root
    tree_of: Array  # by position
    longest: Array  # a tournament of (-length, u, v), an entry for each tree


@inline
def _greater(x: Any, y: Any) -> Any:
    return y if y[0] > x[0] else x


@inline
def _glue(upper: Any, lower: Any) -> Any:
    (length, down, up, longest), (its_length, its_down, its_up, its_longest) = upper, lower
    across = up[0] + its_down[0], up[1], its_down[1]
    return (
        length + its_length,
        _greater(down, (length + its_down[0], its_down[1])),
        _greater(its_up, (its_length + up[0], up[1])),
        _greater(_greater(longest, its_longest), across),
    )


@inline
def _branch(piece: Any) -> Any:
    length, down, _, longest = piece
    return length - length, down, down, longest


_PIECES = Static(combine=_glue, branch=_branch)


@inline
def _edge(state: State, at: int, length: Any) -> Any:
    """Return the piece that is an edge with both its ends; at a root, the root alone."""
    upper, lower = parent_of(state.layout, at), int(load_at(state.layout.vertex, at))
    upper, zero = (
        lower if upper == NONE else int(load_at(state.layout.vertex, upper)),
        length - length,
    )
    if length > 0:
        return length, (length, lower), (length, upper), (length, upper, lower)
    return length, (zero, upper), (zero, lower), (zero, upper, upper)


@inline
def _report(state: State, at: int, piece: Any) -> None:
    length, u, v = piece[3]
    enter(state.longest, load_at(state.tree_of, at), (-length, min(u, v), max(u, v)))


@kernel
def fill(state: State) -> None:
    for at in range(len(state.lengths)):
        place(_PIECES, state.top, at, _edge(state, at, load_at(state.lengths, at)))
    fold_all(_PIECES, state.top)
    for at in range(len(state.lengths)):
        if parent_of(state.layout, at) == NONE:
            _report(state, at, whole(state.top, at))


@inline
def _change(state: State, child: int, length: Any) -> None:
    at = load_at(state.layout.position, child)
    store_at(state.lengths, at, length)
    _report(state, at, replace(_PIECES, state.top, at, _edge(state, at, length)))


one_change = kernel(_change)


@kernel
def changes(
    state: State, children: Column, lengths: Column, answers: Array, progress: Array, stop: int
) -> None:
    for i in range(get(progress, 0, "done"), stop):
        if i + _LOOKAHEAD < stop:
            prepare(state.top, load_at(state.layout.position, load_at(children, i + _LOOKAHEAD)))
        _change(state, load_at(children, i), load_at(lengths, i))
        answers[i] = 0 - winner(state.longest)[0]
        put(progress, 0, "done", i + 1)
