"""The machine code of one call of a handle's method: try the routine, and else ask Python."""

import math
from types import UnionType
from typing import Any, get_origin

from llvmlite import ir
from numba import typeof
from numba.core import cgutils, types

from heavypath.jit.compiling.routines import ROUTINE_TYPE, WORD, Words
from heavypath.jit.handles import methods
from heavypath.jit.handles.methods import ANSWERED, DECLINED, UNANSWERED, Answer, Method, Signature
from heavypath.jit.kinds import words_of

Typed = tuple[Any, Any]  # a Numba type, and a value of it

_INTEGERS = 3
_OPERAND = 1 + _INTEGERS  # places in the frame
_FIRST, _VALUE = 1, 3
_ARRAY_WORDS = 5
_DOUBLE = ir.DoubleType()


def _word(builder: Any, held: Any, at: int) -> Any:
    block = builder.inttoptr(builder.extract_value(held, 0), WORD.as_pointer())
    return builder.gep(block, [WORD(at)])


def call_python(
    builder: Any, python: Any, held: Any, name: str, has_default: bool, objects: list[Any]
) -> Any:
    """Return the result of `handles._serve`, or null. It gives up the `objects`."""
    text = python.context.insert_const_string(builder.module, name)
    arguments = [
        python.long_from_longlong(builder.extract_value(held, 1)),
        python.string_from_string(text),
        python.bool_from_bool(ir.IntType(1)(has_default)),
        *objects,
    ]
    serve = builder.inttoptr(builder.load(_word(builder, held, methods.SERVE)), python.pyobj)
    result = python.call_function_objargs(serve, arguments)
    for argument in arguments:
        python.decref(argument)
    return result


class Call:
    def __init__(
        self, context: Any, builder: Any, signature: Signature, method: Method, has_default: bool
    ) -> None:
        self._context, self._builder = context, builder
        self._signature, self._method, self._has_default = signature, method, has_default
        self._is_plain = cgutils.true_bit  # the routine can take all the arguments exactly
        self._zero, self._skipped = signature.part_for(method)
        self._update = _OPERAND + len(list(words_of(signature.value)))
        size = self._update + len(list(words_of(signature.update))) + _ARRAY_WORDS
        self._frame = cgutils.alloca_once(builder, WORD, size)
        for at in range(size):
            builder.store(WORD(0), builder.gep(self._frame, [WORD(at)]))

    def emit(self, held: Any, given: list[Typed], answer: Any) -> list[Any]:
        """Return the reply and the answer. The reply is `DECLINED` only if Python raised."""
        builder = self._builder
        if self._method.code == methods.PYTHON_ONLY:
            self._require(cgutils.false_bit)
        else:
            self._fill_frame(given)
        reply = cgutils.alloca_once(builder, WORD)
        builder.store(WORD(DECLINED), reply)
        with builder.if_then(self._is_plain, likely=True):
            self._run_routine(held, reply)
        at = _VALUE + self._skipped if self._signature.gives_value(self._method.answer) else _FIRST
        may_lack = self._has_default or self._method.answer == Answer.TRIAL
        test, other = ("==", DECLINED) if may_lack else ("!=", ANSWERED)
        is_open = builder.icmp_signed(test, builder.load(reply), WORD(other))
        with cgutils.if_unlikely(builder, is_open):
            self._ask_python(held, given, reply, answer, at)
        return [builder.load(reply), self._words(at).read(answer)]

    def _words(self, start: int) -> Words:
        return Words(self._context, self._builder, self._frame, start)

    def _require(self, condition: Any) -> None:
        self._is_plain = self._builder.and_(self._is_plain, condition)

    def _fill_frame(self, given: list[Typed]) -> None:
        code = self._method.code + methods.WITH_DEFAULT * self._has_default
        integers: list[Any] = []
        for parameter, (kind, value) in zip(self._method.parameters, given, strict=False):
            is_pair = isinstance(kind, types.BaseTuple) and len(kind) == 2
            is_pair &= parameter.default is not None
            if parameter.name in ("length", "lo", "hi"):
                integers.append(self._length_bits(kind, value, parameter.name == "length"))
                continue
            if parameter.default is None:
                if kind == types.none:
                    continue
                code += methods.WITH_OPTION
            if parameter.name in ("x", "value", "edge_value", "f"):
                is_update = parameter.name == "f"
                to = typeof(self._signature.update if is_update else self._zero)
                at = self._update if is_update else _OPERAND + self._skipped
                self._words(at).write(to, self._exactly(kind, value, to))
            elif parameter.name == "out":
                self._put_array(kind, value)
            elif is_pair and get_origin(parameter.annotation) is UnionType and not integers:
                code += methods.WITH_OPTION
                integers += map(self._index, kind, cgutils.unpack_tuple(self._builder, value))
            else:
                integers.append(self._index(kind, value))
        integers += (integers[:1] or [WORD(0)]) * (_INTEGERS - len(integers))
        words = self._words(0)
        for word in (WORD(code), *integers):
            words.write(types.int64, word)

    def _length_bits(self, kind: Any, value: Any, is_optional: bool) -> Any:
        to = typeof(self._signature.length)
        if kind == types.none and is_optional:
            kind, value = types.int64, WORD(1)
        return self._builder.bitcast(self._exactly(kind, value, to), WORD)

    def _put_array(self, kind: Any, value: Any) -> None:
        is_table = isinstance(kind, types.Array) and kind.ndim == 2 and kind.dtype == types.int64
        if is_table and kind.mutable and kind.aligned:
            self._words(_OPERAND).write(kind, value)
        else:
            self._require(cgutils.false_bit)

    def _index(self, kind: Any, value: Any) -> Any:
        if getattr(kind, "type", kind) == types.boolean:
            self._require(cgutils.false_bit)
        return self._exactly(kind, value, types.int64)

    def _exactly(self, kind: Any, value: Any, to: Any) -> Any:
        """Convert a number or a tuple. If that would change it, the routine is not called."""
        context, builder = self._context, self._builder
        if isinstance(kind, types.Optional):
            optional = context.make_helper(builder, kind, value)
            self._require(cgutils.as_bool_bit(builder, optional.valid))
            return self._exactly(kind.type, optional.data, to)
        if isinstance(to, types.BaseTuple):
            if isinstance(kind, types.BaseTuple) and len(kind) == len(to):
                parts = map(self._exactly, kind, cgutils.unpack_tuple(builder, value), to)
                return context.make_tuple(builder, to, list(parts))
        elif isinstance(kind, types.Boolean | types.Integer):
            if kind == types.uint64 and to == types.int64:
                self._require(builder.icmp_signed(">=", value, WORD(0)))
            number = context.cast(builder, value, kind, to)
            if to == types.float64:
                self._from_float(number, types.int64)  # it is whole, but may have been rounded
            return number
        elif isinstance(kind, types.Float):
            return self._from_float(context.cast(builder, value, kind, types.float64), to)
        self._require(cgutils.false_bit)
        return context.get_constant_null(to)

    def _from_float(self, number: Any, to: Any) -> Any:
        builder = self._builder
        size = builder.call(builder.module.declare_intrinsic("llvm.fabs", [_DOUBLE]), [number])
        limit = self._signature.float_limit if to == types.float64 else 2.0**53
        fits = builder.fcmp_ordered("<", size, _DOUBLE(limit))
        if to == types.float64:
            is_infinite = builder.fcmp_ordered("==", size, _DOUBLE(math.inf))
            self._require(builder.or_(fits, is_infinite) if self._method.sets else fits)
            return number
        whole = builder.fptosi(builder.select(fits, number, _DOUBLE(0)), WORD)
        self._require(builder.fcmp_ordered("==", builder.sitofp(whole, _DOUBLE), number))
        return whole

    def _run_routine(self, held: Any, reply: Any) -> None:
        builder = self._builder
        if self._signature.handle.is_shared:
            self._enter(held, reply)
            return
        busy = _word(builder, held, methods.BUSY)
        is_taken = builder.extract_value(builder.cmpxchg(busy, WORD(0), WORD(1), "seq_cst"), 1)
        with builder.if_then(is_taken, likely=True):
            self._enter(held, reply)
            builder.store_atomic(WORD(0), busy, "release", 8)

    def _enter(self, held: Any, reply: Any) -> None:
        builder = self._builder
        routine, token, table = (
            builder.load_atomic(_word(builder, held, at), "seq_cst", 8)
            for at in (methods.ROUTINE, methods.TOKEN, methods.TABLE)
        )
        is_ours = builder.icmp_signed("==", token, builder.extract_value(held, 1))
        is_armed = builder.icmp_signed("!=", routine, WORD(0))
        with builder.if_then(builder.and_(is_ours, is_armed), likely=True):
            function = builder.inttoptr(routine, ROUTINE_TYPE.as_pointer())
            builder.call(function, [builder.inttoptr(table, WORD.as_pointer()), self._frame])
            builder.store(builder.load(self._frame), reply)

    def _ask_python(self, held: Any, given: list[Typed], reply: Any, answer: Any, at: int) -> None:
        context, builder = self._context, self._builder
        python = context.get_python_api(builder)
        state, objects = python.gil_ensure(), []
        environment = context.get_env_manager(builder)
        for kind, value in given:
            if context.enable_nrt:
                context.nrt.incref(builder, kind, value)
            objects.append(python.from_native_value(kind, value, environment))
        result = call_python(builder, python, held, self._method.name, self._has_default, objects)
        with builder.if_else(cgutils.is_null(builder, result)) as (if_raised, if_returned):
            with if_raised:
                builder.store(WORD(DECLINED), reply)
                self._put_error_aside(python, held)
            with if_returned:
                builder.store(WORD(ANSWERED if answer == types.none else UNANSWERED), reply)
                if answer != types.none:
                    self._take_answer(python, result, reply, answer, at)
                python.decref(result)
        python.gil_release(state)

    def _take_answer(self, python: Any, result: Any, reply: Any, answer: Any, at: int) -> None:
        builder = self._builder
        with builder.if_then(builder.icmp_unsigned("!=", result, python.borrow_none())):
            self._words(at).write(answer, python.to_native_value(answer, result).value)
            builder.store(WORD(ANSWERED), reply)

    def _put_error_aside(self, python: Any, held: Any) -> None:
        """Leave it for `PendingError`, so that a `try` in the user's code sees no error twice."""
        builder = self._builder
        slots = [cgutils.alloca_once(builder, python.pyobj) for _ in range(3)]
        interrupt = python.get_c_object("PyExc_KeyboardInterrupt")
        is_interrupt = self._call_c("PyErr_ExceptionMatches", ir.IntType(32), [interrupt])
        for name in ("PyErr_Fetch", "PyErr_NormalizeException"):
            self._call_c(name, ir.VoidType(), slots)
        parts = list(map(builder.load, slots))
        pending = builder.load(_word(builder, held, methods.PENDING))
        python.object_setattr_string(builder.inttoptr(pending, python.pyobj), "error", parts[1])
        for part in parts:
            python.decref(part)
        # Numba's `except Exception` would swallow Ctrl-C, so it is made to strike again.
        with builder.if_then(cgutils.is_not_null(builder, is_interrupt)):
            self._call_c("PyErr_SetInterrupt", ir.VoidType(), [])

    def _call_c(self, name: str, returned: Any, arguments: list[Any]) -> Any:
        kind = ir.FunctionType(returned, [argument.type for argument in arguments])
        function = cgutils.get_or_insert_function(self._builder.module, kind, name)
        return self._builder.call(function, arguments)
