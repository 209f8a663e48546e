"""Numba's pipeline, with three changes.

1. Plain functions and the members of a `Static` are resolved before typing.
2. Our array indices are unsigned, which removes the code for negative ones.
3. Signed integers wrap. Numba leaves their overflow undefined, and hashes rely on it.
"""

from functools import cache
from types import FunctionType, ModuleType
from typing import Any

from numba import njit
from numba.core import codegen, compiler, ir, ir_utils, types
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.typed_passes import NopythonTypeInference
from numba.core.untyped_passes import IRProcessing

from heavypath.jit.compiling.lowering import NATIVE
from heavypath.jit.digest import is_users
from heavypath.jit.faults import CompileError, place_of, reason_for

_UNUSED_PASSES = {
    "WithLifting", "InlineClosureLikes", "RewriteSemanticConstants", "RewriteDynamicRaises",
    "MakeFunctionToJitFunction", "InlineInlinables", "FindLiterallyCalls", "LiteralUnroll",
    "LiteralPropagationSubPipelinePass", "InlineOverloads", "NopythonRewrites",
}  # fmt: skip


@register_pass(mutates_CFG=False, analysis_only=False)
class Resolve(FunctionPass):  # type: ignore[misc]
    """Let the pipeline's `resolved` replace each assignment, in the order of the source."""

    _name = "heavypath_resolve"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for _, block in sorted(state.func_ir.blocks.items()):
            block.body = [
                new
                for old in block.body
                for new in (state.pipeline.resolved(old) if isinstance(old, ir.Assign) else [old])
            ]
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
    def resolved(self, assignment: Any) -> list[Any]:
        raise NotImplementedError

    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(Resolve, IRProcessing)
        if self.state.func_id.modname.startswith("heavypath."):
            pipeline.add_pass_after(UnsignedIndices, NopythonTypeInference)
            pipeline.passes = [
                step for step in pipeline.passes if step[0].__name__ not in _UNUSED_PASSES
            ]
        pipeline.finalize()
        return [pipeline]


class WrappingLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            for block in function.blocks:
                for instruction in block.instructions:
                    if "nsw" in instruction.flags:  # "no signed wrap"
                        instruction.flags = []
        super().add_ir_module(module)


class UsersPipeline(Pipeline):
    """For a user's function, and for whatever that calls."""

    def compile_extra(self, function: FunctionType) -> Any:
        self.state.library = WrappingLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self._modules: dict[str, ModuleType] = {}
        try:
            return super().compile_extra(function)
        except CompileError as inner:
            if "-packages" in (inner.place or ""):  # a library's line would not help the user
                inner.place = place_of(function.__code__)
            raise
        except Exception as error:
            raise CompileError(reason_for(error), place_of(function.__code__, error)) from error

    def resolved(self, assignment: Any) -> list[Any]:
        source = assignment.value
        if getattr(source, "op", None) == "getattr" and source.value.name in self._modules:
            member = getattr(self._modules[source.value.name], source.attr, None)
            if is_users(member):
                source = assignment.value = ir.Global(source.attr, member, source.loc)
        if isinstance(source, ir.Global | ir.FreeVar):
            if isinstance(source.value, ModuleType) and assignment.target.is_temp:
                self._modules[assignment.target.name] = source.value
            source.value = as_global(source.value)
        return [assignment]


def is_ours(value: object) -> bool:
    """Whether this is a function of ours whose own body is to be compiled."""
    is_function = isinstance(value, FunctionType) and value not in NATIVE
    return is_function and str(value.__module__).startswith("heavypath.")


def as_global(value: Any) -> Any:
    """Return what Numba itself should take for a global."""
    if is_users(value) or is_ours(value):
        return users_callee(value)
    return NATIVE.get(value, value) if isinstance(value, FunctionType) else value


@cache
def users_callee(function: FunctionType) -> Any:
    """All of Numba serves a user's function, and its faults raise as they would in Python."""
    error_model = getattr(function, "error_model", "python")  # unless it was jitted with another
    return njit(
        function, pipeline_class=UsersPipeline, boundscheck=True, error_model=error_model,
        _nrt=True, no_cpython_wrapper=True, no_cfunc_wrapper=True,
    )  # fmt: skip
