"""The one decision about a table: which of its readings gives the tree.

Each layout proposes readings, and options only filter them. All are tested alike, on their links.
The best supported one that stands is used, and each that stands for another tree is told.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from heavypath.core.coding import Coding
from heavypath.errors import FormatError, InvalidValueError, UnsupportedError, joined, worded
from heavypath.io.format import Options
from heavypath.io.tables.roles import asked, by_code, by_ends, by_parent, by_place
from heavypath.io.tables.roles.names import column_number, listed
from heavypath.io.tables.roles.sample import Sample
from heavypath.io.tables.roles.trial import Trial
from heavypath.io.tables.rows import (
    ANCESTRY,
    EDGES,
    LEVELS,
    OUTLINE,
    PARENTS,
    PATHS,
    PREFIXES,
    Roles,
    Rows,
    Support,
)
from heavypath.io.tables.typed_rows import TypedRows

# Among readings with equal support, the earlier is the better.
_PROPOSERS: dict[str, Callable[[Sample, Options], Iterator[Roles]]] = {
    ANCESTRY: by_code.ancestries,
    PARENTS: by_parent.parents,
    EDGES: by_ends.edges,
    OUTLINE: by_place.outlines,
    LEVELS: by_place.levels,
    PATHS: by_place.paths,
    PREFIXES: by_code.prefixes,
}
_MOST_TOLD = 3


class Choice(NamedTuple):
    best: Trial
    others: Sequence[Trial] = ()  # that stood too
    doubts: Sequence[str] = ()


def choose(split: Callable[[], Rows], lines: Sequence[Rows], options: Options) -> Choice:
    """`lines` are the ways to read a text without splitting it into fields, each with its roles."""
    trials = [Trial(rows, rows.roles, options) for rows in lines if rows.roles]
    if any(map(_spares_the_table, trials)):
        return _decided(trials)
    try:
        rows = split()
        if roles := rows.roles or asked.roles_of(rows, options):
            return Choice(Trial(rows, roles, options))
        sample = Sample(rows, asked.column_of(rows, options.child, "the child"))
        for proposals in _proposals(sample, options):
            trials += [Trial(rows, roles, options) for roles in proposals]
            own = (trial for trial in _ranked(trials) if trial.rows is rows)
            if any(trial.support == Support.EXACT or trial.contends for trial in own):
                break
        if all(trial.roles.may_be_chance and not trial.stands for trial in trials):
            raise _unknown(sample)
    except FormatError:
        if not lines:
            raise
    return _decided(trials)


def choose_by_group(rows: Rows, by: list[int], groups: Coding, options: Options) -> Choice:
    """The largest group shows how to read them all."""
    if rows.roles is not None and rows.original is not rows:
        raise UnsupportedError(worded("{by=} needs a column of parents, not lists of children"))
    roles = rows.roles or asked.roles_of(rows, options)
    named = (column_number(rows.header, each, "a column") for each in options.columns)
    if shared := set(by).intersection(roles.used if roles else named):
        fault = worded("{by=} names {}, which is", repr(rows.header[min(shared)]))
        raise InvalidValueError(fault + " part of the hierarchy; name the column of the groups")
    if roles:
        return Choice(Trial(rows, roles, options))
    own = np.flatnonzero(groups.codes == np.bincount(groups.codes, minlength=1).argmax())
    others = [at for at in range(rows.width) if at not in by]
    group = TypedRows.of({rows.header[at]: rows.some(at, own) for at in others})
    options = replace(options, by=None, length=None)
    by_name = options.with_columns(lambda x: rows.header[column_number(rows.header, x, "a column")])
    best, _, doubts = choose(lambda: group, (), by_name)
    columns, ids = tuple(others[at] for at in best.roles.columns), best.roles.ids
    roles = replace(best.roles, columns=columns, ids=ids if ids is None else others[ids])
    return Choice(Trial(rows, roles, options), doubts=doubts)


def _spares_the_table(trial: Trial) -> bool:
    is_unsure = trial.roles.layout == OUTLINE and trial.support < Support.FOUND
    return trial.support == Support.ASKED or (not is_unsure and trial.stands)


def _proposals(sample: Sample, options: Options) -> Iterator[Iterator[Roles]]:
    """Yield them in three rounds. Each is needed only if the one before gave nothing."""
    layouts = asked.layouts_of(options)
    yield chain(
        by_parent.exact(sample, options) if PARENTS in layouts else (),
        by_ends.exact(sample, options) if EDGES in layouts else (),
    )
    yield chain.from_iterable(
        propose(sample, options) for layout, propose in _PROPOSERS.items() if layout in layouts
    )
    yield chain(
        by_ends.guesses(sample, options) if EDGES in layouts else (),
        by_parent.guesses(sample, options) if PARENTS in layouts else (),
    )


def _unknown(sample: Sample) -> FormatError:
    if sample.child is not None:
        return FormatError(f"name the parent column too; the columns are {listed(sample.header)}")
    return FormatError(
        f"cannot tell which of the columns {listed(sample.header)} hold the tree",
        worded("pass {child=} and {parent=}, or {source=} and {target=}, ")
        + worded("or {paths=}, {levels=}, {outline=}, {ancestry=} or {prefixes=}"),
    )


def _ranked(trials: list[Trial]) -> list[Trial]:
    return sorted(trials, key=lambda trial: -trial.support)


def _decided(trials: list[Trial]) -> Choice:
    if len(trials := _ranked(trials)) == 1 and trials[0].support >= Support.EXACT:
        return Choice(trials[0])
    shortlist: list[Trial] = []
    for trial in trials:
        is_heard = not shortlist or _is_heard(trial, shortlist[0])
        if is_heard and not any(_rereads(trial, each) for each in shortlist) and trial.contends:
            shortlist.append(trial)
    if not shortlist:
        return _fallback(next(trial for trial in trials if not trial.roles.may_be_chance))
    best = shortlist[0]
    for trial in shortlist[1:]:
        best = trial if _outdoes(trial, best) else best
    others = [trial for trial in shortlist if trial is not best]
    rivals: list[Trial] = []
    for trial in others:
        if _is_rival(trial, best) and not any(each.covers(trial) for each in (best, *rivals)):
            rivals.append(trial)
    stood = [trial for trial in others if trial.stands]
    return Choice(best, stood, [_about_rivals(best, rivals)] if rivals else [])


def _is_heard(trial: Trial, first: Trial) -> bool:
    """An exact pair silences other layouts. Faint readings compete only among themselves."""
    if first.support >= Support.EXACT:
        return trial.refers and trial.support >= Support.FOUND
    return trial.support >= max(min(first.support, Support.GROUPS), Support.FAINT)


def _rereads(trial: Trial, earlier: Trial) -> bool:
    """Whether it only takes the same columns in another way."""
    own, other = trial.roles, earlier.roles
    if trial.rows is not earlier.rows or own.layout == PREFIXES:
        return False
    if own.layout == other.layout == LEVELS:
        return set(own.columns) <= set(other.columns)
    return own.columns == other.columns or len(set(own.columns) & set(other.used)) > 1


def _outdoes(trial: Trial, best: Trial) -> bool:
    """Whether a reading with no more support is the better one all the same."""
    if not trial.stands:
        return False
    if trial.group is not None:  # the ids of the other only count the rows
        return trial.roles.columns[1:] == best.roles.columns[1:]
    has_its_ids = trial.roles.columns[0] == best.roles.columns[0]
    if not best.joined and has_its_ids:
        return True
    if not best.stands:
        is_whole = (
            trial.support >= Support.NAMED or trial.links.labels.count <= trial.links.listed + 1
        )
        return trial.refers and is_whole and trial.support >= min(best.support, Support.NAMED)
    if not trial.covers(best):
        return False
    if best.roles.counts_depth:
        return trial.roles.layout in (PARENTS, PATHS)
    if not best.covers(trial):
        return trial.support >= best.support or has_its_ids
    return best.roles.layout == PATHS and trial.roles.layout == PARENTS  # ids are shorter labels


def _is_rival(trial: Trial, best: Trial) -> bool:
    is_silenced = best.support >= Support.EXACT and trial.support < Support.NAMED
    has_other_ids = (
        trial.roles.layout == PARENTS and trial.roles.columns[1:] == best.roles.columns[1:]
    )
    is_strong = trial.joined >= best.joined if has_other_ids else 2 * trial.joined > best.joined
    return is_strong and not is_silenced and not trial.repeats_ids


def _fallback(trial: Trial) -> Choice:
    is_groups = Support.FAINT <= trial.support < Support.FOUND
    if not is_groups or trial.joined or trial.rows.count <= 2:
        return Choice(trial)
    doubt = f"{trial.said}, but no two rows share an ancestor, so this may be no tree; pass "
    return Choice(trial, doubts=[doubt + trial.as_options + " to be sure"])


def _about_rivals(best: Trial, rivals: list[Trial]) -> str:
    told = [best.said, " (", best.summary(), ")"]
    for at, rival in enumerate(rivals[:_MOST_TOLD]):
        is_better = len(rival.shape.roots) < len(best.shape.roots)
        fits = "may fit better" if is_better else "fits as well"
        told += [", and " if at else ", but ", rival.subject, f" {fits} (", rival.summary(), ")"]
    return joined(*told, "; pass the options of one to be sure")
