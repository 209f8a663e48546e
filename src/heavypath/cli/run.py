"""`heavypath run`."""

from decimal import MAX_PREC, Context
from typing import Any

import numpy as np

from heavypath._arguments import (
    FLOAT_EXACT,
    INT64,
    Array,
    among,
    as_numbers,
    check_choice,
    first_true,
)
from heavypath.algebra.folds import FOLDS
from heavypath.algebra.scheme import INDEXED
from heavypath.cli import console
from heavypath.cli.answering import Answerer
from heavypath.cli.tree_options import column
from heavypath.errors import FormatError, HeavypathError, InvalidValueError
from heavypath.io import roles, spans
from heavypath.io.lines import Lines
from heavypath.io.ops import NO_FIELD, Question, decode
from heavypath.io.result import Reading
from heavypath.io.spans import BLANK, HUGE_INTEGER, Fields, Spans
from heavypath.ranges.plan import READ
from heavypath.values.operations import VERB_OF, Op
from heavypath.values.tree_values import TreeValues


class _NeedsFloatsError(InvalidValueError):
    """A text file declares no types, so a fraction is not yet a mistake."""


def first_values(
    reading: Reading, name: str | None, *, fill: str | None, dtype: str | None, **options: Any
) -> TreeValues:
    tree = reading.tree
    if fill is not None and name is None:
        raise InvalidValueError("--fill stands in for the gaps in a column, so it needs --values")
    check_choice("--fold", options["fold"], [fold for fold in FOLDS if fold != "affine"])
    if dtype is not None:
        check_choice("--dtype", dtype, ("int", "float"))
    if (
        name is not None
        and name not in tree.columns
        and (header := reading.header or list(tree.columns))
    ):
        name = header[roles.column_number(header, column(name), "the values")]
    return TreeValues(tree, 0 if name is None else name, fill=_number(fill), dtype=dtype, **options)


def _number(text: str | None) -> float | None:
    for kind in (int, float):
        try:
            return None if text is None else kind(text)
        except ValueError:
            continue
    raise InvalidValueError(f"--fill must be a number, not {text!r}")


class Runner(Answerer):
    _starts_with_label = False

    def __init__(self, values: TreeValues, *, may_widen: bool, all_digits: bool) -> None:
        super().__init__(values.tree, all_digits=all_digits)
        self._values, self._may_widen = values, may_widen and not values._scheme.is_integral
        self._kept_answers: Array | None = None  # of operations that must not run a second time

    def _answers(self, lines: Lines) -> Spans:
        (kinds, u_fields, v_fields, x_fields), fields = decode(lines), lines.fields
        u, v = self._vertices(fields, u_fields), self._vertices(fields, v_fields)
        if kinds.max() < min(Question):
            return self._run(kinds, u, v, x_fields, fields)
        parts, asked = [], []
        for question in Question:
            if len(rows := np.flatnonzero(kinds == question)):
                with among(rows):
                    parts.append(self._ask(question, u[rows], v[rows]))
                asked.append(rows)
        if len(rows := np.flatnonzero(kinds < min(Question))):  # last, as these change the values
            with among(rows):
                parts.append(self._run(kinds[rows], u[rows], v[rows], x_fields[rows], fields))
            asked.append(rows[x_fields[rows] == NO_FIELD])
        return spans.concatenate(parts).take(np.argsort(np.concatenate(asked), kind="stable"))

    def _ask(self, question: Question, u: Array, v: Array) -> Spans:
        indexed = self._tree.indexed
        if question == Question.CONNECTED:
            return spans.from_strings(["false", "true"]).take(
                indexed.connected(u, v).astype(np.intp)
            )
        self._tree._vertices.require_connected(u, v)
        if question == Question.LCA:
            return self._text.printed(indexed.lca(u, v))
        return self._printed(
            indexed.hops(u, v) if question == Question.HOPS else indexed.distance(u, v)
        )

    def _run(self, kinds: Array, u: Array, v: Array, x_fields: Array, fields: Fields) -> Spans:
        if self._kept_answers is not None:
            return self._shown(self._kept_answers, kinds)
        updates = np.flatnonzero(x_fields != NO_FIELD)
        with among(updates):
            operands = self._operands(fields, x_fields[updates])
        x = np.zeros(len(kinds), operands.dtype)
        x[updates] = operands
        try:
            answers = self._values._run_by(self._tree.indexed._labels, kinds, u, v, x)
        except HeavypathError as error:
            self._kept_answers = error.answers
            raise
        return self._shown(answers, kinds)

    def _shown(self, answers: Array, kinds: Array) -> Spans:
        if self._values._scheme.fold not in INDEXED:
            return self._printed(answers)
        is_number = kinds[VERB_OF[kinds] <= READ] == Op.GET
        parts = [
            self._text.printed(answers[~is_number].astype(INT64)),
            self._printed(answers[is_number].astype(self._values.dtype)),
        ]
        return spans.concatenate(parts).take(np.argsort(np.argsort(is_number, kind="stable")))

    def _operands(self, fields: Fields, chosen: Array) -> Array:
        forms, integers = fields.forms[chosen], fields.integers[chosen]
        written_otherwise = np.flatnonzero((forms >= BLANK) | (forms == HUGE_INTEGER))
        if not len(written_otherwise):
            return integers
        texts = fields.spans.take(chosen[written_otherwise])
        with among(written_otherwise):
            floats = spans.parse_floats(texts)
            if (bad := len(floats)) < len(written_otherwise):
                raise FormatError(f"{texts.text(bad)[:40]!r} is not a number", index=bad)
            if self._values.dtype == INT64:
                whole = self._whole_numbers(floats, texts)
        numbers = integers.astype(self._values.dtype)
        numbers[written_otherwise] = whole if self._values.dtype == INT64 else floats
        return numbers

    def _whole_numbers(self, floats: Array, texts: Spans) -> Array:
        """Return operands such as 1e6 as integers, or ask for floats at one that is a fraction."""
        lenient = Context(prec=MAX_PREC, traps=[])
        exact = [lenient.create_decimal(text) for text in spans.to_strings(texts)]
        is_fraction = ~np.isfinite(floats) | [
            number != lenient.to_integral_value(number) for number in exact
        ]
        if (at := first_true(is_fraction)) is not None:
            fault = f"{texts.text(at)} is not an integer{self._values._scheme.form.advice}"
            raise (_NeedsFloatsError if self._may_widen else InvalidValueError)(fault, index=at)
        return as_numbers(
            list(map(int, exact)), INT64, "x", advice="; pass dtype=float to go beyond it"
        )

    def _recovers_from(self, fault: HeavypathError, line: int) -> bool:
        """Move to floats, if the values can all be kept exactly."""
        if not isinstance(fault, _NeedsFloatsError):
            return False
        held, state = self._values, self._values.__getstate__()
        numbers = np.delete(held.to_numpy(), held.tree._shape.roots if held._on_edges else [])
        if np.abs(numbers, dtype=float).max(initial=0) >= FLOAT_EXACT:
            return False
        self._values = TreeValues(**{**state, "dtype": float})
        console.say("note: ", f"line {line} has a fraction, so the values are floats from there on")
        return True
