"""From values in any container to the answers of a sweep, a column or a stripe at a time."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from heavypath.algebra.scheme import INDEXED, Scheme
from heavypath.algebra.stored import with_default
from heavypath.base.arguments import RAISE, are_on_edges, first_true
from heavypath.base.containers import FLOAT64, FLOAT_EXACT, INT64, Array, as_array
from heavypath.base.machine import require_memory
from heavypath.core.core import Core
from heavypath.core.intake import sweep_inputs
from heavypath.core.intake.sources import shape_of_one
from heavypath.errors import InvalidValueError, warn, within
from heavypath.jit.threads import blocks
from heavypath.labels.alignment import BY_ORDER, has_index, may_number_rows
from heavypath.queries.sweeps.encoding import RANKING, with_stand_in
from heavypath.queries.sweeps.summaries import (
    OF_ANY_TYPE,
    SUMMARIES,
    Summary,
    check_fold,
    summarised,
)
from heavypath.queries.sweeps.sweep import Job, Sweep
from heavypath.shape.heavy_light import NONE

_WITHOUT_IDENTITY = ("mean", "first", "last", *INDEXED)
_DENSE_CELLS = 1 << 23  # of a sparse matrix, at a time


def swept(
    sweep: Sweep, core: Core, values: Any, fold: Any, keys: Any = None, *,
    on: str = "vertices", skip_unknown: bool = False, default: Any = RAISE, **options: Any,
) -> Any:  # fmt: skip
    on_edges, count = are_on_edges(on), core.shape.count
    options["shape"] = shape_of_one(values) if isinstance(fold, str) and fold == "matmul" else ()
    scheme = scheme_of(sweep, fold, options.get("dtype"), options.get("mod"), options["shape"])
    is_plain = options.get("dtype") is None and options.get("mod") is None
    if options.get("exact") and not (is_plain and fold in ("sum", *RANKING)):
        raise InvalidValueError(
            "exact=True goes with 'sum', 'min', 'max', 'argmin' and 'argmax', and with neither "
            "dtype= nor mod="
        )
    has_columns = sweep_inputs.takes_columns(scheme)
    if hasattr(type(values), "map_partitions") and (
        keys is not None or not may_number_rows(values.index)
    ):
        values = values.compute()  # so that it goes by its index
    vertices = None if keys is None else _vertices(core, keys, values, skip_unknown)

    def answers(part: Any) -> Array:
        given = sweep_inputs.given_values(
            core, part, scheme, vertices, on_edges=on_edges, any_type=fold in OF_ANY_TYPE
        )
        job = Job(core, given, fold, on_edges, **options)
        if job.exact and given.values.ndim == 2:
            return side_by_side([of_job(job.over(each)) for each in given.values.T])
        return of_job(job)

    def of_job(job: Job) -> Array:
        return shown(sweep, job, summarised(sweep, job, marks_empty=default is not RAISE), default)

    if has_columns and hasattr(values, "tocsc"):
        return _of_sparse(answers, values, count)
    of_numbers = fold not in OF_ANY_TYPE and not scheme.dtype.hasobject
    columns = sweep_inputs.columns_in(
        core, values, of_facts=keys is not None, of_numbers=of_numbers
    )
    if has_columns and columns:
        require_memory(16 * count * len(columns), f"an answer of {len(columns):,} columns")
        return side_by_side(list(map(partial(_of_column, answers), enumerate(columns))))
    return answers(values)


def shown(sweep: Sweep, job: Job, summary: Summary, default: Any) -> Array:
    """An empty answer is the default. Without one it stays, if the fold has an identity."""
    answers, is_empty = summary
    if job.fold in INDEXED:
        answers = job.core.labels.take(np.maximum(answers, 0))
    if is_empty is not None and default is not RAISE:
        fill_in = (
            with_default if answers.ndim > is_empty.ndim or answers.dtype.names else with_stand_in
        )
        return fill_in(answers, is_empty, default)
    if job.fold in _WITHOUT_IDENTITY and (at := first_true(is_empty)) is not None:
        raise sweep.no_answer(job, job.fold, np.unravel_index(at, answers.shape))
    return np.asarray(answers)


def scheme_of(sweep: Sweep, fold: Any, dtype: Any, mod: Any, shape: tuple[int, ...] = ()) -> Scheme:
    check_fold(sweep, fold, mod)
    return sweep.scheme("sum" if fold in SUMMARIES else fold, dtype, mod, shape)


def _vertices(core: Core, keys: Any, values: Any, skip_unknown: bool) -> Array:
    if isinstance(values, str | Mapping) and not hasattr(values, "tocsc"):
        raise InvalidValueError(
            "with keys, values must be an array or a frame with a row for each key"
        )
    if has_index(keys) and has_index(values) and not keys.index.equals(values.index):
        raise InvalidValueError(f"keys and values have different indexes; {BY_ORDER}")
    vertices = sweep_inputs.vertices_of_keys(core, keys, skip_unknown=skip_unknown)
    warn(*sweep_inputs.about_skipped(int(np.count_nonzero(vertices == NONE))))
    return vertices


def _of_column(answers: Callable[[Any], Array], numbered: tuple[int, Any]) -> Array:
    number, column = numbered
    name = column if isinstance(column, str) else getattr(column, "name", number)
    with within(f"column {name!r}"):
        return answers(column)


def side_by_side(columns: list[Array]) -> Array:
    """Integers join floats only if they stay exact."""
    types = {column.dtype for column in columns}
    if types == {INT64, FLOAT64}:
        whole = (column for column in columns if column.dtype == INT64)
        if all(((each >= -FLOAT_EXACT) & (each <= FLOAT_EXACT)).all() for each in whole):
            types = {FLOAT64}
    return np.stack(columns if len(types) == 1 else [as_array(x).astype(object) for x in columns]).T


def _of_sparse(answers: Callable[[Any], Array], matrix: Any, count: int) -> Array:
    """Only a few columns are dense at a time. What is not stored is 0, and not missing."""
    if matrix.ndim == 1:
        return answers(matrix.toarray())
    rows, width = matrix.shape
    require_memory(8 * count * width, f"an answer of shape {(count, width)}")
    by_column, step = matrix.tocsc(), max(_DENSE_CELLS // max(rows, count, 1), 1)
    table = np.empty((count, 0))
    for part in blocks(width, step):
        found = answers(by_column[:, part].toarray(order="F"))
        if not part.start:
            table = np.empty((count, width), found.dtype, "F")
        table = table.astype(np.result_type(table, found), copy=False)
        table[:, part] = found
    return table
