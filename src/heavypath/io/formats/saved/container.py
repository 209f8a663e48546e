"""The container of a saved file: a description in JSON, raw arrays, and a checksum.

docs/saving.md specifies it. Nothing in it is ever run.
"""

import datetime
import hashlib
import json
import math
import struct
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from itertools import repeat
from typing import Any, BinaryIO

import numpy as np

from heavypath.base.containers import Array, instances, objects, plain
from heavypath.errors import FormatError, UnsupportedError

MAGIC = b"\x89HPT\r\n\x1a\n"
VERSION = 3  # the newest; a file without Arrow columns is written as version 2

_PREFIX = struct.Struct("<8sIQ")  # the magic, the version, and the size of the description
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_TYPES = {"int32": "<i4", "int64": "<i8", "float64": "<f8", "bool": "?"}

Converter = Callable[[Any], Any]


def _each(items: Any) -> list[Any]:
    return [encode(item) for item in items]


# What JSON lacks is {tag: simpler value}.
_TAGGED: dict[type, tuple[str, Converter, Converter]] = {
    int: ("int", hex, lambda text: int(text, 16)),
    float: ("float", repr, float),
    complex: ("complex", repr, complex),
    bytes: ("bytes", bytes.hex, bytes.fromhex),
    tuple: ("tuple", list, tuple),
    set: ("set", list, set),
    frozenset: ("frozenset", list, frozenset),
    dict: ("dict", lambda mapping: list(map(list, mapping.items())), dict),
    Fraction: ("fraction", lambda x: list(x.as_integer_ratio()), lambda x: Fraction(x[0], x[1])),
    Decimal: ("decimal", str, Decimal),
    datetime.date: ("date", str, datetime.date.fromisoformat),
    datetime.time: ("time", str, datetime.time.fromisoformat),
    datetime.datetime: ("datetime", str, datetime.datetime.fromisoformat),
    datetime.timedelta: (
        "timedelta",
        lambda span: [span.days, span.seconds, span.microseconds],
        lambda parts: datetime.timedelta(*parts),
    ),
}
_BUILDERS = {tag: build for tag, _, build in _TAGGED.values()}


def encode(item: Any) -> Any:
    """Return a Python value as JSON can hold it. A subclass would not come back as it was."""
    if getattr(item, "nanosecond", None) == 0:  # a time in pandas
        item = item.to_pydatetime()
    elif getattr(item, "nanoseconds", None) == 0:
        item = item.to_pytimedelta()
    kind = type(item := plain(item))
    if item is None or kind in (str, bool) or (kind is int and item.bit_length() <= 64):
        return item
    if kind is float and math.isfinite(item):
        return item
    if kind is list:
        return _each(item)
    if kind not in _TAGGED:
        raise UnsupportedError(
            f"cannot save a {kind.__name__}, such as {repr(item)[:60]}; "
            "use numbers, text, dates, or tuples of those"
        )
    tag, simplify, _ = _TAGGED[kind]
    return {tag: encode(simplify(item))}


def decode(item: Any) -> Any:
    if isinstance(item, list):
        return [decode(each) for each in item]
    if not isinstance(item, dict):
        return item
    ((tag, simpler),) = item.items()
    return _BUILDERS[tag](decode(simpler))


def _encode_all(array: Array) -> list[Any]:
    """Text and numbers take no Python step each."""
    items = objects(array.tolist())
    kinds = objects(list(map(type, items)))
    is_plain = np.fromiter(map({str, bool, type(None)}.__contains__, kinds), bool, len(kinds))
    floats, integers = (np.flatnonzero(np.equal(kinds, objects([kind]))) for kind in (float, int))
    is_plain[floats], is_plain[integers] = np.isfinite(items[floats].astype(float)), True
    huge = integers[np.fromiter(map(int.bit_length, items[integers]), np.intp) > 64]
    items[huge] = objects(list(map(dict, zip(zip(repeat("int"), map(hex, items[huge]))))))
    items[~is_plain] = objects(_each(items[~is_plain]))
    return list(items)


def _decode_all(items: Array) -> Array:
    nested = np.flatnonzero(instances(items, dict | list))
    items[nested] = objects(list(map(decode, items[nested])))
    return items


class Packer:
    """Collects arrays, and returns the description of each."""

    def __init__(self) -> None:
        self._parts: list[Array] = []
        self._size, self._version = 0, 2

    def array(self, array: Array) -> dict[str, Any]:
        if isinstance(array, np.ma.MaskedArray):
            return self.array(array.filled(0)) | {"missing": self.array(np.ma.getmaskarray(array))}
        if array.dtype.name not in _TYPES:
            return {"type": "object", "shape": array.shape, "items": _encode_all(array.ravel())}
        stored = np.ascontiguousarray(array, _TYPES[array.dtype.name]).reshape(-1).view(np.uint8)
        return {"type": array.dtype.name, "shape": array.shape, "offset": self._add(stored)}

    def arrow(self, column: Any) -> dict[str, Any]:
        import pyarrow as pa

        table = pa.table([column], ["column"])
        with pa.ipc.new_stream(sink := pa.BufferOutputStream(), table.schema) as writer:
            writer.write_table(table)
        stored, self._version = np.frombuffer(sink.getvalue(), np.uint8), VERSION
        offset = self._add(stored)
        return {"type": "arrow", "shape": [len(column)], "offset": offset, "size": len(stored)}

    def _add(self, stored: Array) -> int:
        self._parts.append(stored)
        self._size += len(stored)
        return self._size - len(stored)

    def write(self, description: dict[str, Any], file: BinaryIO) -> None:
        text, checksum = json.dumps(description, separators=(",", ":")).encode(), hashlib.sha256()
        prefix = _PREFIX.pack(MAGIC, self._version, len(text))
        parts: list[Any] = [prefix, text, *self._parts]
        for part in parts:
            checksum.update(part)
            file.write(part)
        file.write(checksum.digest())


class Unpacker:
    """Checks the container. A malformed description may raise any built-in error later."""

    def __init__(self, data: bytes) -> None:
        if not MAGIC.startswith(data[:4]):
            raise FormatError("this is not a file that `save` wrote; for other formats use hp.read")
        if len(data) < _PREFIX.size + _CHECKSUM_BYTES:
            raise FormatError("this saved file is truncated")
        magic, version, size = _PREFIX.unpack_from(data)
        if magic == MAGIC and version > VERSION:
            raise FormatError(
                f"this file has the newer format version {version}, and this heavypath reads up "
                f"to {VERSION}; upgrade heavypath"
            )
        body = memoryview(data)[:-_CHECKSUM_BYTES]
        if hashlib.sha256(body).digest() != data[-_CHECKSUM_BYTES:]:
            raise FormatError(
                "this saved file is truncated or altered: its checksum does not match"
            )
        self.version = version
        self._text, self._arrays = body[_PREFIX.size :][:size], body[_PREFIX.size :][size:]

    def description(self) -> Any:
        return json.loads(bytes(self._text))

    def arrow(self, described: dict[str, Any]) -> Any:
        """Arrow trusts its offsets, so all of them are checked. The copy aligns them."""
        import pyarrow as pa

        stored = np.frombuffer(self._arrays, np.uint8, described["size"], described["offset"])
        try:
            table = pa.ipc.open_stream(pa.py_buffer(stored.copy())).read_all()
            table.validate(full=True)
        except (pa.ArrowException, OSError) as error:
            raise ValueError(f"an Arrow column is damaged: {error}") from None
        if table.num_columns != 1 or [len(table)] != described["shape"]:
            raise ValueError("an Arrow column is not as described")
        return table[0]

    def array(self, described: dict[str, Any]) -> Array:
        kind, shape = described["type"], described["shape"]
        if not shape or min(shape) < 0:
            raise ValueError(f"an array has the shape {shape}")
        if kind == "object":
            return _decode_all(objects(described["items"])).reshape(shape)
        stored = np.frombuffer(self._arrays, _TYPES[kind], math.prod(shape), described["offset"])
        array = stored.astype(kind).reshape(shape)
        if "missing" in described:
            return np.ma.masked_array(array, self.array(described["missing"]).reshape(shape))
        return array
