"""From a user's arguments to a `Scheme`, or to an error that names what would work."""

from functools import lru_cache
from typing import Any

import numpy as np

from heavypath.algebra.built_in import rings
from heavypath.algebra.built_in.folds import FOLDS, OF_NUMBERS
from heavypath.algebra.built_in.updates import UPDATES
from heavypath.algebra.forms import OBJECT
from heavypath.algebra.monoid import Action, Monoid
from heavypath.algebra.scheme import INDEXED, PLAIN_RINGS, Scheme, are_additive, can_clip
from heavypath.base.arguments import check_choice
from heavypath.base.containers import FLOAT64, INT64, plain
from heavypath.errors import InvalidValueError, UnsupportedError, term, worded

_OPAQUE = (*INDEXED, "max_subarray", "affine", "matmul")  # their totals are not their answers
_MOST_ROWS = 8  # of a matrix


def choose(fold: Any, update: Any, dtype: Any, mod: Any, shape: tuple[int, ...] = ()) -> Scheme:
    """Check the arguments that all value structures share. An unstated dtype is int for now.

    `shape` is that of one value as it was given, which may mean columns or a matrix.
    """
    fold = tuple(fold) if isinstance(fold, list | tuple) and fold else fold
    folds = fold if isinstance(fold, tuple) and fold else (fold,)
    for each in folds:
        if not isinstance(each, Monoid):
            check_choice("fold", each, FOLDS, " or an hp.Monoid")
    if update is None:
        update = (
            "point" if isinstance(fold, Monoid) else "add+set" if are_additive(folds) else "set"
        )
    if not isinstance(update, Action):
        check_choice("update", update, UPDATES, " or an hp.Action")
    if is_record_type(dtype):
        dtype = _record_type(dtype, fold)
    else:
        dtype = INT64 if dtype is None else _number_type(dtype)
    if fold == "matmul" and len(shape) == 1:  # one matrix for all, whose items are rows
        shape *= 2
    is_a_number = fold != "affine" and not isinstance(getattr(fold, "identity", 0), tuple)
    is_a_row = len(shape) == 1 and is_a_number and dtype != OBJECT and shape[0]
    scheme_of = _built_in if isinstance(fold, str) and isinstance(update, str) else _checked
    return scheme_of(
        fold, update, dtype, _modulus(mod), shape if is_a_row or fold == "matmul" else ()
    )


def _checked(
    fold: Any, update: Any, dtype: np.dtype[Any], mod: int | None, shape: tuple[int, ...]
) -> Scheme:
    if fold == "matmul" and not (len(shape) == 2 and 1 <= shape[0] == shape[1]):
        raise InvalidValueError(
            f"'matmul' needs a square matrix for each value, not one of the shape {shape}; "
            "pass an array of the shape (n, k, k)"
        )
    if fault := _conflict(scheme := Scheme(fold, update, dtype, mod, False, shape)):
        raise UnsupportedError(fault)
    return scheme


_built_in = lru_cache(256)(_checked)  # a scheme remembers what it has worked out


def is_record_type(dtype: Any) -> bool:
    return isinstance(dtype, tuple) or bool(getattr(dtype, "names", None))


def _record_type(dtype: Any, fold: Any) -> np.dtype[Any]:
    dtype = dtype if isinstance(dtype, tuple) else tuple(dtype[name] for name in dtype.names)
    if not isinstance(identity := getattr(fold, "identity", None), tuple):
        raise UnsupportedError(
            "a type for each field needs an hp.Monoid of tuples; pass such a Monoid, or one type"
        )
    types = list(map(_number_type, dtype))
    if len(types) != len(identity) or not types or OBJECT in types:
        raise InvalidValueError(
            f"dtype must have int or float for each of the {len(identity)} fields, not {dtype!r}"
        )
    return np.dtype(list(zip(getattr(identity, "_fields", [""] * len(types)), types, strict=True)))


def _number_type(dtype: Any) -> np.dtype[Any]:
    if dtype is int:  # which NumPy may take for 32 bits
        return INT64
    try:
        return next(known for known in PLAIN_RINGS if known == np.dtype(dtype))
    except (TypeError, ValueError, StopIteration):
        raise InvalidValueError(
            f"dtype must be int (int64), float (float64) or object, not {dtype!r}"
        ) from None


def _modulus(mod: Any) -> int | None:
    mod = plain(mod)
    if mod is not None and not (type(mod) is int and 1 <= mod <= rings.MOST_MODULUS):
        raise InvalidValueError(f"mod must be an integer from 1 to 2**62, not {mod!r}")
    return mod


def _conflict(scheme: Scheme) -> str | None:
    """Say which choices do not go together, and what would."""
    fold, update, apart = scheme.fold, scheme.update, "; build one structure for each"
    if scheme.has_several and not all(x in OF_NUMBERS and x not in INDEXED for x in scheme.folds):
        return f"several folds must be built-in ones that answer a number, not {fold!r}" + apart
    if scheme.has_several and (
        scheme.shape or scheme.dtype == OBJECT or isinstance(update, Action)
    ):
        return "several folds go with one column of int or float, and no hp.Action" + apart
    if scheme.has_columns and (fold in INDEXED or scheme.needs_beats):
        return f"fold={fold!r} with update={update!r} serves one column" + apart
    if fold == "matmul" and (scheme.shape[0] > _MOST_ROWS or scheme.dtype == OBJECT):
        return (
            f"'matmul' serves int and float up to {_MOST_ROWS} rows; "
            "for other matrices write an hp.Monoid, and pass dtype=object"
        )
    if scheme.mod is not None and fold not in ("sum", "affine", "matmul"):
        return f"mod= goes with 'sum', 'affine' and 'matmul', not with fold={fold!r}"
    if scheme.mod is not None and scheme.dtype != INT64:
        return term("mod=", "a modulus") + worded(" works on int64; leave out {dtype=}")
    if scheme.is_integral and scheme.dtype == FLOAT64:
        return worded("{fold=} needs integers, not {dtype=float}", fold=fold)
    if update == "affine" and fold != "sum":
        return f"update='affine' goes with fold='sum'; for {fold!r} write an hp.Action"
    if update == "clip" and (not can_clip(scheme.folds) or scheme.mod or scheme.dtype == OBJECT):
        return (
            "update='clip' goes with 'sum', 'min' and 'max' of int or float, and with no modulus; "
            "use one of those, or update='add+set'"
        )
    if update in ("add", "add+set") and not are_additive(scheme.folds):
        return f"fold={fold!r} cannot follow additions; use update='set', or write an hp.Action"
    if isinstance(update, Action) and fold in _OPAQUE:
        return f"an hp.Action cannot reach inside fold={fold!r}; write the fold as an hp.Monoid"
    return None
