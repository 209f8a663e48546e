"""A roll-up for each group of facts at once, on a copy of the tree above each group's facts."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from heavypath.base.arguments import RAISE
from heavypath.base.containers import Array
from heavypath.core.arrow import arrow_array, labels_in_arrow, mixed_as_text, taken
from heavypath.core.coding import coded, ranked
from heavypath.core.core import Core
from heavypath.core.intake.keys import COMPLEX, category_places, items_by_vertex, key_column
from heavypath.errors import InvalidValueError
from heavypath.labels.alignment import require_one_index
from heavypath.labels.integers import SomeLabels
from heavypath.queries.sweeps.folding import with_nulls
from heavypath.queries.sweeps.summaries import shown, summarised
from heavypath.queries.sweeps.sweep import Job, Sweep
from heavypath.shape.buckets import bucketed
from heavypath.shape.copies import copies_above
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape
from heavypath.text.cells import unused


class Pairs:
    """The pairs of a vertex and a group that have a fact at or below the vertex."""

    def __init__(self, core: Core, vertices: Array, groups: Any) -> None:
        """Each fact has a vertex, or `NONE`, and an item in the column `groups`."""
        try:
            codes, rows, _ = ranked(category_places(groups), "the groups")
        except InvalidValueError:  # keys of mixed types come in order of appearance
            codes, rows, _ = coded(groups)
        is_numpy, self._labels = isinstance(groups, np.ndarray), core.labels
        self._keys = mixed_as_text(groups.take(rows)) if is_numpy else taken(groups, rows)
        self._copies = copies = copies_above(core.shape.parents, vertices, codes)
        self.of_facts = copies.of_rows
        self.core = Core(SomeLabels(core.labels, copies.vertices), Shape.of_acyclic(copies.parents))

    def of_each(self, by_vertex: Array | None) -> Array | None:
        return None if by_vertex is None else by_vertex[self._copies.vertices]

    def table(self, columns: Mapping[str, Any], *, on_edges: bool = False) -> Any:
        """The columns follow `core`. The rows come by vertex, and then by group."""
        import pyarrow as pa

        vertices = self._copies.vertices
        if on_edges:  # the edge above a vertex is not below it
            vertices = np.where(self.core.shape.child_counts > 0, vertices, NONE)
        order = bucketed(vertices, self._labels.count).items
        return pa.table(
            {
                "vertex": taken(labels_in_arrow(self._labels), vertices.take(order)),
                "group": taken(self._keys, self._copies.groups.take(order)),
                **{name: taken(arrow_array(name, x), order) for name, x in columns.items()},
            }
        )


def groups_of_facts(core: Core, groups: Any, keys: Any, vertices: Array | None) -> Any:
    """Return the group of each fact that is not skipped; without keys, of each vertex."""
    if vertices is None:
        return items_by_vertex(core, groups, "groups")
    require_one_index(keys, groups, "groups")
    if len(column := key_column(groups, "groups")) != len(vertices):
        raise InvalidValueError(
            f"unequal lengths: there are {len(vertices)} keys but {len(column)} groups"
        )
    rows = np.flatnonzero(vertices != NONE)
    if len(rows) == len(vertices):
        return column
    return column[rows] if isinstance(column, np.ndarray) else taken(column, rows)


def by_groups(sweep: Sweep, jobs: dict[str, Job], groups: Any, default: Any) -> Any:
    """Return an Arrow table. An answer of several numbers becomes a list."""
    import pyarrow as pa

    first = next(iter(jobs.values()))
    facts = first.given.vertices
    facts = np.arange(first.core.shape.count) if facts is None else facts
    pairs = Pairs(first.core, facts, groups if len(groups) == len(facts) else groups[facts])
    weights = pairs.of_each(first.weights)

    def column(job: Job) -> Any:
        if job.given.values.ndim == 2:
            each = [column(job.over(own)) for own in job.given.values.T]
            return pa.StructArray.from_arrays(each, [f"f{at}" for at in range(len(each))])
        given = job.given._replace(vertices=pairs.of_facts)
        job = job._replace(core=pairs.core, given=given, weights=weights)
        summary = summarised(sweep, job, marks_empty=True)
        if summary.answers.dtype == COMPLEX:  # Arrow has no such type
            parts = summary.answers.real, summary.answers.imag
            return pa.StructArray.from_arrays(list(map(pa.array, parts)), ["real", "imag"])
        if default is RAISE and summary.answers.ndim == 1:
            return arrow_array("value", with_nulls(job, *summary))
        answers = shown(sweep, job, summary, default)
        return arrow_array("value", answers) if answers.ndim == 1 else pa.array(answers.tolist())

    columns = {unused(name, ("vertex", "group")): column(job) for name, job in jobs.items()}
    return pairs.table(columns, on_edges=first.on_edges)
