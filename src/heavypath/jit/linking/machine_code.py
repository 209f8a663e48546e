"""A compiled kernel as bytes, and those bytes as a Python function.

Importing Numba and preparing it takes most of a second. Our own kernels need only Python's C API.
A user's function may raise, for which one small C extension of Numba's is loaded without the rest.
"""

import ctypes
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heavypath.jit.kinds import Request, landmarks
from heavypath.jit.linking import elf

# Symbols that begin so stand for a word which the linker provides.
LATE = "late."  # the value of a `Late`
ENVIRONMENT = "_ZN08NumbaEnv"  # a pointer to a Numba environment

_METH_FASTCALL = 0x80

Cells = dict[str, NDArray[np.int64]]


class MachineCode(NamedTuple):
    entry: str  # the symbol of the function that is called from outside
    needs: list[str]  # the symbols that it does not define, but for those of the C library
    object_file: bytes

    def to_bytes(self) -> bytes:
        return "\0".join([self.entry, *self.needs]).encode() + b"\n" + self.object_file

    @classmethod
    def from_bytes(cls, content: bytes) -> "MachineCode":
        symbols, _, object_file = content.partition(b"\n")
        entry, *needs = symbols.decode().split("\0")
        return cls(entry, needs, object_file)


class _MethodDef(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("function", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


_new_function = ctypes.PYFUNCTYPE(
    ctypes.py_object, ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p
)(("PyCFunction_NewEx", ctypes.pythonapi))


def link(code: MachineCode, request: Request) -> Callable[..., Any] | None:
    """Return None if this process lacks a symbol; LLVM would abort over one, or leave it null."""
    cells = late_cells(request)
    if (symbols := symbols_for(code.needs, cells)) is None:
        return None
    loaded = elf.load(code.object_file, code.entry, lambda x: symbols.get(x) or _in_process(x))
    address, memory = loaded or _load_by_llvm(code, symbols)
    return callable_at(address, request, memory, cells)


def callable_at(address: int, request: Request, *kept_alive: object) -> Callable[..., Any]:
    if request.convention.fixed is not None:
        routine = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)(address)
        vars(routine)["kept_alive"] = kept_alive
        return routine
    method = _MethodDef(request.function.__name__.encode(), address, _METH_FASTCALL, None)
    entry: Callable[..., Any] = _new_function(
        ctypes.addressof(method), ((method, kept_alive),), None
    )
    return entry


def recogniser(entry: Any, request: Request) -> Callable[..., bool]:
    """Return what tells whether arguments are of the request's kinds, far sooner than `kind_of`."""
    (kept,) = entry.__self__
    marks = (kept, *landmarks(request.kinds))
    recognises: Callable[..., bool] = _new_function(ctypes.addressof(kept[0]), marks, None)
    return recognises


def late_cells(request: Request) -> Cells:
    pairs = {pair for bundle in request.bundles for pair in bundle.digest.late}
    cells = {LATE + name: np.array(value, np.int64) for name, value in pairs}
    assert len(cells) == len(pairs), "within a kernel, the name of a Late has one value"
    return cells


def symbols_for(needs: list[str], cells: Cells) -> dict[str, int] | None:
    symbols = {name: cells[name].ctypes.data if name in cells else _find(name) for name in needs}
    return symbols if all(symbols.values()) else None


def _find(name: str) -> int:
    if name.startswith(ENVIRONMENT):
        return int(_environment()[0].ctypes.data)
    if name.startswith("numba_"):
        address = _extension("_helperlib").c_helpers.get(name.removeprefix("numba_"))
    else:
        address = _in_process(name)
    if not address:  # a user's function calls into Numba's runtime, or into a library
        from llvmlite import binding as llvm
        from numba.core.registry import cpu_target

        cpu_target.target_context.refresh()
        address = llvm.address_of_symbol(name)
    return address or 0


@cache
def _in_process(name: str) -> int | None:
    with suppress(ValueError):
        return ctypes.addressof(ctypes.c_char.in_dll(ctypes.pythonapi, name))
    return None


@cache
def _environment() -> tuple[NDArray[np.int64], object]:
    environment = _extension("_dynfunc").Environment({})
    return np.array(id(environment), np.int64), environment


def _load_by_llvm(code: MachineCode, symbols: dict[str, int]) -> tuple[int, object]:
    """Each kernel gets a linker of its own, so no two can be confused by the names inside them."""
    from llvmlite import binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    for name, address in symbols.items():
        llvm.add_symbol(name, address)
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.object_file))
    engine.finalize_object()
    return engine.get_function_address(code.entry), engine


@cache
def numba_folder() -> str:
    spec = find_spec("numba")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("heavypath needs the package numba")
    return os.path.dirname(spec.origin)


@cache
def _extension(name: str) -> Any:
    name = f"numba.{name}"
    spec = PathFinder.find_spec(name, [numba_folder()])
    if name in sys.modules or spec is None or spec.loader is None:
        return sys.modules[name]
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
