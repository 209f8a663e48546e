"""Compilation: the only package that knows Numba. It is imported only to compile."""

from heavypath.jit.cache import compile_listeners
from heavypath.jit.intrinsics import (
    bit_count,
    conform,
    copy_bytes,
    get,
    highest_bit,
    larger,
    load_at,
    lowest_bit,
    prefetch,
    put,
    smaller,
    store_at,
    wide_product,
    wrap,
)
from heavypath.jit.kernels import Column, Kernel, inline, kernel, reorderable
from heavypath.jit.static import Compiled, Late, Static

__all__ = [
    "Column",
    "Compiled",
    "Kernel",
    "Late",
    "Static",
    "bit_count",
    "compile_listeners",
    "conform",
    "copy_bytes",
    "get",
    "highest_bit",
    "inline",
    "kernel",
    "larger",
    "load_at",
    "lowest_bit",
    "prefetch",
    "put",
    "reorderable",
    "smaller",
    "store_at",
    "wide_product",
    "wrap",
]
