"""Values that are only compared, and the weights of edges: each in any form, by vertex."""

from typing import Any

import numpy as np

from heavypath.algebra.choosing import choose
from heavypath.base.arguments import first_true, flat_masked, split_missing
from heavypath.base.containers import (
    FLOAT64,
    INT64,
    Array,
    is_batch,
    missing_in,
    spread,
    types_in,
    unmasked,
)
from heavypath.core.arrow import as_arrow
from heavypath.core.coding import ranked
from heavypath.core.core import Core
from heavypath.core.intake.sources import Given, gather, with_text_as_numbers
from heavypath.core.intake.sweep_inputs import given_values
from heavypath.errors import InvalidValueError, within

COMPLEX = np.dtype(np.complex128)
_NUMBERS = choose("sum", "frozen", None, None)


def key_column(items: Any, what: str) -> Any:
    """Return a key for each row, as `coded` takes it. A frame's column makes no Python objects."""
    if getattr(items, "ndim", 1) == 1 and (hasattr(items, "iloc") or hasattr(items, "null_count")):
        return as_arrow(items)
    is_of_times = isinstance(items, np.ndarray) and items.dtype.kind in "Mm" and items.ndim == 1
    return items if is_of_times else flat_masked(items, what)


def items_by_vertex(core: Core, values: Any, what: str) -> Array:
    """Text stays text, and the item of an edge's column stands at its child."""
    if isinstance(values, str):
        return core.names_or_column(values)
    with within(what):
        items = given_values(core, values, _NUMBERS, None, on_edges=False, any_type=True).values
    if not items.ndim and items.dtype.hasobject:
        kind = type(items.item()).__name__
        raise InvalidValueError(
            what + f" takes a column's name or an item for each vertex, not {kind}"
        )
    if items.ndim > 1:
        raise InvalidValueError(what + f" takes one item for each vertex, not {items.shape[1:]}")
    return items if items.ndim else items.repeat(core.shape.count)


def category_places(values: Any) -> Any:
    """Return ordered categories as their places in that order, and anything else as it is."""
    kind = getattr(values, "dtype", getattr(values, "type", None))
    if type(kind).__name__ == "Enum":  # of polars
        return values.to_physical()
    if not getattr(kind, "ordered", False):
        return values
    if hasattr(values, "iloc"):
        return values.cat.codes.where(values.notna())
    if hasattr(values, "codes"):
        return np.ma.masked_less(values.codes, 0)
    return (values.combine_chunks() if hasattr(values, "chunks") else values).indices


def ordered_by_vertex(core: Core, values: Any) -> Array:
    """Like `items_by_vertex`, for items of which only the order counts."""
    if isinstance(values, str) and values in core.columns.originals:
        column = core.columns.exported(values, core.shape)
        values = values if (places := category_places(column)) is column else places
    return items_by_vertex(core, category_places(values), "by")


def magnitudes(core: Core, items: Array) -> Array:
    """Return int64 or float64 that compare as numbers or times by vertex do. A gap is the least."""
    if type(items) is np.ndarray and items.dtype.kind == "i":
        return items.astype(INT64, copy=False)
    if type(items) is np.ndarray and items.dtype.kind == "f":
        if not (is_gap := np.isnan(items)).any():
            return items.astype(FLOAT64, copy=False)
        if -np.inf not in items:
            return np.where(is_gap, -np.inf, items).astype(FLOAT64, copy=False)
    items = with_text_as_numbers(items)
    if items.dtype.kind in "UT" or (items.dtype.hasobject and str in types_in(items)):
        split_missing(items, "the value", lambda v: f" of vertex {core.labels.take(v)!r}")
    coding = ranked(items, "the values")
    return np.where(coding.codes < coding.given, coding.codes, -1).astype(INT64)


def is_complex(numbers: Array) -> bool:
    if not numbers.dtype.hasobject:
        return numbers.dtype.kind == "c"
    return any(issubclass(kind, complex | np.complexfloating) for kind in types_in(numbers))


def weights_by_vertex(core: Core, weights: Any) -> Array:
    """Return the weight of the edge above each vertex, unchecked."""
    if type(weights) is np.ndarray and weights.shape == (core.shape.count,):
        return weights
    if is_batch(weights) and np.ndim(weights) > 1:
        raise InvalidValueError(f"weights takes one number for each edge, not {np.shape(weights)}")
    with within("weights"):
        numbers, children, _ = gather(core, weights, True, _NUMBERS)
    assert children is not None
    if not numbers.ndim:
        return np.broadcast_to(numbers, core.shape.count)
    numbers = numbers.astype(object) if numbers.dtype.kind == "c" else numbers
    return spread(numbers, children, core.shape.count)


def checked_weights(core: Core, weights: Array) -> Given:
    """A root has no edge, so its item becomes 1 if it is missing or no number."""

    def where(v: int) -> str:
        return f" of the edge above {core.labels.take(v)!r}"

    is_gap = np.isnan(weights) if weights.dtype.kind == "c" else missing_in(weights)
    if weights.dtype.hasobject or is_gap.any():
        weights, is_gap[core.shape.roots] = unmasked(weights).copy(), False
        weights[core.shape.roots] = 1
    if (v := first_true(is_gap)) is not None:
        advice = "give it one, such as 1 to pass all on"
        raise InvalidValueError("the weight" + where(v) + " is missing", advice, index=v)
    return Given(unmasked(weights), None, where)
