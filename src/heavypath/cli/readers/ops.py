"""The OPS format: one operation a line, such as `add-path U V X`."""

from decimal import MAX_PREC, Context
from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np

from heavypath.algebra.forms import Form
from heavypath.base.arguments import among, as_numbers, first_true
from heavypath.base.containers import FLOAT64, INT64, Array
from heavypath.cli.readers.lines import Lines
from heavypath.errors import FormatError, InvalidValueError
from heavypath.jit import inline, kernel, load_at
from heavypath.queries.values.operations import Op
from heavypath.text import spans
from heavypath.text.numbers import parse_floats
from heavypath.text.spans import BLANK, HUGE_INTEGER, Fields, Spans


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
    "link": (Op.LINK, "U V [X] [length=L]"),
    "move": (Op.MOVE, "V PARENT"),
    "cut": (Op.CUT, "U V"),
    "lca": (Question.LCA, "U V"),
    "distance": (Question.DISTANCE, "U V"),
    "hops": (Question.HOPS, "U V"),
    "connected": (Question.CONNECTED, "U V"),
}
# A numbered verb may also have all of "U V X", as a row of `TreeValues.run` does.
_SPELLINGS = {str(kind.value): USAGE[name] for kind, name in zip(Op, list(USAGE)[:4], strict=False)}
_SPELLINGS |= USAGE

NO_FIELD = -1
LENGTH_IS = np.frombuffer(b"length=", np.uint8)
_START = 1  # state 0 is the dead end


class Operations(NamedTuple):
    """The kind of each line, and which of its fields hold `u`, `v` and `x`."""

    kinds: Array
    u_fields: Array
    v_fields: Array  # that of u, if there is no v
    x_fields: Array  # or NO_FIELD
    length_fields: Array  # likewise; it begins with LENGTH_IS


class _Verbs(NamedTuple):
    """A trie of the spellings, blind to case and to _ for -."""

    following: Array  # [state, byte]
    meanings: Array  # by state: the kind, its vertices and operands, and another count it may have


@cache
def _verbs() -> _Verbs:
    prefixes = sorted({name[:size] for name in _SPELLINGS for size in range(len(name) + 1)})
    states = {prefix: state for state, prefix in enumerate(prefixes, _START)}
    record = np.dtype([(name, np.int64) for name in ("kind", "vertices", "operands", "also")])
    verbs = _Verbs(np.zeros((len(states) + 1, 256), np.uint8), np.zeros(len(states) + 1, record))
    for prefix in prefixes[1:]:
        letters = {prefix[-1], prefix[-1].upper(), prefix[-1].replace("-", "_")}
        verbs.following[states[prefix[:-1]], list(map(ord, letters))] = states[prefix]
    for name, (kind, usage) in _SPELLINGS.items():
        operands = usage.count("X")
        vertices = len(usage.split()) - operands - usage.count("=")
        also = 3 if name.isdigit() else vertices + operands - ("[X]" in usage)
        verbs.meanings[states[name]] = kind, vertices, operands, also
    return verbs


@inline
def _is_length(words: Spans, field: int) -> bool:
    start, matched = load_at(words.starts, field), 0
    while matched < min(len(LENGTH_IS), words.stops[field] - start):
        if words.data[start + matched] | 32 != LENGTH_IS[matched]:  # in either case
            break
        matched += 1
    return matched == len(LENGTH_IS)


@kernel
def _decode(lines: Lines, verbs: _Verbs, decoded: Operations) -> int:
    """Return how many lines, from the first, are well formed."""
    words = lines.fields.spans
    for line in range(len(lines.numbers)):
        first, given = lines.firsts[line], lines.firsts[line + 1] - lines.firsts[line] - 1
        state = _START
        for at in range(words.starts[first], words.stops[first]):
            state = verbs.following[state][words.data[at]]
        kind, vertices, operands, also = load_at(verbs.meanings, state)
        has_length = kind == Op.LINK and given > vertices and _is_length(words, first + given)
        decoded.length_fields[line] = first + given if has_length else NO_FIELD
        given -= has_length
        if kind == 0 or not (given == vertices + operands or given == also):
            return line
        decoded.kinds[line], decoded.u_fields[line] = kind, first + 1
        decoded.v_fields[line] = first + vertices
        decoded.x_fields[line] = first + given if operands and given > vertices else NO_FIELD
    return len(lines.numbers)


def decode(lines: Lines) -> Operations:
    """Raises `FormatError`, with the `index` of the first malformed line."""
    operations = Operations(*np.empty((5, len(lines.numbers)), np.int64))
    good = _decode(lines, _verbs(), operations)
    if good == len(lines.numbers):
        return operations
    verb, given = lines.fields.spans.text(lines.firsts[good]), np.diff(lines.firsts)[good] - 1
    if (spelled := verb.lower().replace("_", "-")) in _SPELLINGS:
        usage = _SPELLINGS[spelled][1]
        fault = f"expected `{verb} {usage}`, but found {given} field{'' if given == 1 else 's'}"
        fault += " after the verb"
        last = lines.fields.spans.text(lines.firsts[good] + given).lower()
        if last.startswith("length=") and spelled != "link":
            fault += "; only a link takes a length"
        elif given > len(usage.split()) - usage.count("="):
            fault += "; put a label that holds spaces in quotes"
    else:
        fault = f"unknown operation {verb[:40]!r}; use one of {', '.join(USAGE)}"
    raise FormatError(fault, index=good)


class NeedsFloatsError(InvalidValueError):
    """A text file declares no types, so a fraction need not be a mistake."""


def operands(form: Form, fields: Fields, chosen: Array) -> Array:
    forms, integers = fields.forms[chosen], fields.integers[chosen]
    written_otherwise = np.flatnonzero((forms >= BLANK) | (forms == HUGE_INTEGER))
    if not len(written_otherwise):
        return integers
    texts = fields.spans.take(chosen[written_otherwise])
    with among(written_otherwise):
        floats = parse_floats(texts)
        if (bad := first_true(np.append(np.isnan(floats), True)) or 0) < len(written_otherwise):
            raise FormatError(f"{texts.text(bad)[:40]!r} is not a number", index=bad)
        if form.dtype == INT64:
            whole = _whole_numbers(form, floats, texts)
    numbers = integers.astype(form.dtype)
    numbers[written_otherwise] = whole if form.dtype == INT64 else floats
    return numbers


def lengths(fields: Fields, chosen: Array) -> Array | int:
    """Return the length of each line: 1, unless a field is chosen. A fraction makes all floats."""
    if not len(rows := np.flatnonzero(chosen != NO_FIELD)):
        return 1
    data, starts, stops = fields.spans.take(chosen[rows])
    written = spans.trimmed_fields(Spans(data, starts + len(LENGTH_IS), stops), trims=False)
    with among(rows):
        try:
            numbers = operands(Form(INT64, 0, ""), written, np.arange(len(rows)))
        except NeedsFloatsError:
            numbers = operands(Form(FLOAT64, 0, ""), written, np.arange(len(rows)))
    found = np.ones(len(chosen), numbers.dtype)
    found[rows] = numbers
    return found


def _whole_numbers(form: Form, floats: Array, texts: Spans) -> Array:
    """Return operands such as 1e6 as integers, or ask for floats at one that is a fraction."""
    lenient = Context(prec=MAX_PREC, traps=[])
    exact = [lenient.create_decimal(text) for text in spans.to_strings(texts)]
    is_fraction = ~np.isfinite(floats) | [
        number != lenient.to_integral_value(number) for number in exact
    ]
    if (at := first_true(is_fraction)) is not None:
        raise NeedsFloatsError(f"{texts.text(at)} is not an integer", form.advice, index=at)
    return as_numbers(
        list(map(int, exact)), INT64, "x", advice="pass --dtype float to go beyond it"
    )
