"""Each of our functions as LLVM IR, made once for all the algebras that it would treat alike.

Typing and lowering take most of a compilation, and a splay under "min" differs from one under "max"
only in what it calls. So a function is lowered to a *template*, with a *hole* for each function and
number that it takes from a `Static`. The template serves any other `Static` whose remaining members
are the same, and whose holes return the same types. With its holes filled, it is a *unit*.
"""

import itertools
import re
from collections import defaultdict
from collections.abc import Callable
from functools import cache, reduce
from types import FunctionType
from typing import Any, NamedTuple

from llvmlite import binding as llvm
from numba.core import cgutils, compiler, config, cpu, ir, types
from numba.core.imputils import lower_constant
from numba.core.registry import cpu_target
from numba.extending import intrinsic, models, register_model, typeof_impl

from heavypath.jit.compiling.passes import (
    Pipeline,
    WrappingLibrary,
    as_global,
    is_ours,
    users_callee,
)
from heavypath.jit.intrinsics import conform, late_value
from heavypath.jit.static import Compiled, Late, Static

Origin = tuple[str, ...]  # a parameter or a global, and then names of members
Call = tuple[Origin, tuple[Any, ...]]  # what is called, and with which types

_OWN_SYMBOL = "hole.0"
symbol_numbers = itertools.count()


class StaticType(types.Dummy):  # type: ignore[misc]
    """It tells where a `Static` comes from, and not which one it is."""

    def __init__(self, origin: Origin) -> None:
        self.origin = origin
        super().__init__(f"Static({'.'.join(origin)})")


class _Bundle:
    """Stands for a `Static` in Numba's IR."""

    def __init__(self, origin: Origin) -> None:
        self.origin = origin


register_model(StaticType)(models.OpaqueModel)
lower_constant(StaticType)(lambda context, *_: context.get_dummy_value())
typeof_impl.register(_Bundle)(lambda bundle, _context: StaticType(bundle.origin))


class Unit(NamedTuple):
    symbol: str
    signature: Any
    text: str  # it declares its callees
    callees: list["Unit"]
    libraries: list[Any]  # Numba's own, with its built-ins and a user's functions
    may_raise: bool  # it checks bounds, or runs a user's code


class _Template(NamedTuple):
    signature: Any
    text: str
    libraries: list[Any]
    may_raise: bool
    captured: dict[str, Any]  # the globals that origins begin with
    traits: dict[Origin, object]  # of all that it read
    returns: dict[Call, Any]  # for each call that typing tried, in that order
    holes: dict[Call, str]  # the symbols of those that the code makes


_templates: defaultdict[tuple[Any, ...], list[_Template]] = defaultdict(list)


def forget() -> None:
    """Drop all that was lowered, as Numba's settings have changed."""
    _templates.clear()
    unit_of.cache_clear()
    users_callee.cache_clear()


@cache
def unit_of(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Unit:
    """Each argument is a Numba type, or a `Static`."""
    named = list(zip(function.__code__.co_varnames, arguments, strict=False))
    bundles = {name: each for name, each in named if isinstance(each, Static)}
    kinds = tuple(StaticType((name,)) if name in bundles else each for name, each in named)
    known = _templates[function, kinds]
    if (template := next((each for each in known if _serves(each, bundles)), None)) is None:
        known.append(template := _Lowering(function, kinds, bundles).template())

    scope = template.captured | bundles
    callees = {hole: _callee(scope, call) for call, hole in template.holes.items()}
    symbol = re.sub(r"\W", "", function.__name__) + f".unit.{next(symbol_numbers)}"
    symbols = {_OWN_SYMBOL: symbol} | {hole: unit.symbol for hole, unit in callees.items()}
    text = re.sub(r"(?<=@)hole\.\d+", lambda hole: symbols[hole[0]], template.text)
    text = _declaring_once(text)
    may_raise = template.may_raise or any(callee.may_raise for callee in callees.values())
    return Unit(
        symbol, template.signature, text, [*callees.values()], template.libraries, may_raise
    )


def _serves(template: _Template, bundles: dict[str, Static]) -> bool:
    scope = template.captured | bundles
    return all(
        _trait(_member(scope, origin)) is trait for origin, trait in template.traits.items()
    ) and all(
        _callee(scope, call).signature.return_type == kind
        for call, kind in template.returns.items()
    )


def _declaring_once(text: str) -> str:
    """Two holes may hold one function."""
    parts = re.split(r"^(declare .*\n)", text, flags=re.MULTILINE)
    return "".join([*parts[::2], *dict.fromkeys(parts[1::2])])


def _member(scope: dict[str, Any], origin: Origin) -> Any:
    """An absent member is None, which is harmless in a branch that is about to be pruned."""
    return reduce(lambda owner, name: getattr(owner, name, None), origin[1:], scope[origin[0]])


def _is_number(value: object) -> bool:
    if type(value) is tuple:
        return all(map(_is_number, value))
    return type(value) in (int, float, Late)


def _trait(member: object) -> object:
    """Return all that a template depends on of a member."""
    if isinstance(member, Static):
        return Static
    if is_ours(member) or isinstance(member, Compiled):
        return FunctionType
    return int if _is_number(member) else member


def _callee(scope: dict[str, Any], call: Call) -> Unit:
    member = _member(scope, call[0])
    if isinstance(member, Late):
        member = _late(member.name)
    elif _is_number(member):
        member = _constant(member, repr(member))
    arguments = (_member(scope, x.origin) if isinstance(x, StaticType) else x for x in call[1])
    return unit_of(member.function if isinstance(member, Compiled) else member, tuple(arguments))


@cache
def _constant(value: Any, _spelling: str) -> Callable[[], Any]:
    """The spelling tells 0 from 0.0."""

    def constant() -> Any:
        return conform(value, value)  # or its type would be a literal

    vars(constant)["always_inline"] = True
    return constant


@cache
def _late(name: str) -> Callable[[], int]:
    def late() -> int:
        return late_value(name)

    vars(late)["always_inline"] = True
    return late


def declared(context: Any, module: Any, symbol: str, signature: Any) -> Any:
    """Return the LLVM function by which a module calls a unit."""
    kind = context.call_conv.get_function_type(signature.return_type, signature.args)
    return cgutils.get_or_insert_function(module, kind, symbol)


class _TemplateLibrary(WrappingLibrary):
    def add_llvm_module(self, module: Any) -> None:
        """Tidy it once, rather than in each kernel that it becomes part of."""
        passes = llvm.create_new_function_pass_manager()
        if hasattr(passes, "add_sroa_pass"):  # since Numba 0.62
            passes.add_sroa_pass()
            passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        builder = llvm.create_pass_builder(self._codegen._tm, llvm.create_pipeline_tuning_options())
        for function in module.functions:
            if not function.is_declaration:
                passes.run(function, builder)
        self._final_module.link_in(module)


class _Lowering(Pipeline):
    """Lowers one function, and notes all that the result depends on."""

    def __init__(
        self, function: Callable[..., Any], kinds: tuple[Any, ...], bundles: dict[str, Static]
    ) -> None:
        flags, context = compiler.Flags(), cpu_target.target_context
        flags.nrt, flags.error_model = False, "numpy"
        flags.no_compile = flags.no_cfunc_wrapper = flags.no_cpython_wrapper = True
        flags.forceinline = getattr(function, "always_inline", False)
        flags.fastmath = cpu.FastMathOptions(
            {"reassoc", "nsz"} if getattr(function, "reorderable", False) else False
        )
        library = _TemplateLibrary(context.codegen(), function.__qualname__)
        super().__init__(cpu_target.typing_context, context, library, kinds, None, flags, {})
        self._function, self._bundles, self._scope = function, bundles, dict[str, Any](bundles)
        self._origins: dict[str, Origin] = {name: (name,) for name in bundles}  # by variable
        self._traits: dict[Origin, object] = {}
        self._returns: dict[Call, Any] = {}
        self._holes: dict[Call, str] = {}
        self._stand_ins: dict[Origin, Any] = {}

    def template(self) -> _Template:
        result = self.compile_extra(self._function)
        module, libraries = result.library._final_module, result.library._linking_libraries
        module.get_function(result.fndesc.mangled_name).name = _OWN_SYMBOL
        captured = {name: x for name, x in self._scope.items() if name not in self._bundles}
        notes = captured, self._traits, self._returns, self._holes
        runs_others = any(
            callable(x) and x not in (Static, FunctionType, int) for x in self._traits.values()
        )
        may_raise = runs_others or bool(config.BOUNDSCHECK) or not is_ours(self._function)
        return _Template(result.signature, str(module), libraries, may_raise, *notes)

    def resolved(self, assignment: Any) -> list[Any]:
        source, target, place = assignment.value, assignment.target, assignment.loc
        if getattr(source, "op", None) == "getattr" and source.value.name in self._origins:
            origin = (*self._origins[source.value.name], source.attr)
        elif not isinstance(source, ir.Global | ir.FreeVar):
            return [assignment]
        elif isinstance(source.value, Static | Compiled | Late) or is_ours(source.value):
            origin, self._scope[source.name] = (source.name,), source.value
        else:
            source.value = as_global(source.value)
            return [assignment]

        trait = self._traits[origin] = _trait(member := _member(self._scope, origin))
        if trait is Static:
            value = _Bundle(origin)
            self._origins |= {target.name: origin} if target.is_temp else {}
        elif trait is FunctionType or trait is int:
            value = self._stand_ins[origin] = self._stand_ins.get(origin) or self._hole(origin)
        else:
            value = as_global(member)
        assignment.value = ir.Global(origin[-1], value, place)
        if trait is not int:
            return [assignment]
        assignment.target = target.scope.make_temp(place)
        return [
            assignment,
            ir.Assign(ir.Expr.call(assignment.target, (), (), place), target, place),
        ]

    def _hole(self, origin: Origin) -> Any:
        def typed(_typing: Any, *arguments: Any) -> tuple[Any, Callable[..., Any]]:
            # Literals and narrow integers would each get a needless copy of the function.
            call = origin, tuple(
                types.int64 if isinstance(kind, types.Integer) and kind != types.uint64
                else types.unliteral(kind)
                for kind in arguments
            )  # fmt: skip
            returned = self._returns[call] = _callee(self._scope, call).signature.return_type

            def emit(context: Any, builder: Any, _signature: Any, packed: Any) -> Any:
                symbol = self._holes.setdefault(call, f"hole.{len(self._holes) + 1}")
                callee = declared(context, builder.module, symbol, returned(*call[1]))
                values, rules = cgutils.unpack_tuple(builder, packed[0]), context.call_conv
                status, result = rules.call_function(builder, callee, returned, call[1], values)
                with cgutils.if_unlikely(builder, status.is_error):
                    rules.return_status_propagate(builder, status)
                return result

            return returned(types.StarArgTuple(call[1])), emit

        typed.__name__ = typed.__qualname__ = origin[-1]
        stand_in = intrinsic(typed)
        cpu_target.typing_context.refresh()  # makes it known
        return stand_in
