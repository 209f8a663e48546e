"""A handle, and the block through which compiled code reaches it.

Each method is ordinary Python, and has a shortcut: one *routine* that serves all the methods of a
handle. Whatever is not plainly fine, the routine declines without changing a value, and compiled
code then calls the Python method after all. So every error and every rebuild is Python's own.

Compiled code holds the address of a *block* and a token. Blocks are reused but never freed, and
tokens never repeat, so a handle that is out of date finds another token and raises.
"""

import itertools
import sys
import threading
import time
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from heavypath.base.cached import cached_property
from heavypath.errors import UnsupportedError
from heavypath.jit.handles.methods import (
    BUSY,
    PENDING,
    ROUTINE,
    SERVE,
    TABLE,
    TOKEN,
    Signature,
    pending,
)
from heavypath.jit.kinds import Routine
from heavypath.jit.threads import hold_across_fork, uninterrupted

_CLOSED = "this handle is not open; use it only inside `with owner.compiled() as handle:`"

_tokens = itertools.count(1)
_by_token: "weakref.WeakValueDictionary[int, Handle]" = weakref.WeakValueDictionary()
_spare_blocks: list[NDArray[np.int64]] = []


def _serve(token: int, name: str, has_default: bool, *arguments: Any) -> Any:
    """Compiled code calls this when the routine cannot help. With no name, return the handle."""
    if (handle := _by_token.get(token)) is None:
        raise UnsupportedError(_CLOSED)
    if not name:
        return handle
    try:
        return getattr(handle, name)(*arguments, **({"default": None} if has_default else {}))
    finally:
        handle.arm()


def _retire(block: NDArray[np.int64], _armed: list[Routine]) -> None:
    """The routine's arrays live until it has stopped."""
    block[TOKEN] = 0
    _stop(block)
    _spare_blocks.append(block)


def _stop(block: NDArray[np.int64]) -> None:
    """Compiled code first marks the block as busy, and then reads the routine. Do the reverse."""
    block[ROUTINE] = 0
    with threading.Lock():
        pass  # a memory fence
    while block[BUSY]:
        time.sleep(0)


class Handle(ABC):
    is_shared = False  # nothing changes, so any number of threads may be inside at once

    def __init__(self, signature: Signature) -> None:
        self._signature, self._lock = signature, threading.RLock()
        if self.is_shared:  # otherwise `fork` waits for the owner
            hold_across_fork(self._lock)
        self._token = 0  # while it is closed

    @abstractmethod
    def _routine(self) -> Routine | None:
        """Return the routine over the present arrays, or None if nothing is compiled."""

    def _catch_up(self) -> None:  # noqa: B027
        """Take note of what the routine has done, before Python goes on."""

    def _open(self) -> None:
        if "numba" in sys.modules:
            _ = self._numba_type_  # if Numba asked first, it would swallow a Ctrl-C
        try:
            block = _spare_blocks.pop()
        except IndexError:
            block = np.zeros(8, np.int64)
            block[SERVE], block[PENDING] = id(_serve), id(pending)
        self._block, self._armed = block, list[Routine]()
        self._retire = weakref.finalize(self, _retire, block, self._armed)
        self._retire.atexit = False
        block[TOKEN] = self._token = next(_tokens)
        _by_token[self._token] = self

    def _close(self) -> None:
        with self._lock:
            if _by_token.pop(self._token, None) is not None:
                self._token = 0
                self._retire()
                self._catch_up()

    def call(self, method: Callable[..., Any], arguments: Any, options: Any) -> Any:
        """Run a method in Python, while no routine runs."""
        if self.is_shared:
            return method(self, *arguments, **options)
        with self._lock:
            if not self._token:
                raise UnsupportedError(_CLOSED)
            self.settle()
            return method(self, *arguments, **options)

    def settle(self) -> None:
        """Stop the routine, and take note of what it has done."""
        with self._lock:
            if self._armed and self._token:
                _stop(self._block)
                self._catch_up()
                self._armed.clear()

    def arm(self, *, waits: bool = True) -> tuple[int, int]:
        """Make the routine ready, and return what compiled code holds.

        The compiler must not wait for a thread that may need it. Its first call then arms.
        """
        if self._lock.acquire(blocking=waits):
            try:
                if not self._token:
                    raise UnsupportedError(_CLOSED)
                if not self._armed and (routine := self._routine()):
                    self._armed.append(routine)
                    self._block[TABLE] = routine.table.ctypes.data
                    self._block[ROUTINE] = routine.address
            finally:
                self._lock.release()
        return self._address, self._token

    @property
    def _address(self) -> int:
        return int(self._block.__array_interface__["data"][0])

    @cached_property
    def _numba_type_(self) -> Any:
        with uninterrupted():  # Numba stays broken if Ctrl-C stops it while it fills its registries
            from heavypath.jit.handles.extension import handle_type

            return handle_type(self._signature)

    def __reduce__(self) -> NoReturn:
        raise UnsupportedError("a handle cannot be copied or pickled; do that to its owner")

    def __repr__(self) -> str:
        return f"<{type(self).__name__}, {'open' if self._token else 'closed'}>"

    __iter__ = None  # or Python would try `[]` with 0, 1, 2, ...
