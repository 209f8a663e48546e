"""A compiled kernel as bytes, and those bytes as a Python function.

Importing Numba and preparing it takes most of a second. A kernel needs only two of its small C
extensions at run time, so cached code is linked here without the rest.
"""

import builtins
import ctypes
import json
import sys
from collections.abc import Callable
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from typing import Any, NamedTuple

from llvmlite import binding as llvm

from heavypath.jit.kinds import Convention


class MachineCode(NamedTuple):
    wrapper: str  # the symbol of the function that is called from outside
    environments: list[str]  # symbols that must point to a Numba environment
    others: list[str]  # symbols beyond Python's and ours: a user's function may call into Numba
    object_file: bytes

    def to_bytes(self) -> bytes:
        return json.dumps(self[:-1]).encode() + b"\n" + self.object_file

    @classmethod
    def from_bytes(cls, content: bytes) -> "MachineCode":
        description, _, object_file = content.partition(b"\n")
        return cls._make([*json.loads(description), object_file])


@cache
def numba_folder() -> Path:
    spec = find_spec("numba")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("heavypath needs the package numba")
    return Path(spec.origin).parent


@cache
def _extension(name: str) -> Any:
    name = f"numba.{name}"
    spec = PathFinder.find_spec(name, [str(numba_folder())])
    if name in sys.modules or spec is None or spec.loader is None:
        return sys.modules[name]
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@cache
def runtime_symbols() -> frozenset[str]:
    """Define what kernels may call besides Python's own API, and return the names."""
    symbols = {"_Py_NoneStruct": id(None)}
    for extension in ("_helperlib", "_dynfunc"):
        symbols |= {f"numba_{name}": at for name, at in _extension(extension).c_helpers.items()}
    for name, value in vars(builtins).items():
        if isinstance(value, type) and issubclass(value, BaseException):
            symbols[f"PyExc_{name}"] = id(value)
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    for name, address in symbols.items():
        llvm.add_symbol(name, address)
    return frozenset(symbols)


def can_link(code: MachineCode) -> bool:
    """Whether this process defines every symbol; LLVM would abort over one, or leave it null."""
    runtime_symbols()
    if code.others:
        from numba.core.registry import cpu_target

        cpu_target.target_context.refresh()
    return all(map(llvm.address_of_symbol, code.others))


def link(
    code: MachineCode, function: Callable[..., Any], convention: Convention
) -> Callable[..., Any]:
    """Each kernel gets a linker of its own, so no two can be confused by the names inside them."""
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.object_file))
    engine.finalize_object()
    functions = _extension("_dynfunc")
    environment = functions.Environment({})
    for name in code.environments:
        ctypes.c_void_p.from_address(engine.get_global_value_address(name)).value = id(environment)
    address = engine.get_function_address(code.wrapper)
    if convention.fixed is not None:
        return routine_at(address, engine, environment)
    entry: Callable[..., Any] = functions.make_function(
        sys.modules[__name__], function.__name__, "", address, environment, (engine,)
    )
    return entry


def routine_at(address: int, *kept_alive: object) -> Callable[..., Any]:
    routine = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)(address)
    vars(routine)["kept_alive"] = kept_alive
    return routine
