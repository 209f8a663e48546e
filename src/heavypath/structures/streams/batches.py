"""The lock and the loop with which every structure carries out a batch.

Whatever stops a batch, Ctrl-C included, leaves exactly the earlier operations applied. It gets
their count as `index`, and their answers as `answers`.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, NamedTuple, TypeVar

import numpy as np

from heavypath.base.containers import Array
from heavypath.errors import HeavypathError, UnsupportedError
from heavypath.jit.threads import hold_across_fork, uninterrupted

R = TypeVar("R")

PROGRESS = np.dtype([("done", np.int64), ("answered", np.int64)])
"""A kernel itself records each step that it completes: Ctrl-C may strike as it returns."""

_BLOCK = 1 << 14  # steps between two chances for Ctrl-C
_PYTHON_BLOCK = 16


def new_lock() -> "threading.RLock":
    return hold_across_fork(threading.RLock())


class LentLock:
    """Holds a lock for a loan, and stands in for it. Other threads wait; this one is refused."""

    def __init__(self, lock: "threading.RLock") -> None:
        lock.acquire()
        self.lock, self._is_lent = lock, True

    def end(self) -> None:
        self._is_lent = False
        self.lock.release()

    def __enter__(self) -> None:
        self.lock.acquire()
        if self._is_lent:
            self.lock.release()
            raise UnsupportedError(
                "the values are locked inside `with ....compiled()`; use the handle there"
            )

    def __exit__(self, *_: object) -> None:
        self.lock.release()


class Lender(NamedTuple):
    """What a handle needs of an owner that is no `Store`."""

    lend: Callable[[], Any]
    take_back: Callable[[Any], None]


def carry_out(
    lock: "threading.RLock",
    count: int,
    advance: Callable[[Array, int], object],
    shown: Callable[[int, int], R],
    *,
    block: int = _BLOCK,
    in_python: bool = False,
) -> R:
    """Call `advance(progress, stop)` until `count` steps are done, and return their answers.

    `advance` goes toward step `stop`; it may return early, or raise. `shown(done, answered)` gives
    the answers so far. Steps that run `in_python` could be torn by Ctrl-C, which so waits a little.
    """
    progress, done = np.zeros(1, PROGRESS), 0
    block = min(block, _PYTHON_BLOCK) if in_python else block
    try:
        with lock:
            while done < count:
                with uninterrupted() if in_python else nullcontext():
                    advance(progress, min(done + block, count))
                done = progress.item(0)[0]
        return shown(*progress.item(0))
    except BaseException as stop:
        vars(stop).update(index=progress.item(0)[0], answers=shown(*progress.item(0)))
        raise


@contextmanager
def preparing() -> Iterator[None]:
    """Inside, streams only ask on behalf of the caller's batch, of which nothing is done yet."""
    try:
        yield
    except BaseException as stop:
        if not isinstance(stop, HeavypathError) and "answers" in vars(stop):
            vars(stop).update(index=0, answers=vars(stop)["answers"][:0])
        raise
