"""Machine code for `intrinsics`. Each typing function returns a signature and an emitter."""

from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

import heavypath.jit.intrinsics as intrinsics
from heavypath.jit.faults import CompileError
from heavypath.jit.linking.machine_code import LATE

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


def _as_value(kind: Any) -> Any:
    """Records are read as tuples. Both are laid out as a C struct would be."""
    if isinstance(kind, types.Record):
        return types.BaseTuple.from_types([_as_value(member) for _, member in kind.members])
    return kind


def _cell_type(cells: Any) -> Any:
    return _as_value(cells.dtype)


def _pointer(context: Any, builder: Any, cells: Any, args: Any, kind: Any, offset: int = 0) -> Any:
    array = context.make_array(cells)(context, builder, args[0])
    cell = cgutils.get_item_pointer(
        context, builder, cells, array, [args[1]], boundscheck=context.enable_boundscheck
    )
    byte = cgutils.gep_inbounds(builder, builder.bitcast(cell, cgutils.voidptr_t), offset)
    return builder.bitcast(byte, context.get_data_type(kind).as_pointer())


def _load(_typing: Any, cells: Any, index: Any) -> Typed:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _pointer(context, builder, cells, args, _cell_type(cells))
        return context.unpack_value(builder, signature.return_type, pointer)

    return _cell_type(cells)(cells, types.intp), emit


def _store(_typing: Any, cells: Any, index: Any, value: Any) -> Typed:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = _pointer(context, builder, cells, args, _cell_type(cells))
        context.pack_value(builder, signature.args[2], args[2], pointer)

    return types.void(cells, types.intp, _cell_type(cells)), emit


def _copy_bytes(_typing: Any, into: Any, end: Any, source: Any, start: Any, size: Any) -> Typed:
    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        places, size = [(into, *args[:2]), (source, *args[2:4])], args[4]
        with builder.if_then(builder.icmp_signed(">", size, size.type(0))):
            for kind, array, at in places:  # only for the bounds check
                last = builder.add(at, builder.sub(size, size.type(1)))
                _pointer(context, builder, kind, (array, last), types.uint8)
            starts = [_pointer(context, builder, kind, own, types.uint8) for kind, *own in places]
            cgutils.raw_memmove(builder, *starts, size, 1)
        return builder.add(args[1], size)

    assert into.layout == source.layout == "C"
    return types.intp(into, types.intp, source, types.intp, types.intp), emit


def _field_type(records: Any, field: Any) -> Any:
    kind = records.dtype.typeof(field.literal_value)
    return kind.dtype if isinstance(kind, types.NestedArray) else kind


def _numbers(kind: Any, offset: int = 0) -> Iterator[tuple[Any, int]]:
    """Yield the type and the offset of each number in a field, which may be packed."""
    if isinstance(kind, types.Record):
        for name, member in kind.members:
            yield from _numbers(member, offset + kind.offset(name))
    else:
        yield kind, offset


def _field_pointers(context: Any, builder: Any, signature: Any, args: Any, item: Any) -> list[Any]:
    records, _, field, *_ = signature.args
    kind, offset = _field_type(records, field), records.dtype.offset(field.literal_value)
    size = kind.size if isinstance(kind, types.Record) else kind.bitwidth // 8
    start = _pointer(context, builder, records, args, types.uint8, offset)
    start = builder.gep(start, [builder.mul(item, item.type(size))], inbounds=True)
    return [
        (number, builder.bitcast(cgutils.gep_inbounds(builder, start, at), pointer))
        for number, at in _numbers(kind)
        for pointer in [context.get_data_type(number).as_pointer()]
    ]


def _widened(kind: Any) -> Any:
    if isinstance(kind, types.Record):
        return types.BaseTuple.from_types([_widened(member) for _, member in kind.members])
    return types.int64 if isinstance(kind, types.Integer) else types.float64


def _assembled(context: Any, builder: Any, kind: Any, numbers: Iterator[Any]) -> Any:
    if not isinstance(kind, types.BaseTuple):
        return next(numbers)
    parts = [_assembled(context, builder, member, numbers) for member in kind]
    return context.make_tuple(builder, kind, parts)


def _flattened(builder: Any, kind: Any, value: Any) -> Iterator[Any]:
    if isinstance(kind, types.BaseTuple):
        for member, part in zip(kind, cgutils.unpack_tuple(builder, value), strict=True):
            yield from _flattened(builder, member, part)
    else:
        yield value


def _get(_typing: Any, records: Any, index: Any, field: Any, item: Any = 0) -> Typed:
    kind, has_item = _widened(_field_type(records, field)), isinstance(item, types.Integer)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        at = args[3] if has_item else cgutils.intp_t(0)
        numbers = (
            context.cast(builder, builder.load(pointer, align=1), number, _widened(number))
            for number, pointer in _field_pointers(context, builder, signature, args, at)
        )
        return _assembled(context, builder, kind, numbers)

    last = types.intp if has_item else types.Omitted(0)
    return kind(records, types.intp, field, last), emit


def _put(_typing: Any, records: Any, index: Any, field: Any, item: Any, value: Any = 0) -> Typed:
    kind = _widened(_field_type(records, field))
    has_item = isinstance(records.dtype.typeof(field.literal_value), types.NestedArray)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        at, given = args[3:] if has_item else (cgutils.intp_t(0), args[3])
        pointers = _field_pointers(context, builder, signature, args, at)
        for (number, pointer), part in zip(pointers, _flattened(builder, kind, given), strict=True):
            builder.store(context.cast(builder, part, _widened(number), number), pointer, align=1)

    rest = (types.intp, kind) if has_item else (kind, types.Omitted(0))
    return types.void(records, types.intp, field, *rest), emit


def _in_words(kind: Any) -> str:
    if isinstance(kind, types.BaseTuple):
        return f"({', '.join(map(_in_words, kind))})"
    return str(types.unliteral(kind))


def _is_castable(kind: Any, to: Any) -> bool:
    if isinstance(to, types.BaseTuple):
        is_alike = isinstance(kind, types.BaseTuple) and len(kind) == len(to)
        return is_alike and all(map(_is_castable, kind, to))
    return isinstance(kind, (types.Boolean, types.Integer, type(types.unliteral(to))))


def _conform(_typing: Any, value: Any, sample: Any) -> Typed:
    if not _is_castable(value, sample):
        raise CompileError(f"it returns {_in_words(value)} where {_in_words(sample)} is held")

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        if not isinstance(sample, types.BaseTuple):
            return context.cast(builder, args[0], value, sample)
        parts = zip(cgutils.unpack_tuple(builder, args[0]), value, sample, strict=True)
        return context.make_tuple(builder, sample, [context.cast(builder, *part) for part in parts])

    return sample(value, sample), emit


def _wide_product(_typing: Any, x: Any, y: Any) -> Typed:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        product = builder.mul(*(builder.zext(factor, ir.IntType(128)) for factor in args))
        halves = builder.lshr(product, product.type(64)), product
        words = [builder.trunc(half, ir.IntType(64)) for half in halves]
        return context.make_tuple(builder, signature.return_type, words)

    return types.UniTuple(types.int64, 2)(types.int64, types.int64), emit


def _wrap(_typing: Any, number: Any) -> Typed:
    return types.int64(types.int64), lambda _context, _builder, _signature, args: args[0]


def _extreme(typing: Any, x: Any, y: Any, name: str) -> Typed:
    kind = types.unliteral(typing.unify_types(x, y))

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        if isinstance(kind, types.Float):
            function_type = ir.FunctionType(args[0].type, [args[0].type] * 2)
            function = builder.module.declare_intrinsic(
                f"llvm.{name}num", [args[0].type], function_type
            )
            return builder.call(function, args, fastmath=("nnan", "nsz"))
        return builder.select(builder.icmp_signed("<" if name == "min" else ">", *args), *args)

    return kind(kind, kind), emit


def _smaller(typing: Any, x: Any, y: Any) -> Typed:
    return _extreme(typing, x, y, "min")


def _larger(typing: Any, x: Any, y: Any) -> Typed:
    return _extreme(typing, x, y, "max")


def _highest_bit(_typing: Any, number: Any) -> Typed:
    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.xor(builder.ctlz(args[0], cgutils.true_bit), args[0].type(63))

    return types.int64(types.int64), emit


def _lowest_bit(_typing: Any, number: Any) -> Typed:
    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.true_bit)

    return types.int64(types.int64), emit


def _bit_count(_typing: Any, word: Any) -> Typed:
    return types.int64(types.int64), lambda _context, builder, _signature, args: builder.ctpop(
        args[0]
    )


def _late_value(_typing: Any, name: Any) -> Typed:
    def emit(_context: Any, builder: Any, _signature: Any, _args: Any) -> Any:
        cell = ir.GlobalVariable(builder.module, ir.IntType(64), LATE + name.literal_value)
        cell.global_constant = True
        return builder.load(cell)

    return types.int64(name), emit


NATIVE: dict[Callable[..., Any], Any] = {
    intrinsics.prefetch: intrinsic(_prefetch),
    intrinsics.load_at: intrinsic(_load),
    intrinsics.store_at: intrinsic(_store),
    intrinsics.get: intrinsic(prefer_literal=True)(_get),
    intrinsics.put: intrinsic(prefer_literal=True)(_put),
    intrinsics.late_value: intrinsic(prefer_literal=True)(_late_value),
    intrinsics.conform: intrinsic(_conform),
    intrinsics.wide_product: intrinsic(_wide_product),
    intrinsics.copy_bytes: intrinsic(_copy_bytes),
    intrinsics.wrap: intrinsic(_wrap),
    intrinsics.smaller: intrinsic(_smaller),
    intrinsics.larger: intrinsic(_larger),
    intrinsics.highest_bit: intrinsic(_highest_bit),
    intrinsics.bit_count: intrinsic(_bit_count),
    intrinsics.lowest_bit: intrinsic(_lowest_bit),
}
