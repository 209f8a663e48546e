"""Find a kernel's machine code in the disk cache, or compile it and put it there."""

import os
import pickle
import sys
from collections.abc import Callable
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import config, serialize
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from heavypath.jit import cache
from heavypath.jit.compiler import compile_kernel
from heavypath.jit.kernels import compile_listeners
from heavypath.jit.static import Static
from heavypath.jit.threads import hold_across_fork

hold_across_fork(global_compiler_lock._lock, innermost=True)


def entry_point(function: Callable[..., Any], kinds: tuple[Any, ...]) -> Callable[..., Any]:
    """Return the compiled function for these kinds of arguments."""
    cacheable = function.__module__.startswith("heavypath.") and all(
        kind.cacheable for kind in kinds if isinstance(kind, Static)
    )
    with global_compiler_lock:
        key = repr((function.__module__, function.__qualname__, kinds, _toolchain()))
        if cacheable and (payload := cache.read(key)):
            # Numba's own loader first refreshes the context, which takes half a second and sets
            # up only what kernels do without.
            result = CompileResult._rebuild(cpu_target.target_context, *pickle.loads(payload))
        else:
            for listener in compile_listeners:
                listener()
            result = compile_kernel(function, kinds)
            if cacheable and not result.library.has_dynamic_globals:
                cache.write(key, serialize.dumps(result._reduce()))
    entry: Callable[..., Any] = result.entry_point
    return entry


def _toolchain() -> tuple[object, ...]:
    """Return all that decides the machine code, apart from the sources and the arguments."""
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    processor = cpu_target.target_context.codegen().magic_tuple()
    switches = ("NUMBA_OPT", "NUMBA_LOOP_VECTORIZE", "NUMBA_SLP_VECTORIZE", "NUMBA_DEBUGINFO")
    return versions, processor, config.BOUNDSCHECK, [os.environ.get(name) for name in switches]
