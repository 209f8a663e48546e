"""`heavypath run`."""

from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.scheme import INDEXED
from heavypath.api.tree.tree import as_tree
from heavypath.api.tree_values import TreeValues
from heavypath.api.values import Values, converted, lengths_in, run_indexed
from heavypath.base.arguments import among, first_true
from heavypath.base.containers import FLOAT_EXACT, INT64, Array
from heavypath.cli import console
from heavypath.cli.answering import Answerer
from heavypath.cli.readers.lines import Lines
from heavypath.cli.readers.ops import (
    NO_FIELD,
    NeedsFloatsError,
    Question,
    decode,
    lengths,
    operands,
)
from heavypath.cli.value_options import column_name, fill_number, require_fold, require_type
from heavypath.core.intake.conversion import more_values
from heavypath.errors import HeavypathError, InvalidValueError, UnsupportedError
from heavypath.io.format import Reading
from heavypath.queries.values.description import describe
from heavypath.queries.values.operations import REGION_OF, VERB_OF, Move, Op, Region
from heavypath.shape.heavy_light import NONE
from heavypath.structures.streams.plan import NOTE, READ
from heavypath.text import spans
from heavypath.text.spans import Fields, Spans

_SHAPE_KINDS = {
    Question.LCA: Op.LCA,
    Question.DISTANCE: Op.DISTANCE,
    Question.HOPS: Op.HOPS,
    Question.CONNECTED: Op.CONNECTED,
}


_CHANGES_SHAPE = np.isin(VERB_OF, (Move.LINK, Move.CUT, Move.MOVE))
_ON_SUBTREE = REGION_OF == Region.SUBTREE


class _Decoded(NamedTuple):
    kinds: Array
    u: Array
    v: Array
    x_fields: Array  # their number type may yet change
    lengths: Array | int


class _NeedsForestError(UnsupportedError):
    """The first link, cut or move has come."""


class _NeedsSubtreesError(UnsupportedError):
    """The first subtree of a changing forest has come."""


def first_values(
    reading: Reading, name: str | None, *, fill: str | None, **flags: str | None
) -> Values:
    """`flags` are the options of `TreeValues`, or None where they were not given."""
    if fill is not None and name is None and reading.restore is None:
        raise InvalidValueError("--fill stands in for the gaps in a column, so it needs --values")
    options: dict[str, Any] = {key: flag for key, flag in flags.items() if flag is not None}
    require_fold(options.get("fold", "sum"))
    require_type(options.get("dtype"))
    if reading.restore is not None and name is None:
        from heavypath.api.loading import built

        return _resumed(reading.restore(built), options)
    values = 0 if name is None else column_name(reading, name)
    return TreeValues(as_tree(reading.core), values, fill=fill_number(fill), **options)


def _resumed(saved: Values, options: dict[str, Any]) -> Values:
    held = describe(saved)
    scheme = held.scheme
    if scheme.answer_form.width or saved.dtype.hasobject:
        raise UnsupportedError("these saved values are not plain numbers; use hp.load in Python")
    if options.setdefault("on", held.on) != held.on:
        raise InvalidValueError(f"the saved values are on {held.on}; leave out --on")
    if not isinstance(saved, TreeValues):
        options.pop("engine", None)
    if options.get("fold", scheme.fold) != scheme.fold:  # the rest was chosen for the old fold
        is_forest = not isinstance(saved, TreeValues)
        others = {"subtrees": options["fold"] == "sum"} if is_forest else {"engine": "auto"}
        options = {"update": None, "mod": None, **others, **options}
    return saved if len(options) == 1 else converted(saved, **options)


class Runner(Answerer):
    _starts_with_label = False

    def __init__(
        self, values: Values, fill: str | None, *, may_widen: bool, all_digits: bool
    ) -> None:
        tree = values.tree if isinstance(values, TreeValues) else values.to_tree()  # type: ignore[attr-defined]
        super().__init__(tree, all_digits=all_digits)
        self.values, self._fill = values, fill_number(fill)
        self._may_widen = may_widen and not describe(values).scheme.is_integral
        self._kept: tuple[Array, Array] | None = None  # results that must not be worked out again
        self.if_measured: list[str] = []  # warnings that wait for the first distance

    def _decode(self, lines: Lines) -> _Decoded:
        kinds, u_fields, v_fields, x_fields, length_fields = decode(lines)
        u, v = self._vertices(lines.fields, u_fields), self._vertices(lines.fields, v_fields)
        return _Decoded(kinds, u, v, x_fields, lengths(lines.fields, length_fields))

    def _answers(self, lines: Lines, decoded: _Decoded) -> Spans:
        (kinds, u, v, x_fields, given), fields = decoded, lines.fields
        while self.if_measured and (kinds == Question.DISTANCE).any():
            console.say("warning: ", self.if_measured.pop())
        is_moving = not isinstance(self.values, TreeValues)
        self._require_structure(kinds, is_moving=is_moving)
        if not is_moving and kinds.max() < min(Question):
            return self._shown(self._run(kinds, u, v, x_fields, fields)[0], kinds)
        asked = {question: np.flatnonzero(kinds == question) for question in Question}
        rows = np.flatnonzero(kinds < min(Question))
        if is_moving:
            in_order = self._in_order(kinds, x_fields)
            answers, notes = self._run(in_order, u, v, x_fields, fields, given)
            parts = [
                self._about_shape(question, notes.take(own)) for question, own in asked.items()
            ]
        else:
            parts = [self._ask(question, own, u[own], v[own]) for question, own in asked.items()]
            with among(rows):  # last, as these change the values
                answers, _ = self._run(kinds[rows], u[rows], v[rows], x_fields[rows], fields)
        order = np.concatenate([*asked.values(), rows[VERB_OF[kinds[rows]] <= READ]])
        parts.append(self._shown(answers, kinds[rows]))
        return spans.concatenate(parts).take(np.argsort(order, kind="stable"))

    def _require_structure(self, kinds: Array, *, is_moving: bool) -> None:
        """Each takes O(n) to build, and is slower than the last, so it waits until it is needed."""
        if not is_moving:
            if (at := first_true(_CHANGES_SHAPE.take(kinds))) is not None:
                raise _NeedsForestError("the shape is fixed", index=at)
            return
        held, at = describe(self.values), first_true(_ON_SUBTREE.take(kinds))
        if at is not None and held.scheme.commutative and not held.own_options["subtrees"]:
            raise _NeedsSubtreesError("the forest has paths only", index=at)

    def _ask(self, question: Question, rows: Array, u: Array, v: Array) -> Spans:
        indexed = self._tree.indexed
        if question == Question.CONNECTED or not len(rows):
            return _truths(np.asarray(indexed.connected(u, v)))
        with among(rows):
            self._core.resolver.require_connected(u, v)
            if question == Question.LCA:
                return self._text.printed(indexed.lca(u, v))
            return self._printed(
                indexed.hops(u, v) if question == Question.HOPS else indexed.distance(u, v)
            )

    def _in_order(self, kinds: Array, x_fields: Array) -> Array:
        """While the shape changes, questions about it go in the stream too."""
        has_value = (kinds == Op.LINK) & (x_fields != NO_FIELD)
        if not describe(self.values).on_edges and (at := first_true(has_value)) is not None:
            raise UnsupportedError(
                "a link takes a value only with --on edges; give a length as `length=L`", index=at
            )
        kinds = kinds.copy()
        for question, kind in _SHAPE_KINDS.items():
            kinds[kinds == question] = kind
        return kinds

    def _about_shape(self, question: Question, notes: Array) -> Spans:
        if question == Question.CONNECTED:
            return _truths(notes["first"] != NONE)
        if question == Question.LCA:
            return self._text.printed(notes["first"].astype(INT64))
        if question == Question.DISTANCE:
            return self._printed(lengths_in(self.values, notes))
        return self._printed(notes["last"].astype(INT64))

    def _run(
        self, kinds: Array, u: Array, v: Array, x_fields: Array, fields: Fields, length: Any = 1
    ) -> tuple[Array, Array]:
        """Return the answers about values, and a note for each line if the shape moves."""
        if self._kept is not None:
            return self._kept
        held, is_moving = describe(self.values), not isinstance(self.values, TreeValues)
        notes = np.zeros(len(kinds) * is_moving, NOTE)
        x, written = np.zeros(len(kinds), held.scheme.dtype), np.flatnonzero(x_fields != NO_FIELD)
        with among(written):
            x[written] = operands(held.scheme.form, fields, x_fields[written])
        if held.on_edges and (is_bare := (kinds == Op.LINK) & (x_fields == NO_FIELD)).any():
            with among(bare := np.flatnonzero(is_bare)):
                x[bare] = more_values(held.scheme, held.scheme.form.items(None), self._fill)
        try:
            return run_indexed(self.values, len(self._tree), notes, kinds, u, v, x, length), notes
        except HeavypathError as error:
            self._kept = None if error.answers is None else (error.answers, notes)
            raise

    def _shown(self, answers: Array, kinds: Array) -> Spans:
        if describe(self.values).scheme.fold not in INDEXED:
            return self._printed(answers)
        is_number = kinds[VERB_OF[kinds] <= READ] == Op.GET
        parts = [
            self._text.printed(answers[~is_number].astype(INT64)),
            self._printed(answers[is_number].astype(self.values.dtype)),
        ]
        return spans.concatenate(parts).take(np.argsort(np.argsort(is_number, kind="stable")))

    def _recovers_from(self, fault: HeavypathError, line: int) -> bool:
        if isinstance(fault, _NeedsForestError):
            self.values = self._as_forest()
            return True
        if isinstance(fault, _NeedsSubtreesError):
            self.values = converted(self.values, subtrees=True)
            return True
        return isinstance(fault, NeedsFloatsError) and self._may_widen and self._widens(line)

    def _as_forest(self) -> Values:
        from heavypath.api.dynamic_forest import DynamicForest

        held = describe(self.values)
        return converted(
            self.values, DynamicForest, subtrees=held.scheme.fold == "sum", fill=self._fill
        )

    def _widens(self, line: int) -> bool:
        """Move to floats, if the values can all be kept exactly."""
        held = describe(self.values)
        numbers = self.values.to_numpy()
        if held.on_edges:
            numbers = np.delete(numbers, held.contents()[0].shape.roots)
        if np.abs(numbers, dtype=float).max(initial=0) >= FLOAT_EXACT:
            return False
        self.values = converted(self.values, dtype=float)
        console.say("note: ", f"line {line} has a fraction, so the values are floats from there on")
        return True


def _truths(mask: Array) -> Spans:
    return spans.from_strings(["false", "true"]).take(mask.astype(np.intp))
