"""`heavypath convert`: its steps, and the file that it writes."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from heavypath.api.tree.tree import Tree, as_tree, core_of
from heavypath.base.containers import Array, as_array, missing_in, objects, taken
from heavypath.cli import console
from heavypath.cli.flags import items_of
from heavypath.cli.readers.facts import table_with
from heavypath.cli.readers.vertices import Vertices
from heavypath.cli.value_options import column_meant
from heavypath.core.core import Core
from heavypath.core.reshaping.rooting import listed
from heavypath.errors import InvalidValueError, mentioned, warn, within, worded
from heavypath.io.files.source import InputFile
from heavypath.io.format import Reading
from heavypath.io.writing import writer_for
from heavypath.labels.unique_names import unique_labels
from heavypath.shape.heavy_light import NONE
from heavypath.shape.lineage import SUM, swept_up
from heavypath.text import spans
from heavypath.text.cells import unused
from heavypath.text.numbers import FLOAT, floats_in
from heavypath.text.printed import cells_of


class Steps(NamedTuple):
    join: str | None
    key: str | None
    subtree: str | None
    keep: str | None
    ancestors: bool
    drop: str | None
    drop_emptied: bool | None
    skip_unknown: bool
    collapse: list[str]
    outgroup: list[str]
    midpoint: bool
    sort: list[str]
    ladderize: bool
    reverse: bool
    name: str | None
    topology: bool


def converted(reading: Reading, steps: Steps) -> Tree:
    """Vertices are looked up in the tree as it was read, since a step may remove some."""
    tree = as_tree(reading.core)
    if steps.join is not None and steps.key is not None:
        tree = _joined(tree, steps.join, steps.key, steps.skip_unknown)
        reading = replace(
            reading, core=core_of(tree), header=[*dict.fromkeys((*reading.header, *tree.columns))]
        )
    name = steps.name and column_meant(reading, steps.name)
    vertices, labels = Vertices(tree, name), core_of(tree).labels
    outgroup = list(map(vertices.label, steps.outgroup))
    keep, drop = (
        None
        if path is None
        else labels.take(vertices.listed_in(path, skip_unknown=steps.skip_unknown))
        for path in (steps.keep, steps.drop)
    )
    if steps.subtree is not None:
        tree = tree.subtree(vertices.label(steps.subtree))
    if keep is not None:
        tree = (tree.pruned if steps.ancestors else tree.induced)(_still_in(tree, keep))
    if drop is not None:
        tree = _dropping(tree, _still_in(tree, drop), steps.drop_emptied)
    if not len(tree):
        raise InvalidValueError("no vertex is left to write")
    for rule in steps.collapse:
        tree = tree.contracted(_weak(reading, core_of(tree), rule))
    if gone := [v for v in outgroup if v not in tree]:
        raise InvalidValueError(f"the outgroup {gone[0]!r} was removed by an earlier step")
    tree = tree.outgroup_rooted(outgroup) if outgroup else tree
    tree = tree.midpoint_rooted() if steps.midpoint else tree
    for given in items_of(steps.sort, tree.columns)[::-1]:
        tree = tree.sorted(_sort_key(reading, tree, given), steps.reverse)
    if steps.ladderize:
        shape = core_of(tree).shape
        leaves = swept_up(SUM, shape.lineage, (shape.child_counts == 0).astype(np.int64))
        tree = tree.sorted(leaves, steps.reverse)
    tree = tree if name is None else _named(tree, name)
    had, has = (core_of(each).shape.lengths is not None for each in (as_tree(reading.core), tree))
    if has and not (had or steps.topology):
        console.say("note: ", "lengths were added to keep the distances; --topology omits them")
    return _without_lengths(core_of(tree)) if steps.topology else tree


def _sort_key(reading: Reading, tree: Tree, given: str) -> Array | str:
    """The file's own column of ids serves too, and so do "name" and "length"."""
    if given in ("name", "length") and given not in {*tree.columns, *reading.header}:
        return tree.names if given == "name" else tree.lengths
    if (column := column_meant(reading, given)) in tree.columns or not reading.header:
        return column
    return np.zeros(len(tree)) if column == reading.how.get("parent") else tree.names


def _joined(tree: Tree, path: str, key: str, skip_unknown: bool) -> Tree:
    """The keys stay as the file spells them, so that 007 is not taken for 7."""
    file = InputFile(path)
    with within(file.name):
        rows, at = table_with(file, key)
        columns = {rows.header[each]: items for each, items in rows.data_beside((at,)).items()}
        columns[key := rows.header[at]] = spans.to_strings(rows.cells(at).spans)
        return tree.with_columns(columns, key, skip_unknown=skip_unknown or None)


def _still_in(tree: Tree, labels: Array) -> Array:
    return labels.compress(tree.index(labels, default=NONE) != NONE)


def _dropping(tree: Tree, vertices: Array, drop_emptied: bool | None) -> Tree:
    rest = _without_idle_forks(tree, tree.without(vertices, drop_emptied=bool(drop_emptied)))
    tips = tree.index(rest.leaves)
    if drop_emptied is None and len(tips := tips[core_of(tree).shape.child_counts[tips] > 0]):
        warn(
            f"--drop made a tip of {listed(core_of(tree).labels, tips)}; "
            + worded("pass {drop_emptied=True} to drop emptied clades too, ")
            + worded("or {drop_emptied=False} to keep them")
        )
    return rest


def _without_idle_forks(tree: Tree, rest: Tree) -> Tree:
    """A vertex without a name is only a fork, so it goes once nothing forks there any more."""
    core, had = core_of(rest), tree.child_count(rest.labels)
    if not core.labels.has_names:
        return rest
    is_real = ~missing_in(rest.names) | (had == 0)
    is_needed = swept_up(SUM, core.shape.lineage, is_real.astype(np.int64)) > 0
    has = np.bincount(core.shape.parents[is_needed] + 1, minlength=len(rest) + 1)[1:]
    return rest.contracted(~is_real & (has < 2) & (has < had))


def _weak(reading: Reading, core: Core, rule: str) -> Array:
    """Mark the inner vertices whose number is below the bound. Several are written 80/95."""
    name, _, below = rule.rpartition(":")
    if not name or not all(map(FLOAT.fullmatch, bounds := below.split("/"))):
        raise InvalidValueError(f"--collapse takes COLUMN:BELOW, such as support:70, not {rule!r}")
    is_length = (
        name == "length" and name not in core.columns.arrays and core.shape.lengths is not None
    )
    column = (
        core.shape.lengths_above if is_length else core.column(name := column_meant(reading, name))
    )
    is_inner = (core.shape.child_counts > 0) & (core.shape.parents != NONE)
    rows, is_weak = np.flatnonzero(is_inner & ~missing_in(column)), np.zeros(len(column), bool)
    numbers = _numbers(core, rows, column[rows], name, len(bounds))
    is_weak[rows] = (numbers < np.array(bounds, float)).any(axis=1)
    if len(rows) and np.nanmax(numbers) <= 1 < float(bounds[0]) and is_weak[rows].all():
        share = float(bounds[0]) / 100
        console.say("warning: ", f"no {name} is above 1, so all collapse; did you mean {share:g}?")
    return is_weak


def _numbers(core: Core, rows: Array, items: Array, name: str, count: int) -> Array:
    if not items.dtype.hasobject and count == 1:
        return np.array(items, float)[:, None]
    texts = spans.to_strings(cells_of(items))
    pattern = re.compile("/".join([f"(?:{FLOAT.pattern})?"] * count), FLOAT.flags)
    if len(odd := np.flatnonzero(~objects(list(map(pattern.fullmatch, texts))).astype(bool))):
        bounds = "one bound" if count > 1 and "/" not in texts[odd[0]] else "a bound for each"
        advice = f"; give {bounds}" + " of its numbers, as in 80/95" * ("each" in bounds)
        advice *= "/" in texts[odd[0]] or count > 1
        raise InvalidValueError(
            f"cannot compare the {name} of {core.labels.take(rows[odd[0]])!r}, which is "
            f"{texts[odd[0]]!r}{advice}"
        )
    parts = "/".join(texts).split("/") if len(texts) else []
    return floats_in(spans.from_strings(parts)).reshape(-1, count)


def _named(tree: Tree, name: str) -> Tree:
    """Names may repeat, as in Newick. A vertex that has no item keeps its own.

    The old names take the column's place, so that they are not lost.
    """
    core = core_of(tree)
    column = core.names_or_column(name)
    is_kept = missing_in(column)
    names = np.where(is_kept, as_array(tree.names), as_array(column))
    columns = core.columns.without({name}.difference(tree.edge_columns))
    old = taken(tree.names, np.where(is_kept, NONE, np.arange(len(tree))))
    columns = columns.plus({unused("old_name", columns.arrays): old}).renamed(names == tree.names)
    return as_tree(Core(unique_labels(cells_of(names)), core.shape, columns))


def _without_lengths(core: Core) -> Tree:
    columns = core.columns.without([core.columns.length])._replace(length=None)
    return as_tree(Core(core.labels, core.shape.with_lengths(None), columns))


def check_output(output: Path, to: str | None, *inputs: str | None) -> None:
    """Fail before the work rather than after it."""
    with within(f"cannot tell how to write {mentioned(output)}"):
        writer_for(output.name, to)
    if str(output) != "-":
        console.require_writable(output, *inputs)
        console.require_replaceable(output)
