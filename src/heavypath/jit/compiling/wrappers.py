"""A kernel as a function of CPython's `METH_FASTCALL` convention.

Numba's own wrapper needs Numba's C extensions. This one calls only Python's stable API, and reads
an array's fields where NumPy 1 and 2 both keep them. So it runs beside any release of either.
Only a kernel that may raise needs Numba's helpers, to build the exception.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from heavypath.jit.compiling.routines import WORD, array_from
from heavypath.jit.compiling.templates import Unit, declared

_DATA, _SHAPE, _STRIDES = (object.__basicsize__ // 8 + at for at in (0, 2, 3))  # words of an array


def add_wrapper(context: Any, module: Any, symbol: str, unit: Unit, *, release_gil: bool) -> None:
    kinds, returned, pointer = unit.signature.args, unit.signature.return_type, cgutils.voidptr_t
    kind = ir.FunctionType(pointer, [pointer, pointer.as_pointer(), WORD])
    wrapper = ir.Function(module, kind, symbol)
    builder, (_, objects, count) = ir.IRBuilder(wrapper.append_basic_block()), wrapper.args
    python = context.get_python_api(builder)

    def unboxed(kind: Any, item: Any) -> Any:
        if isinstance(kind, types.BaseTuple):
            parts = [unboxed(each, python.tuple_getitem(item, at)) for at, each in enumerate(kind)]
            return context.make_tuple(builder, kind, parts)
        if isinstance(kind, types.Array):
            shape, strides = (
                [word_at(word_at(item, field), axis) for axis in range(kind.ndim)]
                for field in (_SHAPE, _STRIDES)
            )
            return array_from(context, builder, kind, word_at(item, _DATA), shape, strides)
        if isinstance(kind, types.Dummy):
            return context.get_dummy_value()
        return python.to_native_value(kind, item).value

    def word_at(address: Any, at: int) -> Any:
        cast = builder.inttoptr if address.type == WORD else builder.bitcast
        return builder.load(builder.gep(cast(address, WORD.as_pointer()), [WORD(at)]))

    with cgutils.if_unlikely(builder, builder.icmp_signed("!=", count, WORD(len(kinds)))):
        python.err_set_string("PyExc_TypeError", f"the kernel takes {len(kinds)} arguments")
        builder.ret(pointer(None))
    arguments = [
        unboxed(each, builder.load(builder.gep(objects, [WORD(at)])))
        for at, each in enumerate(kinds)
    ]
    with cgutils.if_unlikely(builder, python.c_api_error()):
        builder.ret(pointer(None))

    thread = python.save_thread() if release_gil else None
    callee = declared(context, module, unit.symbol, unit.signature)
    status, result = context.call_conv.call_function(
        builder, callee, returned, kinds, arguments, attrs=("noinline",)
    )
    if thread is not None:
        python.restore_thread(thread)
    with cgutils.if_unlikely(builder, status.is_error):
        context.call_conv.raise_error(builder, python, status)
        builder.ret(pointer(None))
    builder.ret(python.from_native_value(returned, result))
