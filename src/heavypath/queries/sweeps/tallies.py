"""Rows of facts, condensed part by part to at most one row for each vertex.

What is condensed is a table of facts again, so parts can be merged in any grouping. A median, a
distinct count and a roll-up by groups need every row, so for those the parts are only joined.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from heavypath.base.containers import Array, as_array
from heavypath.core.arrow import from_arrow
from heavypath.core.construction import RowName, row_number
from heavypath.core.core import Core
from heavypath.errors import InvalidValueError, within
from heavypath.labels.integers import SomeLabels
from heavypath.labels.labels import Labels
from heavypath.queries.sweeps.folding import Fold, folded
from heavypath.queries.sweeps.summaries import HOLISTIC
from heavypath.queries.sweeps.sweep import DOWNWARD
from heavypath.shape.heavy_light import NONE
from heavypath.shape.shape import Shape

_FEWEST_MERGED = 1 << 16  # rows


class Tally(NamedTuple):
    vertices: Array
    columns: list[Any]  # one for each of `Plan.steps`, unless the plan keeps the rows
    skipped: int = 0  # rows whose key is unknown


class Plan(NamedTuple):
    """Columns of facts, each with its fold."""

    names: Sequence[str]
    folds: Sequence[Fold]
    is_grouped: bool = False  # then one more column holds the groups

    @property
    def keeps_rows(self) -> bool:
        return self.is_grouped or any(how.fold in HOLISTIC for how in self.folds)

    @property
    def steps(self) -> list[tuple[int, Fold]]:
        """What is kept for each vertex: a mean needs two things, and an argmin the minimum."""
        parts = {"mean": ("sum", "count"), "argmin": ("min",), "argmax": ("max",)}
        return [
            (number, how._replace(sweep=DOWNWARD, fold=fold, weights=None))
            for number, how in enumerate(self.folds)
            for fold in parts.get(how.fold, [how.fold])
        ]

    def tally(
        self, labels: Labels, vertices: Array, columns: Sequence[Any], row: RowName = row_number
    ) -> Tally:
        """`vertices` has `NONE` for a row to skip."""
        skipped = int((vertices == NONE).sum())
        if self.keeps_rows:
            return Tally(vertices, list(columns), skipped)
        steps = [(self.names[number], columns[number], how) for number, how in self.steps]
        return _condensed(labels, vertices, steps, row)._replace(skipped=skipped)

    def merged(self, labels: Labels, tallies: Sequence[Tally]) -> Tally:
        if len(tallies) == 1:
            return tallies[0]
        parts = zip(*(each.columns for each in tallies), strict=True)
        vertices = np.concatenate([each.vertices for each in tallies])
        skipped = sum(each.skipped for each in tallies)
        if self.keeps_rows:
            return Tally(vertices, list(map(_joined, parts)), skipped)
        steps = [
            (self.names[number], _joined(own), _again(how))
            for (number, how), own in zip(self.steps, parts, strict=True)
        ]
        return _condensed(labels, vertices, steps)._replace(skipped=skipped)

    def gathered(self, labels: Labels, tallies: Iterable[Tally]) -> Tally:
        """Merge whenever the rows have doubled, so that memory does not grow with the facts."""
        held: list[Tally] = []
        rows = 0
        for tally in tallies:
            held.append(tally)
            rows += len(tally.vertices) + 100  # an empty one takes some memory too
            if rows > 2 * len(held[0].vertices) + _FEWEST_MERGED:
                held = [self.merged(labels, held)]
                rows = len(held[0].vertices)
        return self.merged(labels, held)

    def answers(self, core: Core, tally: Tally) -> list[Any]:
        """Return a column by vertex for each fold."""
        import pyarrow as pa
        from pyarrow import compute

        columns, answers = iter(tally.columns), []
        for name, how in zip(self.names, self.folds, strict=False):
            with within(f"column {name!r}"):
                own = how if self.keeps_rows else _again(how)
                found = folded(core, tally.vertices, next(columns), own)
            if own.fold != how.fold == "mean":
                counts = np.asarray(
                    folded(core, tally.vertices, next(columns), Fold(how.sweep, "sum"))
                )
                found = compute.divide(
                    found.cast(pa.float64(), safe=False),
                    pa.array(counts, mask=counts == 0).cast(pa.float64()),
                )
            answers.append(found)
        return answers


def _again(how: Fold) -> Fold:
    """Return the fold that carries on from what `how` has kept."""
    return how._replace(
        fold="sum" if how.fold in ("count", "mean") else how.fold, fill=None, dtype=None
    )


def _condensed(
    labels: Labels, vertices: Array, steps: list[tuple[str, Any, Fold]], row: RowName | None = None
) -> Tally:
    places = np.zeros(labels.count + 1, np.int32)  # the last is that of NONE
    places[vertices] = 1
    present = np.flatnonzero(places[:-1]).astype(np.int32)
    places[present], places[NONE] = np.arange(len(present)), NONE
    core, columns = Core(SomeLabels(labels, present), Shape.without_edges(len(present))), []
    owners = places[vertices]
    for name, column, how in steps:
        with within(f"column {name!r}"):
            columns.append(folded(core, owners, column, how, row))
    return Tally(present, columns)


def _joined(columns: Sequence[Any]) -> Any:
    """One part may have integers where another has floats, or nothing but nulls."""
    import pyarrow as pa

    if any(isinstance(each, np.ndarray) for each in columns):
        return np.concatenate(
            [
                as_array(x if isinstance(x, np.ndarray) else from_arrow(x)).astype(object)
                for x in columns
            ]
        )
    telling = [x for x in columns if x.null_count < len(x)] or columns[:1]
    tables = [
        pa.table([x if x.null_count < len(x) else pa.nulls(len(x), telling[0].type)], ["x"])
        for x in columns
    ]
    try:
        return pa.concat_tables(tables, promote_options="permissive")["x"]
    except pa.ArrowException as error:
        raise InvalidValueError(f"the parts of the facts have different types: {error}") from None
