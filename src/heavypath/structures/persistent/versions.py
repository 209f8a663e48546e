"""A store that can be copied in O(1), and the collector for the nodes that its versions share.

When the arena is full, the nodes that no living version reaches are dropped, and the rest slide
together. The room that is then left pays for the next collection.
"""

from copy import copy
from dataclasses import dataclass, field
from typing import Any, Self
from weakref import WeakValueDictionary

import numpy as np

from heavypath.algebra.assembly import Needs
from heavypath.base.containers import INT64, Array
from heavypath.base.machine import require_memory
from heavypath.jit import bit_count, get, inline, kernel, load_at, lowest_bit, put, wrap
from heavypath.jit.threads import uninterrupted
from heavypath.structures.persistent.persistent_tree import (
    ARENA,
    LEFT,
    NONE,
    RIGHT,
    ROOT,
    WATERMARK,
    Version,
    copy_node,
)
from heavypath.structures.streams.perform import Storage
from heavypath.structures.streams.plan import MOST_VALUES
from heavypath.structures.streams.store import State, Store
from heavypath.structures.streams.structure import Structure


@dataclass
class _Family:
    """A store and all its copies. They share their scratch space too, and so their lock."""

    lock: Any = None
    living: WeakValueDictionary[int, Array] = field(default_factory=WeakValueDictionary)


class VersionStore(Store):
    def __init__(self, *arguments: Any) -> None:
        self._family = _Family()
        super().__init__(*arguments)

    @property
    def lock(self) -> Any:
        return self._family.lock

    @lock.setter
    def lock(self, lock: Any) -> None:
        self._family.lock = lock

    def __copy__(self) -> Self:
        """For a loan, during which the twin alone may use the arena."""
        return self._twin(_family=copy(self._family))

    def take_back(self, twin: Self) -> None:
        lent = self.lock
        self._state, self.lock = twin._state, lent.lock
        lent.end()

    def fork(self) -> Self:
        with self.lock:
            version, guard = self._state.storage
            version.own[WATERMARK] = version.used[0]
            storage = Storage(self._noted(version._replace(own=version.own.copy())), guard.copy())
            return self._twin(_state=self._state._replace(storage=storage, bound_kernel=[]))

    def _twin(self, **changes: Any) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), **changes)
        return twin

    def _noted(self, version: Version) -> Version:
        self._family.living[id(version.own)] = version.own
        return version

    def _build(self, structure: Structure, needs: Needs, values: Array, topology: Any) -> State:
        """It has the tags for setting from the start, since a rebuilt version shares nothing."""
        state = super()._build(structure, needs._replace(sets=True), values, topology)
        self._noted(state.storage.nodes)
        return state

    def _complete(self, lack: int, needs: Needs) -> None:
        version = self._state.storage.nodes
        owns = [own for own in self._family.living.values() if own[ARENA] == version.own[ARENA]]
        # A new `Storage` tells a handle that the arena may have moved.
        self._state = self._state._replace(storage=Storage(*self._state.storage))
        _make_room(version, owns)


def _make_room(version: Version, owns: list[Array]) -> None:
    nodes, used = version.nodes, version.used.item(0)
    roots, words = np.array([own[ROOT] for own in owns]), np.zeros((used >> 6) + 1, INT64)
    _mark(nodes, roots, words, np.empty(len(version.frames), INT64))
    with uninterrupted():
        kept = version.used[0] = _slide(nodes, roots, words, np.empty_like(words))
        for own, root in zip(owns, roots.tolist(), strict=True):
            own[ROOT], own[WATERMARK] = root, kept
    size = kept + 2 * version.reserve + max(kept // 8, min(2 * (used - kept), kept // 2))
    if size > MOST_VALUES:
        raise MemoryError("the versions have too many nodes; drop some")
    require_memory((size - len(nodes)) * nodes.itemsize, f"the nodes of {len(owns):,} versions")
    nodes.resize(size, refcheck=False)  # in place, as all versions hold this very array


@kernel
def _mark(nodes: Array, roots: Array, words: Array, stack: Array) -> None:
    """Set a bit for each node that a root reaches."""
    for at in range(len(roots)):
        stack[0], depth = roots[at], 1
        while depth:
            node, depth = load_at(stack, depth - 1), depth - 1
            while node != NONE and not load_at(words, node >> 6) >> (node & 63) & 1:
                words[node >> 6] = load_at(words, node >> 6) | wrap(1 << (node & 63))
                stack[depth], node = (
                    get(nodes, node, "children", RIGHT),
                    get(nodes, node, "children", LEFT),
                )
                depth += node != NONE


@inline
def _place(words: Array, ranks: Array, node: int) -> int:
    """Return how many marked nodes come before one."""
    earlier = load_at(words, node >> 6) & wrap((1 << (node & 63)) - 1)
    return int(load_at(ranks, node >> 6) + bit_count(earlier))


@kernel
def _slide(nodes: Array, roots: Array, words: Array, ranks: Array) -> int:
    """Move the marked nodes to the front, renumber the roots, and return the count."""
    kept = 0
    for at in range(len(words)):
        ranks[at], kept = kept, kept + bit_count(load_at(words, at))
    into = 0
    for at in range(len(words)):
        word = load_at(words, at)
        while word:
            copy_node(nodes, (at << 6) + lowest_bit(word), into)
            for side in range(2 * (get(nodes, into, "children", LEFT) != NONE)):
                put(
                    nodes,
                    into,
                    "children",
                    side,
                    _place(words, ranks, get(nodes, into, "children", side)),
                )
            word, into = wrap(word & (word - 1)), into + 1
    for at in range(len(roots)):
        roots[at] = _place(words, ranks, load_at(roots, at))
    return kept
