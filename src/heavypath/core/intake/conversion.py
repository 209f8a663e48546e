"""The values that a structure starts with: their type, their gaps, and their stored form."""

from dataclasses import replace
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.forms import OBJECT, as_records, pure
from heavypath.algebra.monoid import Action, Monoid
from heavypath.algebra.scheme import INDEXED, Scheme, wider_types
from heavypath.base.arguments import (
    RAISE,
    Where,
    are_within,
    as_numbers,
    at_index,
    bad_item,
    first_true,
    natural_dtype,
)
from heavypath.base.containers import (
    FLOAT64,
    FLOAT_EXACT,
    INT64,
    INT64_MAX,
    INT64_MIN,
    Array,
    is_missing,
    plain,
)
from heavypath.errors import InvalidValueError, UnsupportedError, warn, worded
from heavypath.jit.snapshot import snapshot

_EXACT_FACTOR = 2**26  # float64 holds the product of any two integers up to here
_ZERO_IF_MISSING = ("sum", "xor", "or", "gcd")


class Settled(NamedTuple):
    scheme: Scheme
    cells: Array
    gaps: Array | None  # where the identity stands in


def settle(scheme: Scheme, items: Array, fill: Any, where: Where, *, infer: bool) -> Settled:
    """Fix the type if `infer`, convert the values, and fill their gaps.

    `fill` is `RAISE` for a structure that has no such argument.
    """
    if scheme.has_columns:  # each cell is a value of its own
        with scheme.form.by_item(items.ndim, where) as place:
            table = scheme.form.rows(items, "the value", place)
            lane, cells, _ = settle(scheme.lane, table, fill, place, infer=infer)
        return Settled(replace(lane, shape=scheme.shape), as_records(cells), None)
    identities = [] if scheme.dtype == OBJECT else _identities(scheme)
    numbers, missing = scheme.form.split(items, "the value", where)
    filler = None if fill is None or fill is RAISE else scheme.form.items(fill)
    if filler is not None and filler.ndim:
        raise InvalidValueError("fill must be one value")
    if infer and not scheme.is_integral:
        given = (
            [numbers] if filler is None else [numbers, scheme.form.split(filler, "fill", where)[0]]
        )
        if FLOAT64 in map(natural_dtype, given):
            scheme = scheme.of_floats
        elif any(isinstance(number, float) for number in identities):
            _require_exact_as_floats(numbers)
            scheme = scheme.of_floats
        if scheme.dtype == FLOAT64 and isinstance(scheme.fold, Monoid) and scheme.form.width:
            _warn_of_whole_fields(scheme, items)
    if scheme.is_users:
        fold, update = (_typed(part, scheme) for part in (scheme.fold, scheme.update))
        scheme = replace(scheme, fold=fold, update=update)
    return _filled(scheme, numbers, missing, fill, where)


def more_values(scheme: Scheme, items: Array, fill: Any) -> Array:
    """Convert the values of new vertices or edges, and fill their gaps as `settle` does."""
    numbers, missing = scheme.form.split(items, "the value", at_index)
    if missing is not None and fill is None and scheme.fold in INDEXED:
        advice = worded("give one, or {fill=}")
        raise bad_item(missing, missing.argmax(), "the value", "is missing", advice=advice)
    return _filled(scheme, numbers, missing, fill, at_index).cells


def _filled(
    scheme: Scheme, numbers: Array, missing: Array | None, fill: Any, where: Where
) -> Settled:
    cells = scheme.form.cells(numbers, "the value", where)
    gaps = None
    if missing is not None:
        stand_in = np.empty((), cells.dtype)
        if fill is not None and fill is not RAISE:
            stand_in = scheme.form.whole(scheme.form.items(fill), "fill")
        else:
            _require_harmless_gaps(scheme, missing, where, has_fill=fill is not RAISE)
            stand_in[()], gaps = scheme.identity, missing
        cells = np.where(missing, stand_in, cells)
    scheme.require_suitable(scheme.form, cells, "the value", where)
    return Settled(scheme, cells, gaps)


def _identities(scheme: Scheme) -> list[Any]:
    """Return the numbers in a user's identities, which are all that compiled code can hold."""
    numbers: list[Any] = []
    for part in (scheme.fold, scheme.update):
        if isinstance(part, Monoid | Action):
            own = [plain(number) for number in _parts(part.identity)]
            if not own or not all(isinstance(number, int | float) for number in own):
                raise UnsupportedError(
                    f"the identity {part.identity!r} is not a number or a flat tuple of numbers; "
                    "pass dtype=object to work uncompiled on any values"
                )
            numbers += own
    return numbers


def _parts(identity: Any) -> tuple[Any, ...]:
    return identity if isinstance(identity, tuple) else (identity,)


def _require_exact_as_floats(numbers: Array) -> None:
    if (index := first_true((numbers > FLOAT_EXACT) | (numbers < -FLOAT_EXACT))) is not None:
        raise InvalidValueError(
            f"a float in the identity makes all values floats, which may round "
            f"{numbers.item(index)}; use an integer identity, or pass dtype=float or dtype=object"
        )


def _warn_of_whole_fields(scheme: Scheme, items: Array) -> None:
    for at, largest in scheme.form.whole_fields(items):
        if _EXACT_FACTOR < largest <= FLOAT_EXACT and not isinstance(
            plain(scheme.identity[at]), float
        ):
            warn(
                f"field {at} holds only integers, up to {largest}, but a float in another field "
                "makes all floats, whose products are then rounded; pass a type for each field, "
                "such as dtype=(int, float), or dtype=object to keep them exact, or dtype=float if "
                "that does no harm"
            )
            return


def _typed(part: Any, scheme: Scheme) -> Any:
    """Return a user's monoid or action as it is now, with an identity of the scheme's type."""
    if isinstance(part, str):
        return part
    if scheme.dtype == OBJECT:
        identity = part.identity if isinstance(part.identity, np.ndarray) else pure(part.identity)
        return part if identity is part.identity else replace(part, identity=identity)
    numbers = [plain(number) for number in _parts(part.identity)]
    if scheme.dtype.names:
        form = scheme.form if isinstance(part, Monoid) else scheme.update_form
        own = form.items(tuple(numbers) if form.width else numbers[0])
        numbers = list(_parts(form.whole(own, "the identity").item()))
    elif scheme.dtype != INT64:
        numbers = list(map(float, numbers))
    elif not are_within(numbers, INT64_MIN, INT64_MAX):
        advice = wider_types(False)
        numbers = as_numbers(numbers, INT64, "the identity", lambda _: "", advice).tolist()
    is_tuple = isinstance(part.identity, tuple)
    identity = getattr(part.identity, "_make", tuple)(numbers) if is_tuple else numbers[0]
    if isinstance(part, Monoid):
        return Monoid(snapshot(part.combine), identity, part.commutative)
    return Action(snapshot(part.apply), snapshot(part.compose), identity, part.commutative)


def _require_harmless_gaps(scheme: Scheme, missing: Array, where: Where, *, has_fill: bool) -> None:
    if all(fold in _ZERO_IF_MISSING for fold in scheme.folds):
        return
    if scheme.update in ("frozen", "point") and not scheme.has_several:
        return
    if is_missing(scheme.identity):  # then it is a value like any other
        return
    fault = f"is missing, and {scheme.fold!r} has no neutral value that updates would leave alone"
    or_fill = worded(", or pass {fill=} to stand in for missing values") if has_fill else ""
    raise bad_item(
        missing, missing.argmax(), "the value", fault, where, "give it a number" + or_fill
    )


def default_items(scheme: Scheme) -> Array:
    """Return what `values=0` means. Where values are not numbers, it means that none are given."""
    if not scheme.form.width and isinstance(scheme.identity, Number):
        return scheme.form.items(0)
    return scheme.form.items(None if isinstance(scheme.update, Action) else scheme.identity)
