"""A batch of answers, from the cells that kernels write to the array that users get."""

from collections.abc import Callable
from typing import Any

import numpy as np

from heavypath.algebra.folds import NOBODY
from heavypath.algebra.scheme import INDEXED, Scheme
from heavypath.algebra.stored import without_indices
from heavypath.base.arguments import RAISE, or_default
from heavypath.base.containers import Array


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
        answers = scheme.form.shown(cells)
    if default is RAISE:
        return answers
    if answers.ndim == 1:
        return np.asarray(or_default(answers, absent, default))
    is_alike = isinstance(default, tuple) and len(default) == scheme.form.width
    defaults = default if is_alike else [default] * scheme.form.width
    columns = [or_default(x, absent, own) for x, own in zip(answers.T, defaults, strict=True)]
    is_mixed = len({column.dtype for column in columns}) > 1
    return np.stack(columns, axis=-1, dtype=object if is_mixed else None)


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
