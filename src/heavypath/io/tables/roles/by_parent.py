"""Readings in which one column holds the parents of another."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from heavypath.errors import worded
from heavypath.io.format import Options
from heavypath.io.tables.roles import asked, names, references
from heavypath.io.tables.roles.positions import by_position
from heavypath.io.tables.roles.references import MOST, Reference
from heavypath.io.tables.roles.sample import INTEGERS, Sample
from heavypath.io.tables.rows import ASKED, BY_POSITION, NAMED, PARENTS, Roles, Support
from heavypath.text.cells import loosely

_TO_BE_SURE = worded("pass {child=} and {parent=} to be sure")
_MOST_PROPOSED, _FEW = 8, 8


def exact(sample: Sample, options: Options) -> Iterator[Roles]:
    """Yield a pair that the options or well-known names give, if the values do not object."""
    header, child, named = sample.header, sample.child, names.familiar_parents(sample.header)
    if (parent := asked.column_of(sample.rows, options.parent, "the parent")) is not None:
        firsts = [column for column in (named.firsts if named else ()) if column != parent]
        best = references.best_child(sample, firsts or range(len(header)), parent)
        if firsts and best.share < 0.5:
            other = references.best_child(sample, range(len(header)), parent)
            best = other if other.share >= MOST and other.is_unique else best
        yield from _with_groups(best, Support.EXACT, *_unrelated(best, is_named=bool(firsts)))
    elif header[:2] in (names.VERBATIM, ["child", "parent"]) and child in (None, 0):
        yield Roles(PARENTS, (0, 1), NAMED, support=Support.EXACT)  # as `write` gives them
    elif len(header) == 2 and named and _is_plain(sample, named.firsts[0], named.second):
        yield Roles(PARENTS, (named.firsts[0], named.second), NAMED, support=Support.EXACT)
    elif (pair := _familiar(sample)) is not None:
        if pair.found and pair.share >= MOST and pair.is_unique:
            yield from _with_groups(pair, Support.EXACT)
        elif not pair.found and named and _is_a_star(pair):
            yield Roles(PARENTS, (pair.child, pair.parent), NAMED, support=Support.EXACT)


def _is_plain(sample: Sample, child: int, parent: int) -> bool:
    is_child = sample.child is not None or names.key(sample.header[child]).startswith("child")
    return is_child and sample.child != parent


def _familiar(sample: Sample) -> Reference | None:
    named = names.familiar_parents(sample.header)
    if named is None and (sample.child is not None or not names.familiar_ends(sample.header)):
        named = names.lone_parent(sample.header)
    if named is None or named.second == sample.child:
        return None
    return references.best_child(sample, *named)


def _is_a_star(pair: Reference) -> bool:
    """Whether the names are plain, and all rows hang from one root that has no row."""
    is_plain = names.key(pair.sample.header[pair.child]).startswith("child") or pair.id_hint > 0
    return is_plain and not pair.is_marked and not _unrelated(pair, is_named=True)


def _roles(pair: Reference, support: Support, *doubts: str, by_chance: bool = False) -> Roles:
    columns = pair.child, pair.parent
    return Roles(PARENTS, columns, pair.why, doubts, support=support, may_be_chance=by_chance)


def _with_groups(pair: Reference, *how: Any, by_chance: bool = False) -> Iterator[Roles]:
    """Row numbers hold any small ids. The true ones may repeat in another column, by month say."""
    yield (roles := _roles(pair, *how, by_chance=by_chance))
    sample, parents = pair.sample, pair.sample[pair.parent]
    if sample.child is None and sample[pair.child].counts_rows and parents.kind == INTEGERS:
        least, most = MOST * int(max(parents.values)), (sample.rows.count + 1) // 2
        for column in set(sample.of_kinds(INTEGERS)) - {pair.child, pair.parent}:
            is_measure = names.suggests_measures(sample.names[column])
            if least <= int(max(sample[column].values)) <= most and not is_measure:
                why = f"the values of {sample.header[pair.parent]!r} are found in a group's ids"
                yield replace(roles, columns=(column, pair.parent), why=why, may_be_chance=True)


def parents(sample: Sample, options: Options) -> Iterator[Roles]:
    is_unnamed = not any(map(names.suggests_parents, sample.names, sample.names[::-1]))
    is_a_pair = sample.rows.width == 2 and is_unnamed and sample.child is options.directed is None
    familiar, found = (
        _familiar(sample),
        [] if is_a_pair else references.search(sample)[:_MOST_PROPOSED],
    )
    if familiar and familiar.found and familiar.share >= 0.5 and familiar.is_unique:
        yield _roles(familiar, Support.EXACT)
    most = max((pair.found for pair in found if pair.is_certain), default=0)
    if sample.child is None and options.directed is None:
        yield from _first_two(sample, options, most)
    for pair in found:
        if pair.hint > 0:
            is_exact = pair.is_paired and pair.share >= MOST and pair.is_unique and not familiar
            yield from _with_groups(pair, Support.EXACT if is_exact else Support.NAMED)
        elif pair.is_certain and options.directed is None:
            by_chance = pair.may_be_chance and pair.is_unique
            is_chain = pair.found > MOST * pair.linked > _FEW  # as a second numbering would give
            is_weak = 2 * pair.found < most or is_chain or pair.id_hint < 0
            is_faint = pair.is_other_relation or (by_chance and is_weak)
            support = Support.FAINT if is_faint else Support.FOUND
            yield from _with_groups(pair, support, by_chance=by_chance)
    if familiar and familiar.found:
        yield _roles(familiar, Support.NAMED)
    elif familiar and options.directed is None:
        is_named = names.familiar_parents(sample.header) is not None or sample.child is not None
        doubts = _unrelated(familiar, is_named=is_named)
        yield replace(_roles(familiar, Support.FOUND, *doubts), why=NAMED)


def _first_two(sample: Sample, options: Options, most: int) -> Iterator[Roles]:
    """In a narrow table, two columns that share values need no names."""
    is_sought = asked.layout_of(options) == PARENTS
    if not (is_sought or sample.is_narrow) or not (shared := references.overlap(sample, 0, 1)):
        return
    if is_sought:
        yield Roles(PARENTS, (0, 1), "they come first", support=Support.FOUND)
    elif shared >= 0.5 or not names.suggests_levels(sample.names):
        roles = by_position(sample.rows, (0, 1), options, "the first two columns share values")
        pair = references.best_child(sample, roles.columns[:1], roles.columns[1])
        if pair.hint < 0 or (pair.id_hint < 0 and sample.rows.width > 2):
            doubt = f"{_read_as(pair)}, as some of its numbers are ids; " + _TO_BE_SURE
            yield replace(roles, doubts=(doubt,), support=Support.CHANCE)
        else:
            is_weak = most and (pair.share < 0.5 or 10 * pair.found < most or pair.id_hint < 0)
            is_weak = is_weak and sample.rows.width > 2 and roles.layout == PARENTS
            is_weak = is_weak or pair.is_other_relation
            yield replace(roles, support=Support.FAINT if is_weak else Support.FOUND)


def guesses(sample: Sample, options: Options) -> Iterator[Roles]:
    """Yield what is left when no reading stands: pairs that may be chance, and positions."""
    width, child = sample.rows.width, sample.child
    if child is None and asked.layout_of(options) == PARENTS and width > 1:
        yield Roles(PARENTS, (0, 1), "they come first", support=Support.CHANCE)
    elif child is not None and width == 2:
        yield Roles(PARENTS, (child, 1 - child), ASKED)
    elif child is not None or not sample.is_narrow:
        for pair in references.search(sample)[:_MOST_PROPOSED]:
            if pair.hint >= 0 and pair.is_unique:
                doubt = f"{_read_as(pair)}, as {pair.why}, which may be chance; " + _TO_BE_SURE
                yield _roles(pair, Support.CHANCE, doubt, by_chance=True)
    else:
        roles = by_position(sample.rows, (0, 1), options, BY_POSITION)
        if roles.layout == PARENTS:
            pair = references.best_child(sample, roles.columns[:1], roles.columns[1])
            doubts = _unrelated(pair, is_named=False)
        else:
            doubts = [
                "the first two columns were read as the ends of edges, but no value is in both, so "
                "this may be no tree; "
                + worded("pass {source=} and {target=}, or {levels=}, to be sure")
            ] * (len(sample[0].values) > 1 or sample[0].kind != sample[1].kind)
        yield replace(roles, doubts=(*roles.doubts, *doubts), support=Support.POSITION)


def _read_as(pair: Reference) -> str:
    header = pair.sample.header
    return f"{header[pair.parent]!r} was read as the parent of {header[pair.child]!r}"


def _unrelated(pair: Reference, *, is_named: bool) -> Sequence[str]:
    """Rows that all hang from one root, or from roots of their own kind, are no surprise."""
    sample = pair.sample
    children, parents = sample[pair.child], sample[pair.parent]
    roots, name = parents.values - children.values - {0}, sample.header[pair.child]
    is_small = len(roots) == 1 or sample.rows.count <= 2 or names.key(name).startswith("child")
    is_plain = children.kind == parents.kind and (is_named or sample.is_narrow)
    if pair.found or not roots or (is_small and is_plain and pair.id_hint >= 0):
        return []
    is_misspelt = not {loosely(str(v)) for v in roots}.isdisjoint(map(loosely, children.texts))
    if is_named and (sample.child is not None or is_misspelt):
        return []
    return [
        f"{name!r} was read as the child and {sample.header[pair.parent]!r} as its parent, but "
        "no parent is among the ids, so this may be no tree; " + _TO_BE_SURE
    ]
