"""Numba's pipeline, with four changes.

1. Plain functions and the members of a `Static` are resolved before typing.
2. Our array indices are unsigned, which removes the code for negative ones.
3. Signed integers wrap. Numba leaves their overflow undefined, and hashes rely on it.
4. Our called functions stop at LLVM IR. Only the whole kernel is optimised and turned into machine
   code, which makes a cold start several times shorter.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
from llvmlite import binding as llvm
from numba import from_dtype, njit
from numba.core import cgutils, codegen, compiler, config, cpu, ir, ir_utils, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.environment import lookup_environment
from numba.core.imputils import lower_constant
from numba.core.registry import cpu_target
from numba.core.typed_passes import NopythonTypeInference
from numba.core.untyped_passes import IRProcessing
from numba.extending import NativeValue, intrinsic, models, register_model, typeof_impl, unbox

from heavypath.jit.compiling.lowering import NATIVE
from heavypath.jit.compiling.routines import add_routine
from heavypath.jit.digest import is_users
from heavypath.jit.faults import CompileError, place_of, reason_for
from heavypath.jit.kinds import ArrayKind, Convention
from heavypath.jit.linking.machine_code import MachineCode, can_link, routine_at, runtime_symbols
from heavypath.jit.settings import settings
from heavypath.jit.static import Static

_UNUSED_PASSES = {
    "WithLifting", "InlineClosureLikes", "RewriteSemanticConstants", "RewriteDynamicRaises",
    "MakeFunctionToJitFunction", "InlineInlinables", "FindLiterallyCalls", "LiteralUnroll",
    "LiteralPropagationSubPipelinePass", "InlineOverloads", "NopythonRewrites",
}  # fmt: skip

_statics: dict[str, Static] = {}
_last_settings: dict[str, Any] = {}


class StaticType(types.Dummy):  # type: ignore[misc]
    def __init__(self, static_key: str) -> None:
        self.static_key = static_key
        super().__init__(f"Static({static_key})")


register_model(StaticType)(models.OpaqueModel)
unbox(StaticType)(lambda _type, _object, c: NativeValue(c.context.get_dummy_value()))
lower_constant(StaticType)(lambda context, *_: context.get_dummy_value())
typeof_impl.register(Static)(lambda bundle, _context: _numba_type(bundle))


def _numba_type(kind: Any) -> Any:
    if isinstance(kind, ArrayKind):
        return types.Array(from_dtype(kind.dtype), kind.ndim, "C" if kind.contiguous else "A")
    if isinstance(kind, tuple):
        return types.BaseTuple.from_types([_numba_type(field) for field in kind[1:]], kind[0])
    if isinstance(kind, Static):
        _statics[kind.digest.key] = kind
        return StaticType(kind.digest.key)
    return types.int64 if kind is int else from_dtype(np.dtype(kind))


@register_pass(mutates_CFG=False, analysis_only=False)
class ResolveCallees(FunctionPass):  # type: ignore[misc]
    _name = "heavypath_resolve_callees"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        scopes: dict[str, Any] = {
            name: _statics[kind.static_key]
            for name, kind in zip(state.func_ir.arg_names, state.args, strict=False)
            if isinstance(kind, StaticType)
        }
        for _, block in sorted(state.func_ir.blocks.items()):
            for assignment in block.find_insts(ir.Assign):
                source = assignment.value
                if getattr(source, "op", None) == "getattr" and source.value.name in scopes:
                    # An absent member is harmless in a branch that is about to be pruned.
                    member = getattr(scopes[source.value.name], source.attr, None)
                    if isinstance(scopes[source.value.name], Static) or is_users(member):
                        source = assignment.value = ir.Global(source.attr, member, source.loc)
                if isinstance(source, ir.Global | ir.FreeVar):
                    if isinstance(source.value, Static | ModuleType) and assignment.target.is_temp:
                        scopes[assignment.target.name] = source.value
                    source.value = _stand_in(source.value)
        state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
        return True


@register_pass(mutates_CFG=False, analysis_only=False)
class UnsignedIndices(FunctionPass):  # type: ignore[misc]
    _name = "heavypath_unsigned_indices"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for node, signature in list(state.calltypes.items()):
            indexes = isinstance(node, ir.SetItem) or getattr(node, "op", None) == "getitem"
            if indexes and signature and isinstance(signature.args[0], types.Array):
                array, index, *value = signature.args
                if isinstance(index, types.Integer):
                    del state.calltypes[node]
                    state.calltypes[node] = signature.replace(args=(array, types.uintp, *value))
        return True


class Pipeline(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(ResolveCallees, IRProcessing)
        if self.state.func_id.modname.startswith("heavypath."):
            pipeline.add_pass_after(UnsignedIndices, NopythonTypeInference)
            pipeline.passes = [
                step for step in pipeline.passes if step[0].__name__ not in _UNUSED_PASSES
            ]
        pipeline.finalize()
        return [pipeline]


class UsersPipeline(Pipeline):
    def compile_extra(self, function: FunctionType) -> Any:
        self.state.library = WrappingLibrary(self.state.targetctx.codegen(), function.__qualname__)
        try:
            return super().compile_extra(function)
        except CompileError as inner:
            if "-packages" in (inner.place or ""):  # a library's line would not help the user
                inner.place = place_of(function.__code__)
            raise
        except Exception as error:
            raise CompileError(reason_for(error), place_of(function.__code__, error)) from error


class WrappingLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            for block in function.blocks:
                for instruction in block.instructions:
                    if "nsw" in instruction.flags:  # "no signed wrap"
                        instruction.flags = []
        super().add_ir_module(module)


class UnoptimisedLibrary(WrappingLibrary):
    """Holds unoptimised IR, linked with that of its own callees."""

    def _optimize_functions(self, _module: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _lower(
    function: Callable[..., Any],
    argument_types: tuple[Any, ...],
    kind: type = UnoptimisedLibrary,
    **options: bool,
) -> Any:
    flags = compiler.Flags()
    flags.nrt = False
    flags.error_model = "numpy"
    flags.no_compile = flags.no_cfunc_wrapper = True
    flags.forceinline = getattr(function, "always_inline", False)
    flags.fastmath = cpu.FastMathOptions(
        {"reassoc", "nsz"} if getattr(function, "reorderable", False) else False
    )
    for name, value in options.items():
        setattr(flags, name, value)
    context = cpu_target.target_context
    library = kind(context.codegen(), function.__qualname__)
    return compiler.compile_extra(
        cpu_target.typing_context, context, function, argument_types, None, flags, {}, library,
        pipeline_class=Pipeline,
    )  # fmt: skip


def _stand_in(value: Any) -> Any:
    """Return what stands for a global inside compiled code."""
    if is_users(value):
        return _users_callee(value)
    if isinstance(value, FunctionType) and value.__module__.startswith("heavypath."):
        return NATIVE.get(value) or _callee(value)
    return value


@cache
def _users_callee(function: FunctionType) -> Any:
    """All of Numba serves a user's function, and its faults raise as they would in Python."""
    error_model = getattr(function, "error_model", "python")  # unless it was jitted with another
    return njit(
        function, pipeline_class=UsersPipeline, boundscheck=True, error_model=error_model,
        _nrt=True, no_cpython_wrapper=True, no_cfunc_wrapper=True,
    )  # fmt: skip


@cache
def _callee(function: FunctionType) -> Any:
    specialised = cache(
        lambda argument_types: _lower(function, argument_types, no_cpython_wrapper=True)
    )

    def typed(_typing: Any, *arguments: Any) -> tuple[Any, Callable[..., Any]]:
        # Literals and narrow integers would each get a needless copy of the function.
        widened = tuple(
            types.int64 if isinstance(kind, types.Integer) and kind != types.uint64
            else types.unliteral(kind)
            for kind in arguments
        )  # fmt: skip
        result = specialised(widened)

        def emit(context: Any, builder: Any, _signature: Any, packed: Any) -> Any:
            context.add_linking_libs([result.library])
            values = cgutils.unpack_tuple(builder, packed[0])
            return context.call_internal(builder, result.fndesc, result.signature, values)

        return result.signature.return_type(types.StarArgTuple(widened)), emit

    typed.__name__ = typed.__qualname__ = function.__name__
    stand_in = intrinsic(typed)
    cpu_target.typing_context.refresh()  # makes it known
    return stand_in


def _optimise(module: Any, machine: Any, wrapper: str) -> None:
    for function in module.functions:
        if not function.is_declaration and function.name != wrapper:
            function.linkage = llvm.Linkage.internal
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization = True
    tuning.loop_unrolling = False  # it would turn short loops into scalar code first
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)


@contextmanager
def _under_present_settings() -> Iterator[None]:
    """Callees that were compiled under other settings are dropped. Users' keep their checks."""
    if (in_force := settings()) != _last_settings:
        _callee.cache_clear()
        _users_callee.cache_clear()
        _last_settings.update(in_force)
    chosen = config.BOUNDSCHECK
    config.BOUNDSCHECK = chosen or None  # 0 would overrule each function's own choice
    try:
        yield
    finally:
        config.BOUNDSCHECK = chosen


def _linked_by_numba(
    function: Callable[..., Any], argument_types: tuple[Any, ...], convention: Convention
) -> Any:
    options = {"release_gil": convention.release_gil, "no_compile": False}
    result = _lower(function, argument_types, WrappingLibrary, **options)
    if convention.fixed is None:
        return result.entry_point
    library = result.codegen.create_library("routine")
    library.add_linking_library(result.library)
    name = add_routine(library, result, convention.fixed)
    return routine_at(library.get_pointer_to_function(name), library, result)


def compile_kernel(
    function: Callable[..., Any], kinds: tuple[Any, ...], convention: Convention
) -> tuple[MachineCode | Callable[..., Any], bool]:
    """Return a kernel's code, and whether it is free of this process's addresses.

    Code that only Numba can link, as for mutual recursion, comes back as Numba's own function.
    """
    with global_compiler_lock, _under_present_settings():
        argument_types = tuple(map(_numba_type, kinds))
        release_gil, fixed = convention
        options = {"release_gil": release_gil, "no_cpython_wrapper": fixed is not None}
        result = _lower(function, argument_types, UnoptimisedLibrary, **options)
        wrapper = result.fndesc.llvm_cpython_wrapper_name
        wrapper = wrapper if fixed is None else add_routine(result.library, result, fixed)
        result.library.finalize()
        module, machine = result.library._final_module, result.codegen._tm
        _optimise(module, machine, wrapper)
        symbols = [*module.functions, *module.global_variables]
        called = {symbol.name for symbol in symbols if symbol.is_declaration} - runtime_symbols()
        code = MachineCode(
            wrapper,
            [symbol.name for symbol in symbols if symbol.name.startswith("_ZN08NumbaEnv")],
            sorted(name for name in called if not name.startswith(("llvm.", "Py", "_Py"))),
            machine.emit_object(module),
        )
        holds_objects = any(getattr(lookup_environment(x), "consts", 0) for x in code.environments)
        if holds_objects or not can_link(code):
            return _linked_by_numba(function, argument_types, convention), False
        return code, not any(symbol.name.startswith("numba.dynamic.globals") for symbol in symbols)
