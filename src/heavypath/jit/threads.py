"""Threads and locks that survive `fork`. Numba's own parallel layers do not."""

import os
import signal
import sys
import threading
import weakref
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import cycle, takewhile
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from heavypath.base.machine import thread_limit

T = TypeVar("T")
R = TypeVar("R")

IN_FLIGHT = 4  # enough slack that neither thread waits for the other to wake
_WORTH_THREADS = 200_000  # cells
_BLOCK = 1 << 16

_PATIENCE = 0.05  # seconds
_WAIT = _PATIENCE if sys.platform == "win32" else None  # there, no wait for a lock hears Ctrl-C

_locks: "weakref.WeakSet[Any]" = weakref.WeakSet()
_registry_lock = threading.RLock()
_held_for_fork: list[Any] = []


def started(work: Callable[[], None]) -> threading.Thread | None:
    """A pool would refuse all work once the main thread has ended; at worst we go without."""
    thread = threading.Thread(target=work, name="heavypath", daemon=True)
    try:
        thread.start()
    except RuntimeError:
        return None
    return thread


def wait_for(end: threading.Thread | threading.Event) -> None:
    """Wait in a way that Ctrl-C can interrupt on every system."""
    if isinstance(end, threading.Event):
        while not end.wait(_WAIT):
            pass
    else:
        while end.is_alive():
            end.join(_WAIT)


def _next_of(queue: "SimpleQueue[T]") -> T:
    while True:
        with suppress(Empty):
            return queue.get(timeout=_WAIT)


def attempted(work: Callable[[], R]) -> R | None:
    """Return None if `work` raises. It has its own thread, so no signal is taken for its fault."""
    results: list[R] = []

    def attempt() -> None:
        with suppress(BaseException):
            results.append(work())

    if thread := started(attempt):
        wait_for(thread)
    return results[0] if results else None


def read_ahead(items: Iterator[T]) -> Generator[T, None, None]:
    """Yield the items, none of which is None, while a second thread produces the next few.

    At most `IN_FLIGHT` exist at once, so the producer may cycle through that many buffers.
    """
    orders: SimpleQueue[bool] = SimpleQueue()
    coming: SimpleQueue[T | BaseException | None] = SimpleQueue()
    is_wanted = True

    def produce() -> None:
        try:
            while orders.get() and is_wanted:
                coming.put(next(items, None))
        except BaseException as error:
            coming.put(error)

    if thread_limit() == 1 or (producer := started(produce)) is None:
        yield from items
        return
    try:
        for _ in range(IN_FLIGHT):
            orders.put(True)
        while (item := _next_of(coming)) is not None:
            if isinstance(item, BaseException):
                raise item
            yield item
            orders.put(True)
    finally:
        is_wanted = False
        orders.put(False)
        producer.join()


def map_ahead(rooms: Sequence[Callable[[T], R]], parts: Sequence[T]) -> Generator[R, None, None]:
    """Yield the result of each part, by the `rooms` in turn. It is valid until the next is taken.

    Other threads work on the parts to come. So does this one, whenever it would have to wait.
    """
    orders: SimpleQueue[int] = SimpleQueue()
    results = [SimpleQueue[R | BaseException]() for _ in rooms]

    def serve(at: int) -> None:
        results[at % len(rooms)].put(rooms[at % len(rooms)](parts[at]))

    def help_out() -> None:
        while (at := orders.get()) >= 0:
            try:
                serve(at)
            except BaseException as error:
                results[at % len(rooms)].put(error)

    helpers = [started(help_out) for _ in range(min(thread_limit(), len(rooms)) - 1)]
    try:
        for at in range(min(len(rooms), len(parts))):
            orders.put(at)
        for at, coming in zip(range(len(parts)), cycle(results)):
            with suppress(Empty):
                while coming.empty():
                    serve(orders.get_nowait())
            if isinstance(result := _next_of(coming), BaseException):
                raise result
            yield result
            if at + len(rooms) < len(parts):
                orders.put(at + len(rooms))
    finally:
        for _ in helpers:
            orders.put(-1)
        for helper in filter(None, helpers):
            helper.join()


def blocks(count: int, size: int = _BLOCK) -> list[slice]:
    """Cut `range(count)` into slices. Ctrl-C takes effect between two kernel calls."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def map_blocks(work: Callable[[slice], R], count: int) -> list[R]:
    """Call `work` on each of `blocks(count)`, on all the threads allowed."""
    return [work(slice(0, count))] if 0 < count <= _BLOCK else map_each(work, blocks(count), count)


def map_each(work: Callable[[T], R], parts: Sequence[T], cells: int) -> list[R]:
    """Call `work` on each part; on all the threads allowed, if the parts have many cells in all.

    Parts are begun in order, and none after a failure; the earliest part's error is raised.
    """
    if cells < _WORTH_THREADS or (threads := min(thread_limit(), len(parts))) <= 1:
        return [work(part) for part in parts]
    waiting, results = deque(enumerate(parts)), dict[int, R]()
    failures: dict[int, BaseException] = {}

    def take_blocks() -> None:
        with suppress(IndexError):  # none is left
            while not failures:
                number, part = waiting.popleft()
                try:
                    results[number] = work(part)
                except BaseException as error:
                    failures[number] = error

    workers: list[threading.Thread] = []
    try:
        workers += filter(None, (started(take_blocks) for _ in range(threads)))
        if not workers:
            return [work(part) for part in parts]
        for worker in workers:
            wait_for(worker)
    finally:
        waiting.clear()
        for worker in workers:
            worker.join()
    if failures:
        raise failures[min(failures)]
    return [results[number] for number in range(len(parts))]


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C until the end. A second one is not put off, in case that never comes."""
    usual = signal.getsignal(signal.SIGINT)
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield
        return
    waiting: list[tuple[Any, ...]] = []

    def put_off(*arguments: Any) -> None:
        if waiting:
            usual(*waiting.pop())
        waiting.append(arguments)

    signal.signal(signal.SIGINT, put_off)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if waiting:
            usual(*waiting.pop())


def hold_across_fork(lock: T) -> T:
    """Make `fork` wait for the lock, so that no child inherits it held or finds work half done."""
    with _registry_lock:
        _locks.add(lock)
    return lock


def _acquire_all() -> None:
    """A thread that holds one lock may need another, so this lets go of all before a long wait."""
    while True:
        with _registry_lock:
            locks = [*_locks, _registry_lock]
        held = list(takewhile(lambda lock: lock.acquire(timeout=_PATIENCE), locks))
        if len(held) == len(locks) and set(_locks) <= set(held):
            _held_for_fork.extend(held)
            return
        for lock in held:
            lock.release()
        for busy in locks[len(held) :][:1]:
            with busy:
                pass


def _release_all() -> None:
    while _held_for_fork:
        _held_for_fork.pop().release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_acquire_all, after_in_parent=_release_all, after_in_child=_release_all
    )
