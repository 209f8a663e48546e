"""Compilation: the only package that knows Numba. It is imported only to compile."""

from heavypath.jit import cache  # noqa: F401  (it notes the state of the sources as they are imported)
from heavypath.jit.intrinsics import (
    bit_count,
    conform,
    get,
    highest_bit,
    load,
    lowest_bit,
    prefetch,
    put,
    store,
    wide_product,
    wrap,
)
from heavypath.jit.kernels import Column, Kernel, compile_listeners, inline, kernel, reorderable
from heavypath.jit.static import Static

__all__ = [
    "Column",
    "Kernel",
    "Static",
    "bit_count",
    "compile_listeners",
    "conform",
    "get",
    "highest_bit",
    "inline",
    "kernel",
    "load",
    "lowest_bit",
    "prefetch",
    "put",
    "reorderable",
    "store",
    "wide_product",
    "wrap",
]
