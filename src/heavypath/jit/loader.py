"""Find a kernel's machine code in the disk cache, or compile it and put it there."""

import gc
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache as memoized
from typing import Any

import llvmlite
import numpy as np
from llvmlite import binding as llvm

from heavypath.jit.cache import compile_listeners, read_entry, write_entry
from heavypath.jit.kinds import Convention
from heavypath.jit.linking.machine_code import MachineCode, can_link, link, numba_folder
from heavypath.jit.settings import settings
from heavypath.jit.static import Static
from heavypath.jit.threads import hold_across_fork, uninterrupted

_lock = hold_across_fork(threading.RLock(), innermost=True)


def entry_point(
    function: Callable[..., Any], kinds: tuple[Any, ...], convention: Convention
) -> Callable[..., Any]:
    """Return the compiled function for these kinds of arguments."""
    cacheable = function.__module__.startswith("heavypath.") and all(
        kind.digest.portable for kind in kinds if isinstance(kind, Static)
    )
    with _lock, uninterrupted():  # LLVM, and a half-made import, do not survive Ctrl-C
        if (in_force := settings())["DISABLE_JIT"]:
            return function
        call = function.__module__, function.__qualname__, kinds, convention
        if cacheable and (payload := read_entry(repr((call, _toolchain(), in_force)))):
            code = MachineCode.from_bytes(payload)
            if can_link(code):
                return link(code, function, convention)
        for listener in compile_listeners:
            listener()
        was_collecting = gc.isenabled()
        gc.disable()  # the collector would take a tenth of the time, and free little
        try:
            from heavypath.jit.compiling.compiler import compile_kernel

            compiled, is_portable = compile_kernel(function, kinds, convention)
        finally:
            if was_collecting:
                gc.enable()
        if not isinstance(compiled, MachineCode):
            return compiled
        if cacheable and is_portable and settings() == in_force:
            write_entry(repr((call, _toolchain(), in_force)), compiled.to_bytes())
        return link(compiled, function, convention)


@memoized
def _toolchain() -> tuple[object, ...]:
    """Return all that decides the machine code, but for sources, arguments and settings."""
    numba_version = (numba_folder() / "_version.py").read_text("utf-8")
    versions = sys.version, numba_version, llvmlite.__version__, np.__version__
    processor = [llvm.get_process_triple(), llvm.get_host_cpu_name()]
    with suppress(RuntimeError):  # some systems do not tell
        processor.append(llvm.get_host_cpu_features().flatten())
    return versions, processor
