"""Machine code is made for a *level* of instructions, so that it runs on many processors."""

import platform
import sys
from contextlib import suppress
from functools import cache

# LLVM's names for the levels of the x86-64 psABI, and for what each adds to the last.
_X86 = {
    "x86-64": "64bit cmov cx8 fxsr mmx sse sse2",
    "x86-64-v2": "cx16 sahf popcnt sse3 ssse3 sse4.1 sse4.2",
    "x86-64-v3": "avx avx2 bmi bmi2 f16c fma lzcnt movbe xsave",
    "x86-64-v4": "avx512f avx512bw avx512cd avx512dq avx512vl",
}

_MACHINE = platform.machine().lower()

LEVELS = tuple(_X86) if _MACHINE in ("x86_64", "amd64") else ("generic",)
"""Those of this kind of machine. A processor that has one has all the earlier ones."""

ABI = sys.platform, _MACHINE, sys.implementation.name, sys.maxsize, object.__basicsize__


@cache
def usable_levels() -> tuple[str, ...]:
    """Return the levels that this processor has, the best first."""
    count = next((at for at, level in enumerate(LEVELS) if at and not _has(level)), len(LEVELS))
    return LEVELS[:count][::-1]


def _has(level: str) -> bool:
    """Both ask the processor itself. NumPy is loaded already, and knows the levels since 2.4."""
    core = sys.modules.get("numpy._core._multiarray_umath")
    known = getattr(core, "__cpu_features__", {}).get(f"X86_V{level[-1]}")
    return set(_X86[level].split()) <= features_by_llvm() if known is None else bool(known)


def features_of(level: str) -> set[str]:
    """Return LLVM's names for all that a level of x86-64 has."""
    return set(" ".join(_X86[each] for each in LEVELS[: LEVELS.index(level) + 1]).split())


def features_by_llvm() -> set[str]:
    from llvmlite import binding as llvm

    with suppress(RuntimeError):  # some systems do not tell
        return {name for name, is_there in llvm.get_host_cpu_features().items() if is_there}
    return set()
