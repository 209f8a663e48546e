"""What the DPs share: a user's monoid, function and values, and the kinds of step."""

from collections.abc import Mapping, Sequence
from typing import Any

from heavypath.algebra.choosing import choose, is_record_type
from heavypath.algebra.forms import OBJECT
from heavypath.algebra.monoid import Monoid
from heavypath.algebra.scheme import FoldLike, Scheme
from heavypath.base.arguments import Operation, at_index, natural_dtype, split_missing
from heavypath.base.containers import FLOAT64, is_batch, is_series
from heavypath.core.core import Core
from heavypath.core.intake.placement import Intake, take_in
from heavypath.core.intake.sources import shape_of_one
from heavypath.errors import InvalidValueError

Input = tuple[FoldLike, Any, bool]
"""A fold whose identity shows the shape and fills gaps; values; whether they are on edges."""


def require_monoid(monoid: object, name: str = "monoid") -> Monoid:
    if not isinstance(monoid, Monoid):
        raise InvalidValueError(f"{name} must be an hp.Monoid, not {monoid!r}")
    return monoid


def settle_together(
    core: Core, columns: Sequence[Input], dtype: Any, *, with_columns: bool = False
) -> tuple[Scheme, list[Intake]]:
    """Give all columns one number type. Return the first one's scheme, and each one's values.

    If `with_columns`, the first may be a table, for which the DP runs once for each column.
    """

    def take(fold: FoldLike, values: Any, on_edges: bool, dtype: Any) -> Intake:
        is_first = fold is columns[0][0]
        shape = shape_of_one(values) if is_first and with_columns else ()
        if not is_first and taken and taken[0].scheme.dtype.names:
            dtype = _types_in(fold, values)
        scheme = choose(fold, "point", dtype, None, shape)
        values = scheme.identity if values is None else values
        return take_in(core, values, scheme, on_edges=on_edges, fill=None, infer=dtype is None)

    taken: list[Intake] = []
    for column in columns:
        taken.append(take(*column, dtype))
    if dtype is None and len({each.scheme.dtype for each in taken}) > 1:
        taken = [
            each if each.scheme.dtype == FLOAT64 else take(*column, FLOAT64)
            for each, column in zip(taken, columns, strict=True)
        ]
    return taken[0].scheme, taken


def _types_in(fold: FoldLike, values: Any) -> Any:
    """Beside a type for each field, the fields of other values keep the types that they have."""
    if not isinstance(identity := getattr(fold, "identity", 0), tuple):
        return None
    values = list(values.values()) if isinstance(values, Mapping) else values
    form = choose(fold, "point", (float,) * len(identity), None).form
    rows = form.rows(form.items(identity if values is None else values), "the value", at_index)
    numbers = (split_missing(rows[..., at], "the value")[0] for at in range(len(identity)))
    return tuple(
        FLOAT64 if type(x) is float else natural_dtype(y)
        for x, y in zip(identity, numbers, strict=True)
    )


def shaped_like(values: Any, dtype: Any) -> FoldLike:
    """Return a fold that only says whether values are numbers or tuples, and that gaps are 0."""
    first = values
    if isinstance(values, Mapping) or is_series(values):
        first = next(iter(values.values() if isinstance(values, Mapping) else values), 0)
    elif fields := getattr(getattr(values, "dtype", None), "names", None):
        first = (0,) * len(fields)
    elif len(getattr(values, "shape", ())) == 2:
        first = (0,) * values.shape[1]
    elif is_batch(values):
        first = next(iter(values), 0)
    are_numbers = (
        dtype is None or is_record_type(dtype) or choose("sum", None, dtype, None).dtype != OBJECT
    )
    if isinstance(first, tuple) or (is_batch(first) and are_numbers):
        return Monoid(_never_called, (0,) * len(first))
    return "sum" if are_numbers else Monoid(_never_called, 0)


def _never_called(_left: Any, _right: Any) -> Any:
    raise AssertionError("the values of edges are not folded")


class DPOp(Operation):
    """What one entry of `DynamicDP.run` does."""

    ANSWER = 1
    SET = 2
    SET_EDGE = 3
    LINK = 4
    CUT = 5
    MOVE = 6


ANSWER, SET, SET_EDGE, LINK, CUT, MOVE = map(int, DPOp)
