"""A kernel as machine code: its units are joined, and only the whole is optimised."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from llvmlite import binding as llvm
from numba import from_dtype
from numba.core import codegen, config, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.environment import lookup_environment
from numba.core.registry import cpu_target

from heavypath.jit.compiling import templates
from heavypath.jit.compiling.routines import add_routine
from heavypath.jit.compiling.templates import Unit
from heavypath.jit.compiling.wrappers import Wrapper
from heavypath.jit.kinds import ArrayKind, Request
from heavypath.jit.linking.machine_code import (
    ENVIRONMENT,
    MachineCode,
    callable_at,
    late_cells,
    symbols_for,
)
from heavypath.jit.processor import LEVELS, features_by_llvm, features_of, usable_levels
from heavypath.jit.settings import chooses_processor, settings
from heavypath.jit.static import Static
from heavypath.jit.threads import hold_across_fork

lock = global_compiler_lock
hold_across_fork(lock._lock)

_last_settings: dict[str, Any] = {}


def compile_kernel(request: Request, levels: Sequence[str]) -> tuple[list[MachineCode], bool]:
    """Return the code for each level, and whether it is free of this process's addresses.

    There is none for what only Numba can link, such as mutual recursion.
    """
    with global_compiler_lock, _under_present_settings():
        library, entry = _joined(request)
        for other in library._linking_libraries:
            library._final_module.link_in(other._get_module_for_linking(), preserve=True)
        codes, is_portable = [], True
        for level in levels:
            module, machine = library._final_module, _target_machine(level)
            module = module.clone() if len(levels) > 1 else module
            _optimise(module, machine, entry, any(each.packs for each in request.bundles))
            symbols = [*module.functions, *module.global_variables]
            needs = sorted(x.name for x in symbols if x.is_declaration and x.name[:5] != "llvm.")
            holds_objects = any(getattr(lookup_environment(x), "consts", 0) for x in needs)
            if holds_objects or symbols_for(needs, late_cells(request)) is None:
                return [], False
            is_portable &= not any(x.name.startswith("numba.dynamic.globals") for x in symbols)
            codes.append(MachineCode(entry, needs, machine.emit_object(module)))
        return codes, is_portable


def linked_by_numba(request: Request) -> Callable[..., Any]:
    with global_compiler_lock, _under_present_settings():
        (library, entry), cells = _joined(request), late_cells(request)
        for name, cell in cells.items():
            llvm.add_symbol(name, cell.ctypes.data)
        return callable_at(library.get_pointer_to_function(entry), request, library, cells)


def _joined(request: Request) -> tuple[Any, str]:
    """Return a library with all the kernel's units, and the symbol that is called from outside."""
    context, fixed = cpu_target.target_context, request.convention.fixed
    top = templates.unit_of(request.function, tuple(map(_numba_type, request.kinds)))
    library = codegen.JITCodeLibrary(context.codegen(), request.function.__qualname__)
    module, entry = library.create_ir_module("entry"), f"entry.{next(templates.symbol_numbers)}"
    with context.push_code_library(library):
        if fixed is None:
            Wrapper(context, module, entry).define(top, request)
        else:
            add_routine(context, module, entry, top, fixed)
    units = _reachable(top, {})
    for text in (str(module), *(unit.text for unit in units.values())):
        library._final_module.link_in(llvm.parse_assembly(text))
    for symbol in units:
        library._final_module.get_function(symbol).linkage = llvm.Linkage.internal
    for other in dict.fromkeys(each for unit in units.values() for each in unit.libraries):
        library.add_linking_library(other)
    return library, entry


def _reachable(unit: Unit, found: dict[str, Unit]) -> dict[str, Unit]:
    found[unit.symbol] = unit
    for callee in unit.callees:
        if callee.symbol not in found:
            _reachable(callee, found)
    return found


def _numba_type(kind: Any) -> Any:
    if isinstance(kind, ArrayKind):
        return types.Array(from_dtype(kind.dtype), kind.ndim, "C" if kind.contiguous else "A")
    if isinstance(kind, tuple):
        return types.BaseTuple.from_types([_numba_type(field) for field in kind[1:]], kind[0])
    if isinstance(kind, Static):
        return kind
    return types.int64 if kind is int else from_dtype(np.dtype(kind))


def _target_machine(level: str) -> Any:
    numbas = cpu_target.target_context.codegen()
    return numbas._tm if chooses_processor(settings()) else _machine_of_level(level, config.OPT)


@cache
def _machine_of_level(level: str, effort: int) -> Any:
    options: dict[str, Any] = {"opt": effort}
    cpu_target.target_context.codegen()._customize_tm_options(options)
    target = llvm.Target.from_triple(llvm.get_process_triple())
    options |= {"cpu": level, "features": ""}
    if level == usable_levels()[0] != LEVELS[0] and features_by_llvm():
        # Tuning for this processor gains 5%. All that it has beyond the level is switched off.
        known, wanted = llvm.get_host_cpu_features(), features_of(level)
        wanted |= {"evex512"} & known.keys() if "avx512f" in wanted else set()  # in some LLVMs
        switches = [f"-{x}" for x in known if x not in wanted] + [f"+{x}" for x in sorted(wanted)]
        options |= {"cpu": llvm.get_host_cpu_name(), "features": ",".join(switches)}
    return target.create_target_machine(**options)


def _optimise(module: Any, machine: Any, entry: str, packs: bool) -> None:
    for function in module.functions:
        if not function.is_declaration and function.name != entry:
            function.linkage = llvm.Linkage.internal
    for variable in module.global_variables:
        if variable.name.startswith(ENVIRONMENT):  # if it is used at all, the linker defines it
            variable.linkage = llvm.Linkage.available_externally
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization, tuning.slp_vectorization = not packs, packs
    tuning.loop_unrolling = False  # it would turn short loops into scalar code first
    builder = llvm.create_pass_builder(machine, tuning)
    passes = builder.getModulePassManager()
    # Now that they are vectors, loops over a few lanes can go, and their masks become constants.
    passes.add_loop_unroll_pass()
    passes.add_instruction_combine_pass()
    passes.add_simplify_cfg_pass()
    passes.run(module, builder)


@contextmanager
def _under_present_settings() -> Iterator[None]:
    """What was lowered under other settings is dropped. Users' functions keep their checks."""
    if (in_force := settings()) != _last_settings:
        templates.forget()
        _last_settings.clear()
        _last_settings.update(in_force)
    chosen = config.BOUNDSCHECK
    config.BOUNDSCHECK = chosen or None  # 0 would overrule each function's own choice
    try:
        yield
    finally:
        config.BOUNDSCHECK = chosen
