"""The numbers in a file of operations."""

from decimal import MAX_PREC, Context

import numpy as np

from heavypath.algebra.forms import Form
from heavypath.base.arguments import among, as_numbers, first_true
from heavypath.base.containers import FLOAT64, INT64, Array
from heavypath.cli.readers.ops import LENGTH_IS, NO_FIELD
from heavypath.errors import FormatError, InvalidValueError
from heavypath.text import spans
from heavypath.text.numbers import parse_floats
from heavypath.text.spans import BLANK, HUGE_INTEGER, Fields, Spans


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
