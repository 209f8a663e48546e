"""A kernel as a C function, which compiled code calls by its address.

It is `void routine(int64 *table, int64 *frame)`. The table holds the arguments that stay the same,
and the frame the others; the result then replaces those. Both are laid out by `words.words_of`.
"""

from collections.abc import Iterator
from itertools import count
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from heavypath.jit.compiling.templates import Unit, declared
from heavypath.jit.kinds import FAILED

WORD = ir.IntType(64)
ROUTINE_TYPE = ir.FunctionType(ir.VoidType(), [WORD.as_pointer()] * 2)


class Words:
    """Reads or writes values one after another."""

    def __init__(self, context: Any, builder: Any, pointer: Any, start: int = 0) -> None:
        self._context, self._builder = context, builder
        self._places: Iterator[Any] = (builder.gep(pointer, [WORD(at)]) for at in count(start))

    def read(self, kind: Any) -> Any:
        context, builder = self._context, self._builder
        if isinstance(kind, types.BaseTuple):
            return context.make_tuple(builder, kind, [self.read(member) for member in kind])
        if isinstance(kind, types.Dummy):
            return context.get_dummy_value()
        word = builder.load(next(self._places))
        if isinstance(kind, types.Array):
            shape, strides = ([self.read(types.int64) for _ in range(kind.ndim)] for _ in range(2))
            return array_from(context, builder, kind, word, shape, strides)
        if isinstance(kind, types.Float):
            return builder.bitcast(word, ir.DoubleType())
        return context.cast(builder, word, types.int64, kind)

    def write(self, kind: Any, value: Any) -> None:
        context, builder = self._context, self._builder
        if isinstance(kind, types.BaseTuple):
            for member, part in zip(kind, cgutils.unpack_tuple(builder, value), strict=True):
                self.write(member, part)
        elif isinstance(kind, types.Array):
            array, sizes = context.make_array(kind)(context, builder, value), types.int64
            self.write(sizes, builder.ptrtoint(array.data, WORD))
            for part in (array.shape, array.strides):
                self.write(types.UniTuple(sizes, kind.ndim), part)
        elif isinstance(kind, types.Float):
            builder.store(builder.bitcast(value, WORD), next(self._places))
        else:
            builder.store(context.cast(builder, value, kind, types.int64), next(self._places))


def array_from(
    context: Any, builder: Any, kind: Any, address: Any, shape: list[Any], strides: list[Any]
) -> Any:
    array = context.make_array(kind)(context, builder)
    size = context.get_abi_sizeof(context.get_data_type(kind.dtype))
    data = builder.inttoptr(address, array.data.type)
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=WORD(size), meminfo=None
    )
    return array._getvalue()


def add_routine(context: Any, module: Any, symbol: str, unit: Unit, fixed: int) -> None:
    """So many of the arguments are `fixed`."""
    kinds, returned = unit.signature.args, unit.signature.return_type
    routine = ir.Function(module, ROUTINE_TYPE, symbol)
    builder, (table, frame) = ir.IRBuilder(routine.append_basic_block()), routine.args
    readers = Words(context, builder, table), Words(context, builder, frame)
    callee = declared(context, module, unit.symbol, unit.signature)
    arguments = [readers[at >= fixed].read(kind) for at, kind in enumerate(kinds)]
    status, value = context.call_conv.call_function(builder, callee, returned, kinds, arguments)
    Words(context, builder, frame).write(returned, value)
    with cgutils.if_unlikely(builder, status.is_error):
        builder.store(WORD(FAILED), frame)
    builder.ret_void()
