"""A `DynamicDP` until its first link or cut: on a static top tree."""

import threading
from collections.abc import Callable
from copy import copy
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from heavypath.algebra.bundles import Algebra
from heavypath.algebra.forms import OBJECT, Form
from heavypath.base.containers import Array
from heavypath.core.core import Core
from heavypath.core.resolver import Resolver
from heavypath.jit import Column, Static, get, inline, kernel, load_at, put, store_at
from heavypath.labels.labels import Labels
from heavypath.queries.dp.elements import ANSWER, SET
from heavypath.shape.heavy_light import NONE, Layout, parent_of
from heavypath.structures.streams.batches import carry_out
from heavypath.structures.top_trees import static_top_tree
from heavypath.structures.top_trees.static_top_tree import (
    TopTree,
    down_to,
    fold_all,
    place,
    prepare,
    replace,
    whole,
)

_LOOKAHEAD = 4


class State(NamedTuple):
    layout: Layout
    top: TopTree
    vertices: Array  # elements, by position
    edges: Array  # the identity at a root


class FixedDP:
    """Its methods take checked indices. The caller holds the lock."""

    def __init__(
        self, core: Core, dp: Static, form: Form, elements: list[Array], lock: "threading.RLock"
    ) -> None:
        """`elements` are those of the vertices and of the edges, by position."""
        self.core, self.resolver = core, core.resolver
        self._dp, self._form, self._lock = dp, form, lock
        cell = Algebra(compiled=dp.compiled).cell_dtype(dp.identity)
        self._state = State(
            core.shape.layout, static_top_tree.build(core.shape.layout, cell), *elements
        )
        self._roots = core.shape.roots
        self._step: Callable[[int, int, Any], Any] | None = None
        _fill(dp, self._state)

    def named(self, labels: Labels, lock: "threading.RLock") -> Self:
        """Return the same DP under other labels, to stand in for this one."""
        twin = copy(self)
        vars(twin).update(resolver=Resolver(labels, self.core.shape), _lock=lock)
        return twin

    def parts(self) -> tuple[Static, State]:
        return self._dp, self._state

    def trees(self) -> int:
        return len(self._roots)

    def only_root(self) -> int:
        return int(self._roots.item())

    def elements(self) -> list[Array]:
        """Return those of the vertices and of the edges above them, in the order of the labels."""
        return [part.take(self._state.layout.position) for part in self._state[2:]]

    def read(self, v: Any, *, on_edges: bool) -> Any:
        at, elements = self._state.layout.position[v], self._state[2 + on_edges]
        assert isinstance(elements, np.ndarray)
        return self._form.shown(elements.take(at)) if at.ndim else elements.item(at)

    def step(self, kind: int, v: int, _other: int, cell: Any) -> Any:
        self._step = self._step or _one_step.bind(
            self._dp, self._state, then=(0, 0, self._form.zero)
        )
        return self._step(kind, v, cell)

    def stream(self, kinds: Array, vs: Array, _others: Array, cells: Array) -> Array:
        form = self._form
        answers = np.empty(len(vs), form.cell)
        return carry_out(
            self._lock,
            len(vs),
            partial(_steps, self._dp, self._state, kinds, vs, cells, answers),
            lambda done, _: form.shown(answers[:done].compress(kinds[:done] == ANSWER)),
            in_python=form.dtype == OBJECT,
        )


@kernel
def _fill(dp: Static, state: State) -> None:
    for at in range(len(state.vertices)):
        place(dp, state.top, at, dp.item(load_at(state.edges, at), load_at(state.vertices, at)))
    fold_all(dp, state.top)


@inline
def fixed_step(dp: Static, state: State, kind: int, v: int, x: Any) -> Any:
    at = load_at(state.layout.position, v)
    edge, vertex = load_at(state.edges, at), load_at(state.vertices, at)
    if kind == ANSWER:
        if parent_of(state.layout, at) == NONE:
            return dp.answer(whole(state.top, at))
        return dp.seen_upward(down_to(dp, state.top, at, dp.item(edge, vertex)))
    edge, vertex = (edge, x) if kind == SET else (x, vertex)
    replace(dp, state.top, at, dp.item(edge, vertex))
    store_at(state.edges, at, edge)
    store_at(state.vertices, at, vertex)
    return x


_one_step = kernel(fixed_step)


@kernel
def _steps(
    dp: Static, state: State, kinds: Column, vs: Column, xs: Column,
    answers: Array, progress: Array, stop: int,
) -> None:  # fmt: skip
    for i in range(get(progress, 0, "done"), stop):
        if i + _LOOKAHEAD < stop:
            prepare(state.top, load_at(state.layout.position, load_at(vs, i + _LOOKAHEAD)))
        kind, v = load_at(kinds, i), load_at(vs, i)
        store_at(answers, i, fixed_step(dp, state, kind, v, load_at(xs, i)))
        put(progress, 0, "done", i + 1)
