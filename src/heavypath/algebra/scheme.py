"""A choice of fold, update and number type, and what it allows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Number
from typing import Any

import numpy as np

from heavypath.algebra.built_in import rings
from heavypath.algebra.built_in.folds import FoldName, built_in
from heavypath.algebra.built_in.updates import UpdateName
from heavypath.algebra.forms import OBJECT, Form, nesting_of
from heavypath.algebra.monoid import Action, Monoid
from heavypath.algebra.rich_forms import ColumnsForm, IntervalForm, MatrixForm, RecordForm
from heavypath.base.arguments import Where, at_index, bad_item, first_true
from heavypath.base.cached import cached_property
from heavypath.base.containers import FLOAT64, INT64, Array, is_missing, plain
from heavypath.errors import InvalidValueError, UnsupportedError, ValueOverflowError, term, worded

FoldLike = FoldName | Monoid
Folds = FoldLike | Sequence[FoldName]
UpdateLike = UpdateName | Action

INDEXED = ("argmin", "argmax")
_RANKING = ("min", "max", *INDEXED)
_ADDITIVE = ("sum", *_RANKING)
_INTEGRAL = ("xor", "and", "or", "gcd")
_CHANGES = {
    "affine": ("add", "set", "update"),
    "clip": ("add", "set", "update"),
    "add+set": ("add", "set"),
}
AS_FLOATS = worded("pass {dtype=float} to hold such values")


@dataclass(frozen=True)
class Scheme:
    fold: str | Monoid | tuple[str, ...]
    update: str | Action
    dtype: np.dtype[Any]  # structured, if each field has its own type
    mod: int | None = None
    subtracts: bool = False  # the structure takes sums apart again
    shape: tuple[int, ...] = ()  # of one value: (k,) for k columns, and (k, k) for a matrix

    def __str__(self) -> str:
        modulus = "" if self.mod is None else f", mod={self.mod}"
        modulus += f", shape={self.shape}" * bool(self.shape)
        return f"dtype={self.dtype}, fold={self.fold!r}, update={self.update!r}{modulus}"

    @property
    def folds(self) -> tuple[str | Monoid, ...]:
        return self.fold if isinstance(self.fold, tuple) else (self.fold,)

    @property
    def has_several(self) -> bool:
        return isinstance(self.fold, tuple)

    @property
    def has_columns(self) -> bool:
        return len(self.shape) == 1

    @cached_property
    def lane(self) -> "Scheme":
        """That of one column."""
        return replace(self, shape=()) if self.has_columns else self

    @property
    def needs_beats(self) -> bool:
        return self.update == "clip" and "sum" in self.folds

    @property
    def is_users(self) -> bool:
        """Whether it runs a user's code, which may raise."""
        own = isinstance(self.fold, Monoid) or isinstance(self.update, Action)
        return own or self.dtype == OBJECT

    @property
    def is_integral(self) -> bool:
        return any(fold in _INTEGRAL for fold in self.folds) or self.mod is not None

    def overflow(self, operation: str, *, of_answer: bool) -> ValueOverflowError:
        what = "a value" if not of_answer else "the sum" if self.fold == "sum" else "the answer"
        or_modulus = "affine" in (self.fold, self.update) or self.fold == "matmul"
        remedy = wider_types(self.is_integral, " to go beyond it", or_modulus)
        return ValueOverflowError(operation + f": {what} would leave int64", remedy)

    @property
    def commutative(self) -> bool:
        if isinstance(self.fold, Monoid):
            return bool(self.fold.commutative)
        return set(self.folds).isdisjoint(("max_subarray", "affine", "matmul"))

    @cached_property
    def identity(self) -> Any:
        """The value that changes no fold; of several, not the first."""
        if isinstance(name := self.folds[0], Monoid):
            return name.identity
        if name == "matmul":
            return tuple(np.eye(self.shape[0], dtype=self.dtype).ravel().tolist())
        ring = rings.residues(self.mod) if self.mod else PLAIN_RINGS[self.dtype]
        fold = built_in(name, ring)
        return fold.identity[0] if fold.indexed else fold.lower(fold.identity)

    @cached_property
    def of_floats(self) -> "Scheme":
        return replace(self, dtype=FLOAT64)

    @cached_property
    def form(self) -> Form:
        form = self._form(self.folds[0])
        if not self.shape:
            return form
        kind = ColumnsForm if self.has_columns else MatrixForm
        return kind(self.dtype, math.prod(self.shape), form.advice, mod=self.mod)

    @cached_property
    def answer_form(self) -> Form:
        return Form(self.dtype, len(self.folds)) if self.has_several else self.form

    @cached_property
    def update_form(self) -> Form:
        if self.update == "clip":
            return IntervalForm(self.dtype, 2, AS_FLOATS)
        return self._form(self.update)

    def _form(self, part: str | Monoid | Action) -> Form:
        advice = "" if self.is_integral else AS_FLOATS
        if self.dtype.names:
            return self._typed_form(part)
        if isinstance(part, str):
            return Form(
                self.dtype,
                2 * (part == "affine"),
                advice,
                only_ordinary=self.subtracts,
                mod=self.mod,
            )
        width = len(part.identity) if isinstance(part.identity, tuple) else 0
        nesting = nesting_of(part.identity) if self.dtype == OBJECT else 0
        holds_arrays = isinstance(part.identity, np.ndarray)
        return Form(self.dtype, width, advice, nesting, holds_arrays, keeps_integers=True)

    def _typed_form(self, part: str | Monoid | Action) -> Form:
        """Beside a type for each field, an action has the types of its identity."""
        if isinstance(part, Monoid):
            return RecordForm(self.dtype, len(part.identity), "give that field the type float")
        advice, identity = (
            "write a float there in the action's identity",
            getattr(part, "identity", 0),
        )
        if isinstance(identity, tuple):
            return RecordForm(
                np.dtype([("", _type_of(x)) for x in identity]), len(identity), advice
            )
        return Form(_type_of(identity), 0, advice)

    def allows(self, change: str) -> bool:
        """`change` is "point" or "increment" for one value; "add", "set" or "update" for many."""
        if change in ("point", "increment"):
            return self.update != "frozen" and (change == "point" or not self.lane.form.width)
        if isinstance(self.update, Action):
            return change == "update"
        return change in _CHANGES.get(self.update, (self.update,))

    def require(self, change: str, operation: str, index: int | None = None) -> None:
        if not self.allows(change):
            fault = operation + " is not possible " + self.objection(change)
            raise UnsupportedError(fault, index=index)

    def refuse_flat_row(self, cells: Array) -> None:
        """For the operands of a single target, which would all be applied to it in turn."""
        if self.has_columns and cells.shape == self.shape != (1,) and not cells.dtype.names:
            raise InvalidValueError(
                f"x could be one row or {len(cells)} operations; for a row, pass tuple(x)"
            )

    def objection(self, change: str) -> str:
        if change == "increment" and self.lane.form.width:
            return "on tuples; set the new value instead"
        if change != "update" and isinstance(self.update, Action):
            return "with an hp.Action, which has its own updates; pass one to an update method"
        if change == "add" and not are_additive(self.folds):
            own = f"with fold={self.fold!r}; write an hp.Action, and use the update methods"
            return term(own, f"with --fold {self.fold}")
        if change == "update":
            wider = "'affine', " * (self.fold == "sum") + "'clip' or " * can_clip(self.folds)
            wider += "an hp.Action"
        elif change in ("point", "increment"):
            wider = "'point'"
        else:
            wider = "'add+set'" if self.update in ("add", "set") else repr(change)
        rebuild = f"with update={self.update!r}; build with update={wider}"
        return term(rebuild, "with this --fold and --engine")

    def options(self) -> dict[str, Any]:
        """Return the arguments that choose this scheme."""
        return {"fold": self.fold, "update": self.update, "dtype": self.dtype, "mod": self.mod}

    def cells_for(self, x: Any, *, is_update: bool, added: bool) -> Array:
        """Check and convert the last argument of a method that changes values."""
        if is_update:
            return self.updates(self.update_form.items(x))
        return self.operands(self.form.items(x), added)

    def operands(self, items: Array, added: Any) -> Array:
        """Check amounts (where `added`) and new values (elsewhere), and convert them."""
        is_free = self.dtype == OBJECT and is_missing(self.identity)
        cells = items if is_free else self._checked(self.form, items, "x")
        if (
            self.lane.form.cell == FLOAT64
            and (index := first_true(_has_infinity(cells) & added)) is not None
        ):
            fault = "cannot add infinity" + at_index(index, cells.ndim)
            raise InvalidValueError(fault, "set it instead", index=index)
        if self.dtype == OBJECT and self.allows("add"):  # appending does not keep the order
            is_sequence = np.reshape([isinstance(x, Sequence) for x in cells.flat], cells.shape)
            if (index := first_true(is_sequence.astype(bool) & added)) is not None:
                fault = (
                    f"cannot add {cells.item(index)!r}: it could change which value is the extreme"
                )
                raise InvalidValueError(fault, index=index)
        return cells

    def updates(self, items: Array) -> Array:
        """Check the `f` of general updates, and convert them."""
        if isinstance(self.update, Action):
            return self.update_form.any_updates(items, self.update.identity)
        cells = self._checked(self.update_form, items, "f")
        if (
            self.update == "affine"
            and self.dtype == FLOAT64
            and (index := first_true(_has_infinity(cells))) is not None
        ):
            raise bad_item(cells, index, "f", "must be finite")
        return cells

    def _checked(self, form: Form, items: Array, what: str) -> Array:
        cells = form.whole(items, what)
        self.require_suitable(form, cells, what, at_index)
        return cells

    def require_suitable(self, form: Form, items: Array, what: str, where: Where) -> None:
        """Refuse objects on which a built-in fold or update would fail later, or mean nothing."""
        if self.dtype != OBJECT or isinstance(self.fold, Monoid) or self.fold in _RANKING:
            return
        kind, noun = (Integral, "integer") if self.is_integral else (Number, "number")
        for index, item in enumerate(items.flat):
            parts = item if form.width and isinstance(item, tuple) else (item,)
            if len(parts) != (form.width or 1) or not all(isinstance(x, kind) for x in parts):
                wanted = f"a pair of {noun}s" if form.width else f"one {noun}"
                fault = f"must be {wanted}, not {item!r}"
                raise bad_item(items, index, what, fault, where, "an hp.Monoid can fold any values")


def _has_infinity(cells: Array) -> Array:
    if not cells.dtype.names:
        return np.asarray(np.isinf(cells))
    return np.asarray(np.logical_or.reduce([np.isinf(cells[name]) for name in cells.dtype.names]))


def _type_of(number: Any) -> np.dtype[Any]:
    return FLOAT64 if isinstance(plain(number), float) else INT64


def are_additive(folds: Sequence[Any]) -> bool:
    return all(fold in _ADDITIVE for fold in folds)


def can_clip(folds: Sequence[Any]) -> bool:
    return all(fold in ("sum", "min", "max") for fold in folds)


PLAIN_RINGS = {INT64: rings.WORDS, FLOAT64: rings.FLOATS, OBJECT: rings.OBJECTS}


def wider_types(is_integral: bool, purpose: str = "", or_modulus: bool = False) -> str:
    """Advise what would hold numbers beyond int64. The command has only floats."""
    floats = not is_integral
    advice = f"pass {'mod=, ' * or_modulus}{'dtype=float or ' * floats}dtype=object{purpose}"
    return term(advice, f"pass --dtype float{purpose}" * floats, "dtype")
