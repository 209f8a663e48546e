"""Between the cells that structures store and the values and answers that users get.

Under argmin and argmax, a value is stored beside its index.
"""

import math
from collections.abc import Callable
from itertools import repeat
from typing import Any

import numpy as np

from heavypath.algebra.built_in.folds import NOBODY
from heavypath.algebra.bundles import filled_array
from heavypath.algebra.forms import OBJECT
from heavypath.algebra.monoid import Monoid
from heavypath.algebra.rich_forms import records_of
from heavypath.algebra.scheme import INDEXED, Scheme
from heavypath.base.arguments import RAISE, or_default
from heavypath.base.containers import INT64, Array, objects


def placeholders(scheme: Scheme, count: int) -> Array:
    """Return cells for positions that hold no value. They are combined, but never answered."""
    if isinstance(scheme.fold, Monoid) or scheme.dtype == OBJECT:
        return filled_array(count, scheme.form.cell, scheme.identity)
    return np.zeros(count, scheme.form.cell)


def with_indices(cells: Array, indices: Array, gaps: Array | None) -> Array:
    """Argmin and argmax store indices beside the numbers. A gap is nobody's until it is set."""
    columns = cells, indices if gaps is None else np.where(gaps, NOBODY, indices), indices
    if cells.dtype == OBJECT:
        return objects(list(zip(*(column.tolist() for column in columns), strict=True)))
    stored = np.empty(len(cells), [("", cells.dtype), ("", INT64), ("", INT64)])
    stored["f0"], stored["f1"], stored["f2"] = columns
    return stored


def users_values(scheme: Scheme, stored: Array, *, keep_gaps: bool) -> Array:
    """Drop any indices. With `keep_gaps`, the result builds a structure that is the same in all."""
    if scheme.fold not in INDEXED:
        return scheme.form.shown(stored)
    numbers, indices = without_indices(stored)
    is_gap = indices == NOBODY
    return np.where(is_gap, objects([None]), numbers) if keep_gaps and is_gap.any() else numbers


def without_indices(stored: Array) -> tuple[Array, Array]:
    """Return the numbers and the indices of such values, or of such answers."""
    if stored.dtype.names:
        return stored["f0"].copy(), stored["f1"].copy()
    return objects([x[0] for x in stored]), np.array([x[1] for x in stored], INT64)


def shown_answers(
    scheme: Scheme,
    cells: Array,
    is_read: Array,
    absent: Array,
    default: Any,
    name: Callable[[Array], Array],
) -> Array:
    """`is_read` marks the answers that are one value and not a fold."""
    if scheme.fold in INDEXED:
        numbers, indices = without_indices(cells)
        absent = (indices == NOBODY) & ~is_read
        answers = _labels_and_numbers(indices, numbers, is_read, absent, name)
    else:
        answers = scheme.answer_form.shown(cells)
    return answers if default is RAISE else with_default(answers, absent, default)


def with_default(answers: Array, absent: Array, default: Any) -> Array:
    """An answer may be a row, a record or a matrix. Its default is one like it, or fills it."""
    names, shape = answers.dtype.names, answers.shape
    if answers.ndim == absent.ndim and not names:
        return np.asarray(or_default(answers, absent, default))
    own = [answers[x] for x in names] if names else answers.reshape(-1, math.prod(shape[1:])).T
    if answers.ndim == 3 and np.array(default, object).shape == shape[1:]:
        default = tuple(np.array(default, object).flat)
    is_alike = isinstance(default, tuple) and len(default) == len(own)
    columns = list(map(or_default, own, repeat(absent), default if is_alike else repeat(default)))
    if names:
        return records_of(columns, names)
    is_mixed = len({column.dtype for column in columns}) > 1
    return np.stack(columns, axis=-1, dtype=object if is_mixed else None).reshape(shape)


def _labels_and_numbers(
    indices: Array, numbers: Array, is_read: Array, absent: Array, name: Callable[[Array], Array]
) -> Array:
    if len(is_read) and is_read.all():
        return numbers
    labels = name(np.where(is_read | absent, 0, indices))
    if not is_read.any():
        return labels
    answers = labels.astype(labels.dtype if labels.dtype == numbers.dtype else object)
    answers[is_read] = numbers[is_read]
    return answers


def first_of_each(read: Any) -> Any:
    """Under several folds, a value is read as often as there are folds."""
    return read[0] if isinstance(read, tuple) else read[..., 0].copy()
