"""Find a kernel's machine code in the package or in the user's cache, or else compile it."""

import gc
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache as memoized
from types import ModuleType
from typing import Any

import numpy as np

from heavypath.jit import cache
from heavypath.jit.cache import compile_listeners, read_entry, write_entry
from heavypath.jit.kinds import Request
from heavypath.jit.linking.machine_code import MachineCode, link, numba_folder
from heavypath.jit.processor import ABI, features_by_llvm, usable_levels
from heavypath.jit.settings import asks_for_other_code, chooses_processor, settings
from heavypath.jit.threads import hold_across_fork, uninterrupted

_lock = hold_across_fork(threading.RLock())


def entry_point(request: Request) -> Callable[..., Any]:
    """Return the compiled function."""
    with uninterrupted():  # LLVM, and a half-made import, do not survive Ctrl-C
        with _lock:
            if "DISABLE_JIT" in (in_force := settings()):
                return request.function
            if entry := _loaded(request, in_force):
                return entry
        with _compiling() as compiler:
            if entry := _loaded(
                request, in_force := settings()
            ):  # by the thread that we waited for
                return entry
            for listener in compile_listeners:
                listener()
            codes, is_portable = compiler.compile_kernel(request, usable_levels()[:1])
            if codes and is_portable and request.name and settings() == in_force:
                key = _key_in_cache(request.name, in_force)
                write_entry(cache.users_folder(), key, codes[0].to_bytes())
            return (link(codes[0], request) if codes else None) or compiler.linked_by_numba(request)


def fill_cache(request: Request) -> bool:
    """See that no later process has to compile this. Return whether that could be done."""
    entry_point(request)
    return any(_stored(request, settings()))


def fill_package(request: Request, folder: str, levels: Sequence[str]) -> None:
    """Compile for a package whose `PACKAGED` will be that folder."""
    assert request.name is not None and not asks_for_other_code(settings())  # noqa: PT018
    keys = {level: _key_in_package(request.name, level) for level in levels}
    if lacking := [level for level in levels if read_entry(folder, keys[level]) is None]:
        with _compiling() as compiler:
            codes, is_portable = compiler.compile_kernel(request, lacking)
        for level, code in zip(lacking, codes, strict=True):
            if not (is_portable and write_entry(folder, keys[level], code.to_bytes())):
                raise OSError(f"{request.name} cannot be kept in {folder}")


def _loaded(request: Request, in_force: dict[str, Any]) -> Callable[..., Any] | None:
    entries = (link(MachineCode.from_bytes(x), request) for x in _stored(request, in_force) if x)
    return next(filter(None, entries), None)


def _stored(request: Request, in_force: dict[str, Any]) -> Iterator[bytes | None]:
    if (name := request.name) is None:
        return
    if not asks_for_other_code(in_force):
        for level in usable_levels():
            yield read_entry(cache.PACKAGED, _key_in_package(name, level))
    yield read_entry(cache.users_folder(), _key_in_cache(name, in_force))


def _key_in_package(name: str, level: str) -> str:
    """Our own kernels run beside any Python, NumPy and Numba."""
    return repr((name, ABI, level))


def _key_in_cache(name: str, in_force: dict[str, Any]) -> str:
    features = sorted(features_by_llvm()) if chooses_processor(in_force) else None
    return repr((name, ABI, usable_levels()[0], features, _versions(), in_force))


@memoized
def _versions() -> tuple[str, ...]:
    """A user's function may call into any of these."""
    import llvmlite

    with open(os.path.join(numba_folder(), "_version.py"), encoding="utf-8") as numba_version:
        return sys.version, numba_version.read(), llvmlite.__version__, np.__version__


@contextmanager
def _compiling() -> Iterator[ModuleType]:
    """A thread that compiles a user's loop holds Numba's lock, and may then need ours."""
    was_collecting = gc.isenabled()
    gc.disable()  # the collector would take a tenth of the time, and free little
    try:
        with _lock:
            from heavypath.jit.compiling import compiler
        with compiler.lock, _lock:
            yield compiler
    finally:
        if was_collecting:
            gc.enable()
