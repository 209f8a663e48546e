"""A kernel as a function of CPython's `METH_FASTCALL` convention.

Numba's own wrapper needs Numba's C extensions. This one calls only Python's stable API, and reads
an array's fields where NumPy 1 and 2 both keep them. So it runs beside any release of either.
Only a kernel that may raise needs Numba's helpers, to build the exception.

Its `self` is a tuple. If that has `kinds.landmarks` after its first item, the function only tells
whether the arguments are of the right kinds.
"""

from collections.abc import Iterator
from itertools import count
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from heavypath.jit.compiling.routines import WORD, array_from
from heavypath.jit.compiling.templates import Unit, declared
from heavypath.jit.kinds import ArrayKind, Request
from heavypath.jit.static import Static

_POINTER, _INT = cgutils.voidptr_t, ir.IntType(32)
# The words of a `PyArrayObject`, from the last one that every object has.
_TYPE, _DATA, _NDIM, _SHAPE, _STRIDES, _, _DTYPE, _FLAGS = range(
    object.__basicsize__ // 8 - 1, object.__basicsize__ // 8 + 7
)
_CONTIGUOUS, _EQUAL = 1, 2  # NPY_ARRAY_C_CONTIGUOUS, Py_EQ


class Wrapper:
    def __init__(self, context: Any, module: Any, symbol: str) -> None:
        kind = ir.FunctionType(_POINTER, [_POINTER, _POINTER.as_pointer(), WORD])
        self._function = ir.Function(module, kind, symbol)
        self._context, self._builder = context, ir.IRBuilder(self._function.append_basic_block())
        self._python = context.get_python_api(self._builder)

    def define(self, unit: Unit, request: Request) -> None:
        builder, python, (own, given, length) = self._builder, self._python, self._function.args
        kinds, returned = unit.signature.args, unit.signature.return_type
        with cgutils.if_unlikely(builder, builder.icmp_signed("!=", length, WORD(len(kinds)))):
            python.err_set_string("PyExc_TypeError", f"the kernel takes {len(kinds)} arguments")
            builder.ret(_POINTER(None))
        objects = [builder.load(builder.gep(given, [WORD(at)])) for at in range(len(kinds))]
        if request.convention.release_gil:
            with builder.if_then(builder.icmp_signed(">", python.tuple_size(own), WORD(1))):
                self._recognise(request.kinds, objects)

        arguments = list(map(self._unboxed, kinds, objects))
        with cgutils.if_unlikely(builder, python.c_api_error()):
            builder.ret(_POINTER(None))
        thread = python.save_thread() if request.convention.release_gil else None
        callee = declared(self._context, builder.module, unit.symbol, unit.signature)
        status, result = self._context.call_conv.call_function(
            builder, callee, returned, kinds, arguments, attrs=("noinline",)
        )
        if thread is not None:
            python.restore_thread(thread)
        with cgutils.if_unlikely(builder, status.is_error):
            if unit.may_raise:
                self._context.call_conv.raise_error(builder, python, status)
            else:
                python.err_set_string("PyExc_SystemError", "a kernel of heavypath has failed")
            builder.ret(_POINTER(None))
        builder.ret(python.from_native_value(returned, result))

    def _word(self, address: Any, at: int, kind: Any = WORD) -> Any:
        place = self._builder.gep(address, [WORD(8 * at)])
        return self._builder.load(self._builder.bitcast(place, kind.as_pointer()))

    def _unboxed(self, kind: Any, item: Any) -> Any:
        context, builder, python = self._context, self._builder, self._python
        if isinstance(kind, types.BaseTuple):
            parts = [self._unboxed(x, python.tuple_getitem(item, at)) for at, x in enumerate(kind)]
            return context.make_tuple(builder, kind, parts)
        if isinstance(kind, types.Array):
            shape, strides = (
                [self._word(self._word(item, field, _POINTER), axis) for axis in range(kind.ndim)]
                for field in (_SHAPE, _STRIDES)
            )
            return array_from(context, builder, kind, self._word(item, _DATA), shape, strides)
        if isinstance(kind, types.Dummy):
            return context.get_dummy_value()
        return python.to_native_value(kind, item).value

    def _recognise(self, kinds: tuple[Any, ...], objects: list[Any]) -> None:
        builder, python, own = self._builder, self._python, self._function.args[0]
        marks, other = (
            (python.tuple_getitem(own, at) for at in count(1)),
            builder.append_basic_block(),
        )
        for kind, item in zip(kinds, objects, strict=True):
            for found, wanted in self._comparisons(kind, item, marks):
                following = builder.append_basic_block()
                builder.cbranch(builder.icmp_unsigned("==", found, wanted), following, other)
                builder.position_at_end(following)
        builder.ret(python.bool_from_bool(cgutils.true_bit))
        builder.position_at_end(other)
        with cgutils.if_unlikely(builder, python.c_api_error()):  # Ctrl-C, in a comparison
            builder.ret(_POINTER(None))
        builder.ret(python.bool_from_bool(cgutils.false_bit))

    def _comparisons(self, kind: Any, item: Any, marks: Iterator[Any]) -> Iterator[tuple[Any, Any]]:
        """Each is made only if all the earlier ones held."""
        yield self._word(item, _TYPE, _POINTER), next(marks)
        if isinstance(kind, ArrayKind):
            yield self._word(item, _NDIM, _INT), _INT(kind.ndim)
            if kind.contiguous is not None:
                flag = self._builder.and_(self._word(item, _FLAGS, _INT), _INT(_CONTIGUOUS))
                yield flag, _INT(int(kind.contiguous))
            yield self._equals(self._word(item, _DTYPE, _POINTER), next(marks)), _INT(1)
        elif isinstance(kind, tuple):
            yield self._python.tuple_size(item), WORD(len(kind) - 1)
            for at, part in enumerate(kind[1:]):
                yield from self._comparisons(part, self._python.tuple_getitem(item, at), marks)
        elif isinstance(kind, Static):
            yield self._equals(item, next(marks)), _INT(1)

    def _equals(self, one: Any, other: Any) -> Any:
        kind = ir.FunctionType(_INT, [_POINTER, _POINTER, _INT])
        compare = cgutils.get_or_insert_function(
            self._builder.module, kind, "PyObject_RichCompareBool"
        )
        return self._builder.call(compare, [one, other, _INT(_EQUAL)])
