"""A store that survives an exception in a user's function, which can strike halfway through a step.

It keeps a copy of its arrays and a log of the operations since. After an exception it goes back to
the copy and replays the log. A new copy is made once per n / 8 operations, so it costs O(1) each.
"""

import math
from collections.abc import Callable, Iterator
from copy import deepcopy
from functools import partial
from typing import Any, NoReturn, TypeVar

import numpy as np

from heavypath.algebra.bundles import Algebra
from heavypath.base.arguments import RAISE
from heavypath.base.containers import Array
from heavypath.errors import HeavypathError
from heavypath.jit.threads import attempted
from heavypath.structures.stores.long_streams import LongStreamStore
from heavypath.structures.streams.perform import Storage
from heavypath.structures.streams.plan import SKIP, Stream
from heavypath.structures.streams.store import State, Store
from heavypath.structures.streams.structure import Structure

T = TypeVar("T")

_ENTRY = 8  # a stream in the log takes as much memory as this many single steps


class RecoveringStore(LongStreamStore):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._saved_state, self._saved = self._state, list[tuple[Array, Array]]()
        self._log: list[tuple[Callable[..., Any], tuple[Any, ...]]] = []
        self._logged: float = math.inf  # operations; infinite while the log lacks some
        self._damaged = self._is_replaying = False

    @property
    def _capacity(self) -> int:
        return 256 + self._state.length // 8

    def snapshot(self) -> tuple[Array, Any]:
        with self.lock:
            self._begin()
            snapshot = super().snapshot()
            self._damaged = False
            return snapshot

    def extend(self, more: Array) -> None:
        with self.lock:
            self._begin()
            super().extend(more)
            self._logged, self._damaged = math.inf, False

    def complete(self, lack: int) -> None:
        with self.lock:
            self._begin()
            super().complete(lack)
            self._logged, self._damaged = math.inf, False

    def parts(self) -> tuple[Structure, Algebra, Storage]:
        """The caller must tell `learn` of all that it changes."""
        self._begin()
        parts, self._damaged = super().parts(), False
        return parts

    def learn(self, changes: Stream, count: int, *, is_torn: bool) -> None:
        self._keep(changes, count)
        self._damaged = is_torn

    def search(self, holds: Callable[[Any, Any], bool], us: Array, vs: Array, xs: Array) -> Array:
        with self.lock:
            self._begin()
            found = super().search(holds, us, vs, xs)
            self._damaged = False
            return found

    def _consider_walking(self, operations: Stream) -> None:
        if not self._is_replaying:
            super()._consider_walking(operations)

    def _switch(self, state: State) -> None:
        """A replay must meet the same structure, or a user's function might raise in it."""
        self._state, self._logged, self._damaged = state, math.inf, False
        self._begin()

    def _spare_values(self) -> Array | None:
        """Reading pushes tags, so it could tear the nodes."""
        structure, _, algebra, storage, length, _ = self._state
        nodes, values = deepcopy(storage.nodes), np.zeros(length, self._cell)

        def read() -> Array:
            structure.read_all(algebra, nodes, values)
            return values

        return self._attempt(read)

    def _attempt(self, work: Callable[..., T], *arguments: Any) -> T | None:
        return attempted(partial(work, *arguments))

    def _refuse(self, error: HeavypathError) -> NoReturn:
        self._damaged = False
        raise error

    def step(self, kind: int, u: int, v: int, x: Any, f: Any, default: Any = RAISE) -> Any:
        operation = kind, u, v, x, f, default
        with self.lock:
            self._begin()
            answer = Store.step(self, *operation)
            self._log.append((Store.step, operation))
            self._logged, self._damaged = self._logged + 1, False
            return answer

    def steps(self, kind: int, us: list[int], vs: list[int], xs: list[Any], fs: list[Any]) -> Any:
        with self.lock:
            self._begin()
            done = len(us)
            try:
                answers = Store.steps(self, kind, us, vs, xs, fs)
            except BaseException as stop:
                done = vars(stop).get("index") or 0
                raise
            finally:
                self._log.append((Store.steps, (kind, us[:done], vs[:done], xs[:done], fs[:done])))
                self._logged += done
            self._damaged = False
            return answers

    def stream(self, operations: Stream, name: Callable[[Array], Array] | None = None) -> Array:
        with self.lock:
            self._begin()
            try:
                answers = super().stream(operations, name)
            except BaseException as stop:
                self._keep(operations, vars(stop).get("index") or 0)
                raise
            self._damaged, logged, self._logged = False, self._logged, math.inf
            if logged + len(operations.kinds) <= self._capacity:
                self._keep(operations, len(operations.kinds))
                self._logged = logged + len(operations.kinds) + _ENTRY
            return answers

    def _keep(self, operations: Stream, count: int) -> None:
        kinds, us, vs, operands, updates = (column[:count].copy() for column in operations[:5])
        questions = int(np.count_nonzero(self.planner.verbs[kinds] <= SKIP))
        notes = None if operations.notes is None else operations.notes[:count].copy()
        kept = Stream(kinds, us, vs, operands, updates, questions, operations.default, notes)
        self._log.append((Store.stream, (kept,)))
        self._logged += count + _ENTRY

    def _go_back(self) -> None:
        self._state = self._saved_state
        for array, copy in self._saved:
            array[...] = copy
        try:
            self._is_replaying = True
            for act, arguments in self._log:
                act(self, *arguments)
        except BaseException as stop:
            vars(stop).update(index=None, answers=None)  # they would be about an earlier call
            raise
        finally:
            self._is_replaying = False
        self._damaged, self._logged = False, math.inf

    def _begin(self) -> None:
        """From here the arrays count as damaged, until the operation has ended well."""
        if self._damaged:
            self._go_back()
        if self._logged > self._capacity:
            self._saved = []
            saved = [(array, array.copy()) for array in self._arrays(self._state.storage)]
            self._saved_state, self._saved, self._log, self._logged = self._state, saved, [], 0
        self._damaged = True

    def _arrays(self, part: object) -> Iterator[Array]:
        if isinstance(part, np.ndarray):
            yield part
        elif isinstance(part, tuple) and part is not self.planner.topology:
            for inner in part:
                yield from self._arrays(inner)
