"""Questions about the present shape of a changing forest, by index."""

from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import partial
from typing import Any

import numpy as np

from heavypath.algebra.scheme import Scheme
from heavypath.base.arguments import RAISE, as_few, broadcast
from heavypath.base.containers import INT64, Array
from heavypath.errors import DisconnectedError
from heavypath.queries.values.operations import EXCUSED, LONG_LINK, PARENT, REROOT, VERB_OF, Op
from heavypath.shape.heavy_light import NONE
from heavypath.structures.streams.batches import preparing
from heavypath.structures.streams.plan import NOTE, READ, few_operands, noted_hops, uniform_stream
from heavypath.structures.streams.store import Store


class MovingShape:
    """Methods take checked indices, as ints or arrays; `NONE` is no answer."""

    def __init__(self, scheme: Scheme, store: Store) -> None:
        self._scheme, self._store, self._note = scheme, store, store.planner.context
        self._zero, self._no_f = scheme.form.zero, scheme.update_form.zero

    def ask_one(self, kind: int, u: int, v: int) -> Any:
        with self._store.lock:
            self._store.step(kind, u, v, self._zero, self._no_f)
            return self._note.item(0)

    def ask(self, kind: int, u: Any, v: Any, k: Any = 0) -> tuple[Any, Any]:
        """Perform a kind of step that has no operand, and return the vertex and hops it notes."""
        if type(u) is type(v) is type(k) is int:
            with self._store.lock:
                self._note[0] = k, 0, 0
                first, last, _ = self.ask_one(kind, u, v)
                return first, last
        notes = self.noted(kind, u, v, k)
        return notes["first"].astype(INT64), notes["last"].astype(INT64)

    def noted(self, kind: int, u: Any, v: Any, k: Any = 0) -> Array:
        """The same, returning the notes whole."""
        if type(u) is type(v) is type(k) is int:
            return np.array(self.ask_one(kind, u, v), NOTE)
        shape, (us, vs, ks) = broadcast(u=u, v=v, k=k)
        notes = np.zeros(len(us), NOTE)
        notes["first"] = ks
        with nullcontext() if kind in (Op.CUT, REROOT) else preparing():
            self._stream(kind, us, vs, self._scheme.form.zeros(len(us)), notes)
        return notes.reshape(shape)

    def link_long(self, u: int, v: int, cells: Array, bits: Array) -> None:
        """The arrays have one cell each."""
        if self._scheme.is_users and self.apart(u, v):  # only streams are logged with their notes
            self.link_all_long(np.array([u]), np.array([v]), cells, bits)
        else:
            self._note[0] = 0, 0, bits.item()
            self._store.step(LONG_LINK, u, v, cells.item(), self._no_f)

    def link_all_long(self, us: Array, vs: Array, cells: Array, bits: Array) -> None:
        notes = np.zeros(len(us), NOTE)
        notes["length"] = bits
        self._stream(LONG_LINK, us, vs, cells, notes)

    def _stream(self, kind: int, us: Array, vs: Array, cells: Array, notes: Array) -> None:
        kinds = np.broadcast_to(np.int64(kind), len(us))
        stream = uniform_stream(self._scheme, VERB_OF.item(kind), kinds, us, vs, cells, RAISE)
        self._store.stream(stream._replace(notes=notes))

    def apart(self, u: Any, v: Any) -> Any:
        return np.equal(self.ask(Op.CONNECTED, u, v)[0], NONE)

    def are_few_and_joined(self, u: Array, v: Array) -> bool:
        if (us := as_few(u)) and (operands := few_operands(self._scheme, READ, None, len(us))):
            with suppress(DisconnectedError), preparing():
                self._store.steps(Op.HOPS.value, us, v.tolist(), *operands)
                return True
        return False

    def parent(self, v: Any) -> Any:
        return np.int64(0) + self.ask(PARENT, v, v)[0]  # never a plain int, as in a fixed shape

    def hops(self, u: Any, v: Any) -> Any:
        return self.ask(Op.HOPS + EXCUSED, u, v)[1]

    def jump(self, u: Any, v: Any, k: Any) -> Any:
        return self.ask(Op.JUMP + EXCUSED, u, v, noted_hops(k))[0]

    def walk(self, u: int, v: int) -> tuple[int, Callable[[int], int]]:
        return self.hops(u, v) + 1, partial(self.jump, u, v)
