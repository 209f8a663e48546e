"""Threads and locks that survive `fork`. Numba's own parallel layers do not."""

import os
import threading
import weakref
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

IN_FLIGHT = 4  # enough slack that neither thread waits for the other to wake

_outer_locks: "weakref.WeakSet[Any]" = weakref.WeakSet()
_innermost_locks: list[Any] = []
_registry_lock = threading.RLock()
_held_for_fork: list[Any] = []


def thread_limit() -> int:
    """Return how many threads a call may use: `HEAVYPATH_THREADS`, else the usable processors."""
    chosen = os.environ.get("HEAVYPATH_THREADS", "")
    if chosen.isdecimal():
        return max(int(chosen), 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def read_ahead(items: Iterator[T]) -> Generator[T, None, None]:
    """Yield the items, none of which is None, while a second thread produces the next few.

    At most `IN_FLIGHT` exist at once, so the producer may cycle through that many buffers.
    """
    if thread_limit() == 1:
        yield from items
        return
    worker = ThreadPoolExecutor(1, "heavypath")
    try:
        coming = deque(worker.submit(next, items, None) for _ in range(IN_FLIGHT))
        while (item := coming.popleft().result()) is not None:
            yield item
            coming.append(worker.submit(next, items, None))
    finally:
        worker.shutdown(cancel_futures=True)


def blocks(count: int, size: int = 1 << 16) -> list[slice]:
    """Cut `range(count)` into slices. Ctrl-C takes effect between two kernel calls."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def map_blocks(work: Callable[[slice], R], count: int) -> list[R]:
    """Call `work` on each of `blocks(count)`, on all the threads allowed."""
    parts = blocks(count)
    if len(parts) < 4 or (threads := min(thread_limit(), len(parts))) == 1:
        return [work(part) for part in parts]
    workers = ThreadPoolExecutor(threads, "heavypath")
    try:
        return list(workers.map(work, parts))
    finally:
        workers.shutdown(cancel_futures=True)


def hold_across_fork(lock: T, *, innermost: bool = False) -> T:
    """Make `fork` wait for the lock, so that no child inherits half-changed state or a held lock.

    An innermost lock is one that may be taken while holding the others.
    """
    with _registry_lock:
        (_innermost_locks.append if innermost else _outer_locks.add)(lock)
    return lock


def _acquire_all() -> None:
    with _registry_lock:
        outer = list(_outer_locks)
    for lock in (*outer, *_innermost_locks, _registry_lock):
        lock.acquire()
    _held_for_fork.extend((*outer, *_innermost_locks, _registry_lock))


def _release_all() -> None:
    while _held_for_fork:
        _held_for_fork.pop().release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_acquire_all, after_in_parent=_release_all, after_in_child=_release_all
    )
