"""A user's choice of fold, update and number type, checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral, Number
from typing import Any

import numpy as np

from heavypath.algebra import rings
from heavypath.algebra.folds import FOLDS, FoldName, built_in
from heavypath.algebra.forms import OBJECT, Form, nesting_of
from heavypath.algebra.monoid import Action, Monoid
from heavypath.algebra.updates import UPDATES, UpdateName
from heavypath.base.arguments import Where, at_index, bad_item, check_choice, first_true
from heavypath.base.cached import cached_property
from heavypath.base.containers import FLOAT64, INT64, Array, is_missing, plain
from heavypath.errors import InvalidValueError, UnsupportedError, ValueOverflowError, term, worded

FoldLike = FoldName | Monoid
UpdateLike = UpdateName | Action

INDEXED = ("argmin", "argmax")
_RANKING = ("min", "max", *INDEXED)
_ADDITIVE = ("sum", *_RANKING)
_INTEGRAL = ("xor", "and", "or", "gcd")
_OPAQUE = (*INDEXED, "max_subarray", "affine")  # their totals are not their answers
_CHANGES = {"affine": ("add", "set", "update"), "add+set": ("add", "set")}
AS_FLOATS = worded("pass {dtype=float} to hold such values")


@dataclass(frozen=True)
class Scheme:
    fold: str | Monoid
    update: str | Action
    dtype: np.dtype[Any]
    mod: int | None = None
    subtracts: bool = False  # the structure takes sums apart again

    def __str__(self) -> str:
        modulus = "" if self.mod is None else f", mod={self.mod}"
        return f"dtype={self.dtype}, fold={self.fold!r}, update={self.update!r}{modulus}"

    @property
    def is_users(self) -> bool:
        """Whether it runs a user's code, which may raise."""
        own = isinstance(self.fold, Monoid) or isinstance(self.update, Action)
        return own or self.dtype == OBJECT

    @property
    def is_integral(self) -> bool:
        return self.fold in _INTEGRAL or self.mod is not None

    def overflow(self, operation: str, *, of_answer: bool) -> ValueOverflowError:
        what = "a value" if not of_answer else "the sum" if self.fold == "sum" else "the answer"
        or_modulus = "affine" in (self.fold, self.update)
        remedy = wider_types(self.is_integral, " to go beyond it", or_modulus)
        return ValueOverflowError(operation + f": {what} would leave int64", remedy)

    @property
    def commutative(self) -> bool:
        if isinstance(self.fold, Monoid):
            return bool(self.fold.commutative)
        return self.fold not in ("max_subarray", "affine")

    @cached_property
    def identity(self) -> Any:
        """The value that changes no fold."""
        if isinstance(self.fold, Monoid):
            return self.fold.identity
        ring = rings.residues(self.mod) if self.mod else _PLAIN_RINGS[self.dtype]
        fold = built_in(self.fold, ring)
        return fold.identity[0] if fold.indexed else fold.lower(fold.identity)

    @cached_property
    def of_floats(self) -> "Scheme":
        return Scheme(self.fold, self.update, FLOAT64, self.mod, self.subtracts)

    @cached_property
    def form(self) -> Form:
        return self._form(self.fold)

    @cached_property
    def update_form(self) -> Form:
        return self._form(self.update)

    def _form(self, part: str | Monoid | Action) -> Form:
        advice = "" if self.is_integral else AS_FLOATS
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

    def allows(self, change: str) -> bool:
        """`change` is "point" or "increment" for one value; "add", "set" or "update" for many."""
        if change in ("point", "increment"):
            return self.update != "frozen" and (change == "point" or not self.form.width)
        if isinstance(self.update, Action):
            return change == "update"
        return change in _CHANGES.get(self.update, (self.update,))

    def require(self, change: str, operation: str, index: int | None = None) -> None:
        if not self.allows(change):
            fault = operation + " is not possible " + self.objection(change)
            raise UnsupportedError(fault, index=index)

    def objection(self, change: str) -> str:
        if change == "increment" and self.form.width:
            return "on tuples; set the new value instead"
        if change != "update" and isinstance(self.update, Action):
            return "with an hp.Action, which has its own updates; pass one to an update method"
        if change == "add" and self.fold not in _ADDITIVE:
            own = f"with fold={self.fold!r}; write an hp.Action, and use the update methods"
            return term(own, f"with --fold {self.fold}")
        if change == "update":
            wider = "'affine' or an hp.Action" if self.fold == "sum" else "an hp.Action"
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
        if cells.dtype == FLOAT64 and (index := first_true(np.isinf(cells) & added)) is not None:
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
        if self.dtype == FLOAT64:
            infinite = np.isinf(self.update_form.shown(cells)).any(axis=-1)
            if (index := first_true(infinite)) is not None:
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


_PLAIN_RINGS = {INT64: rings.WORDS, FLOAT64: rings.FLOATS, OBJECT: rings.OBJECTS}


def choose(fold: Any, update: Any, dtype: Any, mod: Any) -> Scheme:
    """Check the arguments that all value structures share. An unstated dtype is int for now."""
    if not isinstance(fold, Monoid):
        check_choice("fold", fold, FOLDS, " or an hp.Monoid")
    if update is None:
        update = "point" if isinstance(fold, Monoid) else "add+set" if fold in _ADDITIVE else "set"
    if not isinstance(update, Action):
        check_choice("update", update, UPDATES, " or an hp.Action")
    scheme_of = _built_in if isinstance(fold, str) and isinstance(update, str) else _checked
    return scheme_of(fold, update, INT64 if dtype is None else _number_type(dtype), _modulus(mod))


def _checked(fold: Any, update: Any, dtype: np.dtype[Any], mod: int | None) -> Scheme:
    _require_compatible(scheme := Scheme(fold, update, dtype, mod))
    return scheme


_built_in = lru_cache(256)(_checked)  # a scheme remembers what it has worked out


def _number_type(dtype: Any) -> np.dtype[Any]:
    if dtype is int:  # which NumPy may take for 32 bits
        return INT64
    try:
        return next(known for known in _PLAIN_RINGS if known == np.dtype(dtype))
    except (TypeError, ValueError, StopIteration):
        raise InvalidValueError(
            f"dtype must be int (int64), float (float64) or object, not {dtype!r}"
        ) from None


def _modulus(mod: Any) -> int | None:
    mod = plain(mod)
    if mod is not None and not (type(mod) is int and 1 <= mod <= rings.MOST_MODULUS):
        raise InvalidValueError(f"mod must be an integer from 1 to 2**62, not {mod!r}")
    return mod


def wider_types(is_integral: bool, purpose: str = "", or_modulus: bool = False) -> str:
    """Advise what would hold numbers beyond int64. The command has only floats."""
    floats = not is_integral
    advice = f"pass {'mod=, ' * or_modulus}{'dtype=float or ' * floats}dtype=object{purpose}"
    return term(advice, f"pass --dtype float{purpose}" * floats, "dtype")


def _require_compatible(scheme: Scheme) -> None:
    fold, update = scheme.fold, scheme.update
    if scheme.mod is not None and fold not in ("sum", "affine"):
        fault = f"mod= goes with 'sum' and 'affine', not with fold={fold!r}"
    elif scheme.mod is not None and scheme.dtype != INT64:
        fault = term("mod=", "a modulus") + worded(" works on int64; leave out {dtype=}")
    elif scheme.is_integral and scheme.dtype == FLOAT64:
        fault = worded("{fold=} needs integers, not {dtype=float}", fold=fold)
    elif update == "affine" and fold != "sum":
        fault = f"update='affine' goes with fold='sum'; for {fold!r} write an hp.Action"
    elif update in ("add", "add+set") and fold not in _ADDITIVE:
        fault = f"fold={fold!r} cannot follow additions; use update='set', or write an hp.Action"
    elif isinstance(update, Action) and fold in _OPAQUE:
        fault = f"an hp.Action cannot reach inside fold={fold!r}; write the fold as an hp.Monoid"
    else:
        return
    raise UnsupportedError(fault)
