"""Machine code for `intrinsics`. Each typing function returns a signature and an emitter."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from heavypath.jit import intrinsics

Typed = tuple[Any, Callable[..., Any]]


def _prefetch(_typing: Any, array: Any, index: Any) -> Typed:
    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> None:
        data = context.make_array(array)(context, builder, args[0]).data
        pointer, i32 = cgutils.voidptr_t, ir.IntType(32)
        function_type = ir.FunctionType(ir.VoidType(), [pointer, i32, i32, i32])
        function = cgutils.get_or_insert_function(builder.module, function_type, "llvm.prefetch.p0")
        for_reading, keep_close, is_data = i32(0), i32(3), i32(1)
        address = builder.bitcast(builder.gep(data, [args[1]]), pointer)
        builder.call(function, [address, for_reading, keep_close, is_data])

    return types.void(array, types.intp), emit


def _cell_type(cells: Any) -> Any:
    if isinstance(cells.dtype, types.Record):
        return types.BaseTuple.from_types([kind for _, kind in cells.dtype.members])
    return cells.dtype


def _cell_pointer(context: Any, builder: Any, cells: Any, args: Any) -> Any:
    array = context.make_array(cells)(context, builder, args[0])
    pointer = cgutils.get_item_pointer(
        context, builder, cells, array, [args[1]], boundscheck=context.enable_boundscheck
    )
    return builder.bitcast(pointer, context.get_data_type(_cell_type(cells)).as_pointer())


def _load(_typing: Any, cells: Any, index: Any) -> Typed:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _cell_pointer(context, builder, cells, args)
        return context.unpack_value(builder, signature.return_type, pointer)

    return _cell_type(cells)(cells, types.intp), emit


def _store(_typing: Any, cells: Any, index: Any, value: Any) -> Typed:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = _cell_pointer(context, builder, cells, args)
        context.pack_value(builder, signature.args[2], args[2], pointer)

    return types.void(cells, types.intp, _cell_type(cells)), emit


def _wrap(_typing: Any, number: Any) -> Typed:
    return types.int64(types.int64), lambda _context, _builder, _signature, args: args[0]


def _highest_bit(_typing: Any, number: Any) -> Typed:
    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.xor(builder.ctlz(args[0], cgutils.true_bit), args[0].type(63))

    return types.int64(types.int64), emit


def _lowest_bit(_typing: Any, number: Any) -> Typed:
    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.true_bit)

    return types.int64(types.int64), emit


NATIVE: dict[Callable[..., Any], Any] = {
    intrinsics.prefetch: intrinsic(_prefetch),
    intrinsics.load: intrinsic(_load),
    intrinsics.store: intrinsic(_store),
    intrinsics.wrap: intrinsic(_wrap),
    intrinsics.highest_bit: intrinsic(_highest_bit),
    intrinsics.lowest_bit: intrinsic(_lowest_bit),
}
