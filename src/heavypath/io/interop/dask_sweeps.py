"""Sweeps of Dask collections: facts that the workers condense, and arrays of many columns."""

import uuid
from functools import partial
from typing import Any

import numpy as np

from heavypath.base.arguments import are_on_edges
from heavypath.base.containers import Array, is_lazy
from heavypath.core.arrow import as_arrow, from_arrow
from heavypath.core.construction import from_parents
from heavypath.core.core import Core
from heavypath.core.intake.keys import weights_by_vertex
from heavypath.core.intake.sources import Given
from heavypath.core.intake.sweep_inputs import about_skipped, takes_columns, vertices_of_keys
from heavypath.errors import InvalidValueError, UnsupportedError, warn, within
from heavypath.io.interop.dask import on_workers
from heavypath.jit.threads import blocks
from heavypath.queries.sweeps.folding import Fold
from heavypath.queries.sweeps.rolling_up import scheme_of, side_by_side, swept
from heavypath.queries.sweeps.summaries import HOLISTIC, means, shown
from heavypath.queries.sweeps.sweep import Job, Sweep
from heavypath.queries.sweeps.tallies import Plan, Tally

_MERGED_AT_ONCE = 8


def swept_lazily(
    sweep: Sweep, core: Core, values: Any, fold: Any, keys: Any, **options: Any
) -> Any:
    are_on_edges(options["on"])
    scheme, groups = scheme_of(sweep, fold, options), options.get("groups")
    if groups is not None or (is_lazy(keys) and fold in HOLISTIC):  # these need every row at once
        import dask

        values, keys, options["groups"] = dask.compute(values, keys, groups, traverse=False)
        return swept(sweep, core, values, fold, keys, **options)
    if options.get("weights") is not None:
        options["weights"] = weights_by_vertex(core, options["weights"])
    if is_lazy(keys):
        return _of_facts(sweep, core, values, fold, keys, options)
    if not takes_columns(scheme):
        return swept(sweep, core, values, fold, keys, **options)
    if hasattr(values, "map_partitions"):
        return swept(sweep, core, values.compute(), fold, keys, **options)
    return _by_columns(sweep, core, values, fold, keys, options)


def _by_columns(
    sweep: Sweep, core: Core, values: Any, fold: Any, keys: Any, options: dict[str, Any]
) -> Any:
    """Each task sweeps some whole columns."""
    import dask.array

    values = values if values.numblocks[0] == 1 else values.rechunk({0: -1, 1: "auto"})
    rows = (
        (len(keys),)
        if keys is not None
        else (core.shape.count, len(core.shape.edges))
        if are_on_edges(options["on"])
        else (core.shape.count,)
    )
    if values.shape[0] not in rows and not np.isnan(values.shape[0]):
        raise InvalidValueError(
            f"unequal lengths: values has {values.shape[0]} rows, not {rows[0]}"
        )
    lone = from_parents([None], core.labels.values[:1], None, None)
    plain: dict[str, Any] = options | {"on": "vertices"}
    if (weights := options.get("weights")) is not None:
        plain["weights"] = weights[core.shape.lower_vertices()[:1]] if core.shape.edge_count else 1
    sample = swept(sweep, lone, np.ones((1, 1), values.dtype), fold, **plain)
    task = partial(_sweep_block, sweep, fold, keys, options)
    return dask.array.blockwise(
        task, "vj", on_workers(core), None, values, "ij", new_axes={"v": core.shape.count},
        concatenate=True, meta=sample[:0, :0], name=f"sweep-{uuid.uuid4().hex}",
    )  # fmt: skip


def _sweep_block(
    sweep: Sweep, fold: Any, keys: Any, options: dict[str, Any], core: Core, block: Array
) -> Any:
    return swept(sweep, core, block, fold, keys, **options)


def _of_facts(
    sweep: Sweep, core: Core, values: Any, fold: Any, keys: Any, options: dict[str, Any]
) -> Array:
    """Only each vertex's totals leave a worker. The sweep itself then runs here."""
    if (
        options["mod"]
        or options["exact"]
        or fold in ("affine", "max_subarray")
        or sweep.scheme("sum", options["dtype"], None).dtype.kind not in "if"
    ):
        raise UnsupportedError(
            "Dask facts take neither mod=, exact=True, dtype=object, 'affine' nor 'max_subarray'"
        )
    names = (
        list(values.columns)
        if getattr(values, "ndim", 1) == 2
        else [getattr(values, "name", None) or "values"]
    )
    plan = Plan(names, [Fold(sweep, fold, options["fill"], options["dtype"])] * len(names))
    tally = _tallied(core, plan, keys, values, options["skip_unknown"])
    warn(*about_skipped(tally.skipped))
    keys, columns = core.labels.take(tally.vertices), iter(map(_as_numpy, tally.columns))
    rest: dict[str, Any] = options | {"fill": None, "dtype": None}

    def answers() -> Array:
        if fold not in ("count", "mean"):
            return swept(sweep, core, next(columns), fold, keys, **rest)  # type: ignore[no-any-return]
        sums = swept(sweep, core, next(columns), "sum", keys, on=options["on"])
        if fold == "count":
            return sums  # type: ignore[no-any-return]
        counts = swept(sweep, core, next(columns), "sum", keys, on=options["on"])
        job = Job(core, Given(sums, None, str), fold)
        return shown(sweep, job, means(sums, counts), options["default"])

    found = [answers() for _ in names]
    return side_by_side(found) if getattr(values, "ndim", 1) == 2 else found[0]


def _as_numpy(column: Any) -> Array:
    if isinstance(column, np.ndarray):
        return column
    is_time = str(column.type).startswith(("timestamp", "duration")) and not getattr(
        column.type, "tz", None
    )
    return np.asarray(column) if is_time else from_arrow(column)


def _tallied(core: Core, plan: Plan, keys: Any, values: Any, skip_unknown: bool) -> Tally:
    import dask
    import dask.dataframe

    def as_frame(each: Any) -> Any:
        each = each.to_series() if hasattr(type(each), "to_series") else each
        return each if hasattr(each, "map_partitions") else dask.dataframe.from_dask_array(each)

    keys = as_frame(keys)
    if is_lazy(values):
        values = as_frame(values)
    if not np.isscalar(values) and not (is_lazy(values) and values.npartitions == keys.npartitions):
        raise InvalidValueError(
            "with Dask keys, values must be a number or columns of the same frame"
        )
    columns = (
        [values] if getattr(values, "ndim", 1) == 1 else [values[name] for name in values.columns]
    )
    facts = keys.to_frame("key").assign(**{f"v{at}": each for at, each in enumerate(columns)})
    held = on_workers(core)
    parts = [
        dask.delayed(partial(_tally_part, plan, skip_unknown, number))(held, part)
        for number, part in enumerate(facts.to_delayed())
    ]
    while len(parts) > 1:
        groups = blocks(len(parts), _MERGED_AT_ONCE)
        parts = [dask.delayed(partial(_merge, plan))(held, *parts[group]) for group in groups]
    return parts[0].compute()  # type: ignore[no-any-return]


def _tally_part(plan: Plan, skip_unknown: bool, number: int, core: Core, facts: Any) -> Tally:
    labels, (keys, *columns) = core.labels, (each for _, each in facts.items())
    with within(f"partition {number}"):
        vertices = vertices_of_keys(core, keys, skip_unknown=skip_unknown)
        return plan.tally(labels, vertices, list(map(as_arrow, columns)))


def _merge(plan: Plan, core: Core, *tallies: Tally) -> Tally:
    return plan.merged(core.labels, tallies)
