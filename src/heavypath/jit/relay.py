"""Take blocks of work through three stages on all threads, with no barrier between the stages.

Any thread may *deal* a block. Then each *lane* applies it on the lane's own thread, and a lane
takes the blocks in order. When all have, any thread may *gather* it. A thread whose lane is ahead
deals and gathers for the others, so uneven lanes leave nobody idle.
"""

import threading
from collections import Counter, deque
from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from heavypath.jit.threads import started, wait_for


class Stages(Protocol):
    def enter(self, lane: int) -> None: ...

    def deal(self, block: int, spare: Any) -> Any:
        """`spare` is None, or what an earlier call returned and is no longer in use."""

    def apply(self, lane: int, dealt: Any) -> None: ...

    def passed(self, dealt: Any) -> None:
        """Called for one block at a time and in order, once all lanes have applied it."""

    def gather(self, dealt: Any) -> None: ...

    def leave(self, lane: int) -> None: ...


class Relay:
    def __init__(self, stages: Stages, blocks: int, lanes: int) -> None:
        self._stages, self._end, self._lanes = stages, blocks, lanes
        self._changed, self._all_left = threading.Condition(), threading.Event()
        self._claimed, self._serving = 0, lanes
        self._next = [0] * lanes  # the block that each lane applies next
        self._dealt: dict[int, Any] = {}
        self._applied: Counter[int] = Counter()
        self._to_gather: deque[Any] = deque()
        self._spares: list[Any] = [None] * (lanes + 3)
        self._has_failed = False
        self.interruption: BaseException | None = None

    def run(self) -> bool:
        """Return whether all went well. It has not if a stage raised, or a thread would not start.

        After Ctrl-C, the blocks that were begun are finished, and `interruption` is set. A second
        one is raised at once, and the threads then stop by themselves.
        """
        try:
            threads = [started(partial(self._serve, lane)) for lane in range(self._lanes)]
            for _ in range(threads.count(None)):
                self._stop(has_failed=True)
                self._count_out()
            try:
                wait_for(self._all_left)
            except BaseException as stop:
                self.interruption = stop
                self._stop(has_failed=False)
                wait_for(self._all_left)
        except BaseException:
            self._stop(has_failed=True)
            raise
        for thread in filter(None, threads):
            thread.join()
        return not self._has_failed

    def _stop(self, *, has_failed: bool) -> None:
        with self._changed:
            self._end, self._has_failed = self._claimed, self._has_failed or has_failed
            self._changed.notify_all()

    def _count_out(self) -> None:
        with self._changed:
            self._serving -= 1
            if not self._serving:
                self._all_left.set()

    def _serve(self, lane: int) -> None:
        try:
            self._stages.enter(lane)
            while job := self._take_job(lane):
                job()
            if not self._has_failed:
                self._stages.leave(lane)
        except BaseException:
            self._stop(has_failed=True)
        finally:
            self._count_out()

    def _take_job(self, lane: int) -> Callable[[], None] | None:
        with self._changed:
            while not self._has_failed:
                if self._next[lane] in self._dealt:
                    return partial(self._apply, lane)
                if self._to_gather:
                    return partial(self._gather, self._to_gather.popleft())
                if self._spares and self._claimed < self._end:
                    self._claimed += 1
                    return partial(self._deal, self._claimed - 1, self._spares.pop())
                if self._next[lane] == self._end:
                    break
                self._changed.wait()
            return None

    def _deal(self, block: int, spare: Any) -> None:
        dealt = self._stages.deal(block, spare)
        with self._changed:
            self._dealt[block] = dealt
            self._changed.notify_all()

    def _apply(self, lane: int) -> None:
        block = self._next[lane]
        self._stages.apply(lane, self._dealt[block])
        with self._changed:
            self._next[lane] += 1
            self._applied[block] += 1
            if self._applied[block] == self._lanes:
                self._stages.passed(self._dealt[block])
                self._to_gather.append(self._dealt.pop(block))
                self._changed.notify()

    def _gather(self, dealt: Any) -> None:
        self._stages.gather(dealt)
        with self._changed:
            self._spares.append(dealt)
            self._changed.notify()
