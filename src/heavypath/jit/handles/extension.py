"""Handles as Numba sees them: their types, and the methods of those."""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any

from numba import njit, typeof
from numba.core import cgutils, errors, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.imputils import lower_constant
from numba.core.registry import cpu_target
from numba.extending import (
    NativeValue,
    box,
    intrinsic,
    models,
    overload,
    overload_method,
    register_model,
    unbox,
)

from heavypath.errors import ValueOverflowError
from heavypath.jit.cache import source_digest
from heavypath.jit.compiling.routines import WORD
from heavypath.jit.handles.calls import Call, call_python
from heavypath.jit.handles.methods import (
    DECLINED,
    UNANSWERED,
    Answer,
    Method,
    PendingError,
    Signature,
    methods_of,
)

_HELD = types.UniTuple(types.int64, 2)
_OPERATORS = {"__len__": len, "__getitem__": operator.getitem, "__setitem__": operator.setitem}
_OPERATORS["__contains__"] = operator.contains
_SCALARS = (
    types.Number, types.Boolean, types.BaseTuple, types.Optional, types.NoneType, types.Omitted,
    types.UnicodeType, types.StringLiteral,
)  # fmt: skip
_INLINED = {"forceinline": True}


class HandleType(types.Type):  # type: ignore[misc]
    """Its name changes with our sources, so a user's cache never holds an outdated call."""

    def __init__(self, signature: Signature) -> None:
        self.signature = signature
        details = ", ".join(map(repr, signature[1:]))
        super().__init__(f"{signature.handle.__name__}({details}, {source_digest()[:12]})")

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self.name, self.signature)


def _unpickled(name: str, signature: Signature) -> Any:
    """Users' Numba caches name this, `Signature` and the handles' classes, so none may move."""
    kind = handle_type(signature)
    return kind if kind.name == name else types.Opaque(name)


class _Model(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, [("block", types.int64), ("token", types.int64)])


def _unbox(kind: Any, handle: Any, c: Any) -> Any:
    held = cgutils.alloca_once_value(c.builder, c.context.get_constant_null(kind))
    pair = c.pyapi.call_method(handle, "arm")
    with c.builder.if_then(cgutils.is_not_null(c.builder, pair)):
        words = cgutils.unpack_tuple(c.builder, c.unbox(_HELD, pair).value)
        c.builder.store(cgutils.make_anonymous_struct(c.builder, words), held)
        c.pyapi.decref(pair)
    return NativeValue(c.builder.load(held), is_error=cgutils.is_null(c.builder, pair))


def _box(_kind: Any, held: Any, c: Any) -> Any:
    return call_python(c.builder, c.pyapi, held, "", False, [])


def _constant(context: Any, builder: Any, _kind: Any, handle: Any) -> Any:
    block, token = handle.arm(waits=False)
    address = context.add_dynamic_addr(builder, block, info="a handle")  # forbids caching
    return cgutils.make_anonymous_struct(builder, [builder.ptrtoint(address, WORD), WORD(token)])


unbox(HandleType)(_unbox)
box(HandleType)(_box)
lower_constant(HandleType)(_constant)


def handle_type(signature: Signature) -> HandleType:
    with global_compiler_lock:
        return _type_class(signature.handle)(signature)


@cache
def _type_class(handle: type) -> type[HandleType]:
    """Numba finds methods by the class of a type, so each class of handle has its own."""
    kind: type[HandleType] = type(f"{handle.__name__}Type", (HandleType,), {})
    register_model(kind)(_Model)
    for method in methods_of(handle):
        typer = _typer(kind, method)
        if method.name in _OPERATORS:
            overload(_OPERATORS[method.name], jit_options=_INLINED)(typer)
        else:
            overload_method(kind, method.name, jit_options=_INLINED)(typer)
    cpu_target.typing_context.refresh()
    cpu_target.target_context.refresh()
    return kind


def _defined(method: Method, lines: list[str], **scope: Any) -> Callable[..., Any]:
    """Return a function with the method's own parameters, which is what Numba asks for.

    Numba's methods have no keyword-only parameters, so `surplus` catches what is not named.
    """
    parameters = [
        each.name + ("" if each.default is each.empty else "=None") for each in method.parameters
    ]
    if parameters[-1:] == ["default=None"]:
        parameters[-1] = "surplus=..., default=..."
    head = f"def {method.name}(handle, {', '.join(parameters)}):"
    scope["__name__"] = __name__
    exec("\n    ".join([head, *lines]), scope)
    function: Callable[..., Any] = scope[method.name]
    return function


def _typer(kind: type[HandleType], method: Method) -> Callable[..., Any]:
    names = [each.name for each in method.parameters]
    listed = ", ".join(["handle", *(name for name in names if name != "default")])

    def implementation(
        handle: Any, surplus: Any = ..., default: Any = ..., **given: Any
    ) -> Callable[..., Any] | None:
        if not isinstance(handle, kind):
            return None
        if _is_given(surplus):
            raise errors.TypingError(f"too many arguments for {method.name}; write default=")
        _require_scalars(method, given)
        has_default = _is_given(default)
        if method.body:
            body = f"found = body({listed}, {has_default}, {handle.signature.folds_to_index})"
            lines = [body, *["if found < 0: return default"] * has_default, "return found"]
            return _defined(method, lines, body=_jitted(method.body))
        lines = [f"reply, answer = call({listed})", f"if reply == {DECLINED}: raise PendingError"]
        if has_default:
            lines += [f"if reply == {UNANSWERED}: return default"]
            lines += _checks_of_rounding(_answer_type(method, handle.signature), default)
        is_trial = method.answer == Answer.TRIAL
        lines += [f"return reply != {UNANSWERED}, answer" if is_trial else "return answer"]
        scope = {"PendingError": PendingError, "ValueOverflowError": ValueOverflowError}
        return _defined(method, lines, call=_call(method, has_default), **scope)

    return _defined(method, ["return typed(**locals())"], typed=implementation)


def _is_given(kind: Any) -> bool:
    return kind is not ... and not isinstance(kind, types.Omitted)


def _require_scalars(method: Method, given: dict[str, Any]) -> None:
    for name, kind in given.items():
        is_typed = isinstance(kind, types.Type) and name not in ("out", "predicate")
        if is_typed and not isinstance(kind, _SCALARS):
            fault = f"{name} of {method.name} must be one value, not {kind}"
            raise errors.TypingError(f"in compiled code, {fault}")


def _checks_of_rounding(answer: Any, default: Any) -> list[str]:
    """Numba gives the answer and the default one type, which may be a float."""
    is_tuple = isinstance(answer, types.BaseTuple) and isinstance(default, types.BaseTuple)
    pairs = zip(answer, default, strict=False) if is_tuple else [(answer, default)]
    fault = "a float default would round this integer answer; pass an integer or None"
    return [
        f"if not -2**53 <= answer{f'[{at}]' * is_tuple} <= 2**53: "
        f"raise ValueOverflowError({fault!r})"
        for at, (own, other) in enumerate(pairs)
        if own == types.int64 and (isinstance(other, types.Float) or other == types.uint64)
    ]


_jitted = cache(njit)


def _call(method: Method, has_default: bool) -> Any:
    def typed(_typing: Any, *kinds: Any) -> tuple[Any, Callable[..., Any]]:
        kinds = tuple(map(_plain_type, kinds))
        signature = kinds[0].signature
        answer = _answer_type(method, signature)

        def emit(context: Any, builder: Any, typed_as: Any, packed: Any) -> Any:
            held, *values = cgutils.unpack_tuple(builder, packed[0])
            given = list(zip(kinds[1:], values, strict=True))
            call = Call(context, builder, signature, method, has_default)
            return context.make_tuple(builder, typed_as.return_type, call.emit(held, given, answer))

        return types.Tuple([types.int64, answer])(types.StarArgTuple(kinds)), emit

    stand_in = intrinsic(typed)
    cpu_target.typing_context.refresh()
    return stand_in


def _plain_type(kind: Any) -> Any:
    return typeof(kind.value) if isinstance(kind, types.Omitted) else types.unliteral(kind)


def _answer_type(method: Method, signature: Signature) -> Any:
    if signature.gives_value(answer := method.answer):
        return typeof(signature.part_for(method)[0])
    if answer == Answer.LENGTH:
        return typeof(signature.length)
    others = {Answer.NOTHING: types.none, Answer.TRUTH: types.boolean, Answer.PAIR: _HELD}
    return others.get(answer, types.int64)
