"""The OPS format: one operation a line, such as `add-path U V X`."""

from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np

from heavypath._arguments import Array
from heavypath.errors import FormatError
from heavypath.io import spans
from heavypath.io.lines import Lines
from heavypath.io.text_table import TextTable, build_table, find
from heavypath.jit import kernel, load, store
from heavypath.values.operations import Op


class Question(IntEnum):
    """Questions about the shape alone; they are numbered clear of `Op`."""

    LCA = 32
    DISTANCE = 33
    HOPS = 34
    CONNECTED = 35


USAGE: dict[str, tuple[int, str]] = {
    "add-path": (Op.ADD_PATH, "U V X"),
    "path": (Op.PATH, "U V"),
    "add-subtree": (Op.ADD_SUBTREE, "V X"),
    "subtree": (Op.SUBTREE, "V"),
    "set-path": (Op.SET_PATH, "U V X"),
    "set-subtree": (Op.SET_SUBTREE, "V X"),
    "get": (Op.GET, "V"),
    "set": (Op.SET, "V X"),
    "add": (Op.ADD, "V X"),
    "lca": (Question.LCA, "U V"),
    "distance": (Question.DISTANCE, "U V"),
    "hops": (Question.HOPS, "U V"),
    "connected": (Question.CONNECTED, "U V"),
}
# A numbered verb may also have all of "U V X", as a row of `TreeValues.run` does.
_SPELLINGS = {str(kind.value): USAGE[name] for kind, name in zip(Op, list(USAGE)[:4], strict=False)}
_NUMBERED = len(_SPELLINGS)
_SPELLINGS |= USAGE

NO_FIELD = -1
_UPPER_A, _UPPER_Z, _UNDERSCORE, _HYPHEN, _CASE_BIT = *b"AZ_-", 0x20


class Operations(NamedTuple):
    """The kind of each line, and which of its fields hold `u`, `v` and `x`."""

    kinds: Array
    u_fields: Array
    v_fields: Array  # that of u, if there is no v
    x_fields: Array  # or NO_FIELD


@cache
def _verbs() -> tuple[TextTable, Array]:
    record = np.dtype([("kind", np.int64), ("vertices", np.int64), ("operands", np.int64)])
    rows = [
        (kind, len(usage.split()) - ("X" in usage), "X" in usage)
        for kind, usage in _SPELLINGS.values()
    ]
    return build_table(spans.from_strings(_SPELLINGS)), np.array(rows, record)


@kernel
def _decode(lines: Lines, names: TextTable, verbs: Array, decoded: Operations) -> int:
    """Return how many lines, from the first, are well formed."""
    words = lines.fields.spans
    for line in range(len(lines.numbers)):
        first, given = lines.firsts[line], lines.firsts[line + 1] - lines.firsts[line] - 1
        for at in range(words.starts[first], words.stops[first]):
            byte = load(words.data, at)
            lower = byte | _CASE_BIT if _UPPER_A <= byte <= _UPPER_Z else byte
            store(words.data, at, _HYPHEN if byte == _UNDERSCORE else lower)
        verb = find(names, words, first)
        if verb < 0:
            return line
        kind, vertices, operands = load(verbs, verb)
        if not ((given == vertices + operands) | ((verb < _NUMBERED) & (given == 3))):
            return line
        decoded.kinds[line], decoded.u_fields[line] = kind, first + 1
        decoded.v_fields[line] = first + vertices
        decoded.x_fields[line] = first + given if operands else NO_FIELD
    return len(lines.numbers)


def decode(lines: Lines) -> Operations:
    """Raises `FormatError`, with the `index` of the first malformed line."""
    operations = Operations(*np.empty((4, len(lines.numbers)), np.int64))
    good = _decode(lines, *_verbs(), operations)
    if good == len(lines.numbers):
        return operations
    verb, given = lines.fields.spans.text(lines.firsts[good]), np.diff(lines.firsts)[good] - 1
    if verb in _SPELLINGS:
        usage = _SPELLINGS[verb][1]
        fault = f"expected `{verb} {usage}`, but found {given} field{'' if given == 1 else 's'}"
        fault += "; put a label that holds spaces in quotes" * int(given > len(usage.split()))
    else:
        fault = f"unknown operation {verb[:40]!r}; use one of {', '.join(USAGE)}"
    raise FormatError(fault, index=good)
