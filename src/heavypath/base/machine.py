"""How many processors and how much memory this process may use."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import accumulate

from heavypath.errors import TooLargeError

_SYSTEM = "/"
_ALWAYS_THERE = 1 << 28  # bytes


def thread_limit() -> int:
    """Return `HEAVYPATH_THREADS`, or else the least of all other limits on this process."""
    if chosen := _setting("HEAVYPATH_THREADS"):
        return chosen
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = usable, _quota(_SYSTEM), _setting("OMP_NUM_THREADS"), _setting("NUMBA_NUM_THREADS")
    return min(filter(None, limits), default=1)


def _setting(name: str) -> int | None:
    """OpenMP takes a list, whose first count is for the outermost level."""
    text = os.environ.get(name, "").partition(",")[0].strip()
    return max(int(text), 1) if text.isdecimal() else None


def memory_limit() -> float:
    return _memory(_SYSTEM)


def require_memory(size: float, what: str) -> None:
    """Refuse at once what the system would grant, and then end the process for using."""
    if size > _ALWAYS_THERE and size > (limit := memory_limit()):
        raise TooLargeError(
            f"{what} needs {size / 1e9:,.1f} GB, but this process can have only "
            f"{limit / 1e9:,.1f} GB of memory; work on a part at a time"
        )


@cache
def _quota(system: str) -> int | None:
    """Return the processors' worth of time that a container is given, rounded up."""
    quotas = []
    for folder in _control_groups(system, "cpu"):
        names = "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"  # the first is version 2's
        words = [word for name in names for word in _text(folder, name).split()]
        if len(words) == 2 and all(map(str.isdecimal, words)):  # no limit is "max", or -1
            quotas.append(math.ceil(int(words[0]) / int(words[1])))
    return min(quotas, default=None)


@cache
def _memory(system: str) -> float:
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):  # Windows refuses by itself
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    swap = re.search(r"SwapTotal: *(\d+) kB", _text(system, "proc/meminfo"))
    swaps, totals = [1024 * int(swap[1]) if swap else 0], [math.inf]
    for folder in _control_groups(system, "memory"):
        limits += _numbers(folder, "memory.max", "memory.limit_in_bytes")  # versions 2 and 1
        swaps += _numbers(folder, "memory.swap.max")
        totals += _numbers(folder, "memory.memsw.limit_in_bytes")
    return min(min(limits) + min(swaps), *totals)


def _numbers(folder: str, *names: str) -> list[int]:
    return [int(text) for name in names if (text := _text(folder, name).strip()).isdecimal()]


def _control_groups(system: str, controller: str) -> Iterator[str]:
    """Yield the folders of Linux's cgroups that hold this process; each one's limit counts."""
    for names, path in re.findall(r"^\d+:([^:]*):/(.*)", _text(system, "proc/self/cgroup"), re.M):
        if not names or controller in names.split(","):
            mount = os.path.join(system, "sys/fs/cgroup", names and controller)
            yield from accumulate(filter(None, path.split("/")), os.path.join, initial=mount)


def _text(folder: str, name: str) -> str:
    try:
        with open(os.path.join(folder, name), encoding="utf-8", errors="replace") as file:
            return file.read()
    except OSError:
        return ""
