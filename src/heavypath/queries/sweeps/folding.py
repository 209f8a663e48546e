"""One of Arrow's columns under a fold. The answers keep its type, and a null means no answer."""

from typing import Any, NamedTuple

import numpy as np

from heavypath.algebra.scheme import INDEXED
from heavypath.base.containers import Array
from heavypath.core.arrow import labels_in_arrow, taken
from heavypath.core.construction import RowName
from heavypath.core.core import Core
from heavypath.core.intake.sources import Given, with_text_as_numbers
from heavypath.errors import InvalidValueError
from heavypath.queries.sweeps.summaries import OF_ANY_TYPE, check_fold, summarised
from heavypath.queries.sweeps.sweep import Job, Sweep
from heavypath.shape.heavy_light import NONE

_PICKING = ("first", "last", "min", "max")  # their answers are among the values


class Fold(NamedTuple):
    sweep: Sweep
    fold: Any
    fill: Any = None
    dtype: Any = None
    are_printed: bool = False  # the floats came as text, where 0.1 is meant exactly
    weights: Array | None = None  # of the edge above each vertex


def folded(
    core: Core, vertices: Array | None, column: Any, how: Fold, row_name: RowName | None = None
) -> Any:
    """Return an answer for each vertex. `column` is as `as_arrow` gives it.

    `vertices` has the vertex of each row, or `NONE`. None stands for all vertices, in order. An
    error names the vertex, unless there is a `row_name`.
    """
    check_fold(how.sweep, how.fold, None, how.weights)
    if how.fold == "affine":
        raise InvalidValueError("the fold 'affine' takes pairs, and a column holds single values")
    rows = (
        None
        if vertices is None or vertices.min(initial=0) != NONE
        else np.flatnonzero(vertices != NONE)
    )
    if rows is not None and vertices is not None:
        column, vertices = taken(column, rows), vertices[rows]

    def where(row: int) -> str:
        if row_name is not None:
            return f" in {row_name(row if rows is None else int(rows[row]))}"
        return f" of vertex {core.labels.take(row if vertices is None else vertices[row])!r}"

    if isinstance(column, np.ndarray) and how.fold not in OF_ANY_TYPE:
        column = with_text_as_numbers(column)
    job = Job(
        core, Given(column, vertices, where), how.fold, dtype=how.dtype, fill=how.fill,
        are_printed=how.are_printed, weights=how.weights, for_arrow=True,
    )  # fmt: skip
    return with_nulls(job, *summarised(how.sweep, job, marks_empty=True))


def with_nulls(job: Job, answers: Any, is_empty: Array | None) -> Any:
    import pyarrow as pa

    if job.fold in INDEXED:
        return taken(labels_in_arrow(job.core.labels), answers)
    if not isinstance(answers, np.ndarray) or (answers.dtype.hasobject and job.fold in _PICKING):
        return answers
    if answers.dtype.kind == "c":  # Arrow has no such type
        return answers.astype(object)
    if answers.ndim > 1:
        raise InvalidValueError("a column holds single values, so the identity must be one")
    is_null = is_empty
    if job.fold == "mean" and answers.dtype.kind == "f":
        is_null = is_empty | np.isnan(answers)
    return pa.array(answers, mask=is_null if is_null is not None and is_null.any() else None)
