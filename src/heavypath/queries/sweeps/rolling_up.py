"""From values in any container to the answers of a sweep, a column or a stripe at a time."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from heavypath.algebra.scheme import Scheme
from heavypath.base.arguments import RAISE, are_on_edges
from heavypath.base.containers import FLOAT64, FLOAT_EXACT, INT64, Array, as_array
from heavypath.base.machine import require_memory
from heavypath.core.core import Core
from heavypath.core.intake import sweep_inputs
from heavypath.core.intake.keys import COMPLEX, weights_by_vertex
from heavypath.core.intake.sources import shape_of_one
from heavypath.errors import InvalidValueError, warn, within
from heavypath.jit.threads import blocks
from heavypath.labels.alignment import may_number_rows, require_one_index
from heavypath.queries.sweeps.encoding import RANKING
from heavypath.queries.sweeps.summaries import (
    HOLISTIC,
    OF_ANY_TYPE,
    SUMMARIES,
    check_fold,
    shown,
    summarised,
)
from heavypath.queries.sweeps.sweep import Job, Sweep
from heavypath.queries.sweeps.weighted import names_complex
from heavypath.shape.heavy_light import NONE

_DENSE_CELLS = 1 << 23  # of a sparse matrix, at a time


def swept(
    sweep: Sweep, core: Core, values: Any, fold: Any, keys: Any = None, *, on: str = "vertices",
    skip_unknown: bool = False, default: Any = RAISE, groups: Any = None, **options: Any,
) -> Any:  # fmt: skip
    on_edges, count = are_on_edges(on), core.shape.count
    options["shape"] = shape_of_one(values) if isinstance(fold, str) and fold == "matmul" else ()
    scheme = scheme_of(sweep, fold, options)
    has_columns = sweep_inputs.takes_columns(scheme)
    if hasattr(type(values), "map_partitions") and (
        keys is not None or not may_number_rows(values.index)
    ):
        values = values.compute()  # so that it goes by its index
    vertices = None if keys is None else _vertices(core, keys, values, skip_unknown)
    if options.get("weights") is not None:
        options["weights"] = weights_by_vertex(core, options["weights"])

    def jobs(part: Any) -> Job:
        given = sweep_inputs.given_values(
            core, part, scheme, vertices, on_edges=on_edges, any_type=fold in OF_ANY_TYPE
        )
        return Job(core, given, fold, on_edges, **options)

    def answers(part: Any) -> Array:
        job = jobs(part)
        if (job.exact or fold in HOLISTIC) and job.given.values.ndim == 2:
            return side_by_side([of_job(job.over(each)) for each in job.given.values.T])
        return of_job(job)

    def of_job(job: Job) -> Array:
        return shown(sweep, job, summarised(sweep, job, marks_empty=default is not RAISE), default)

    if has_columns and hasattr(values, "tocsc"):
        if groups is not None:
            advice = "of its tocoo(), pass data as the values, the rows' labels as keys, and col"
            raise InvalidValueError("groups take facts, not a sparse matrix", f"{advice} as groups")
        return _of_sparse(answers, values, count)
    of_numbers = fold not in OF_ANY_TYPE and not scheme.dtype.hasobject
    columns = sweep_inputs.columns_in(
        core, values, of_facts=keys is not None, of_numbers=of_numbers
    )
    if groups is not None:
        from heavypath.queries.sweeps.by_groups import by_groups, groups_of_facts

        names = values if isinstance(values, list) else getattr(values, "columns", ())
        names = values.column_names if hasattr(type(values), "column_names") else names
        parts = dict(zip(map(str, names), columns, strict=True)) if columns else {"value": values}
        groups = groups_of_facts(core, groups, keys, vertices)
        return by_groups(sweep, {name: jobs(x) for name, x in parts.items()}, groups, default)
    if has_columns and columns:
        require_memory(16 * count * len(columns), f"an answer of {len(columns):,} columns")
        return side_by_side(list(map(partial(_of_column, answers), enumerate(columns))))
    return answers(values)


def scheme_of(sweep: Sweep, fold: Any, options: Mapping[str, Any]) -> Scheme:
    """The options are those of a `Job`."""
    dtype, mod, weights = map(options.get, ("dtype", "mod", "weights"))
    check_fold(sweep, fold, mod, weights)
    if options.get("exact") and not (dtype is mod is weights is None and fold in ("sum", *RANKING)):
        raise InvalidValueError(
            "exact=True goes with 'sum', 'min', 'max', 'argmin' and 'argmax', and with neither "
            "dtype=, mod= nor weights="
        )
    dtype = FLOAT64 if fold == "sum" and names_complex(dtype) else dtype
    return sweep.scheme("sum" if fold in SUMMARIES else fold, dtype, mod, options.get("shape", ()))


def _vertices(core: Core, keys: Any, values: Any, skip_unknown: bool) -> Array:
    if isinstance(values, str | Mapping) and not hasattr(values, "tocsc"):
        raise InvalidValueError(
            "with keys, values must be an array or a frame with a row for each key"
        )
    require_one_index(keys, values, "values")
    vertices = sweep_inputs.vertices_of_keys(core, keys, skip_unknown=skip_unknown)
    warn(*sweep_inputs.about_skipped(int(np.count_nonzero(vertices == NONE))))
    return vertices


def _name(number: int, column: Any) -> Any:
    return column if isinstance(column, str) else getattr(column, "name", number)


def _of_column(answers: Callable[[Any], Array], numbered: tuple[int, Any]) -> Array:
    with within(f"column {_name(*numbered)!r}"):
        return answers(numbered[1])


def side_by_side(columns: list[Array]) -> Array:
    """Integers join floats only if they stay exact."""
    types = {column.dtype for column in columns}
    if COMPLEX in types and types <= {INT64, FLOAT64, COMPLEX}:
        types = {COMPLEX}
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
