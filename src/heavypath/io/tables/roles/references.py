"""Columns whose values are found in another: parents among ids, or the two ends of edges."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain, compress, count
from operator import ne

import numpy as np

from heavypath.base.cached import cached_property
from heavypath.io.tables.roles import names
from heavypath.io.tables.roles.sample import DATES, FRACTIONS, INTEGERS, TEXTS, Key, Sample

MOST = 0.9  # of the parents, in a table that may have some slips
_MOST_WEIGHED = 8  # pairs; the best by a rough count
_LEAST_VARIETY = 0.1
_MANY = 20  # distinct parents; so many form a tree by chance about once in as many tables
_CHANCE = 0.01


@dataclass(eq=False)
class Reference:
    """The evidence that one column holds the parents of another."""

    sample: Sample
    child: int
    parent: int
    present: set[Key]  # sampled values of any column that the child's whole column holds

    @cached_property
    def _named(self) -> list[Key]:
        """The parents of the rows that are not their own."""
        parents = self.sample[self.parent].keys
        return list(compress(parents, map(ne, parents, self.sample[self.child].keys)))

    @cached_property
    def found(self) -> int:
        return len(self.present.intersection(self._named))

    @cached_property
    def linked(self) -> int:
        """How many sampled rows would have a parent with a row."""
        return sum(map(self.present.__contains__, self._named))

    @cached_property
    def share(self) -> float:
        """Of the distinct parents that are ids. Unless a root is marked, one may be the root."""
        parents = self.sample[self.parent]
        missing = len(parents.values - self.present - {0})
        is_marked = (
            parents.has_blanks or 0 in parents.values or len(self._named) < len(parents.keys)
        )
        return self.found / max(self.found + max(missing - (not is_marked), 0), 1)

    @property
    def is_unique(self) -> bool:
        return self.sample[self.child].variety >= MOST

    @property
    def is_marked(self) -> bool:
        return self.sample.has_gaps(self.parent)

    @cached_property
    def hint(self) -> int:
        child, parent = (self.sample.names[column] for column in (self.child, self.parent))
        if names.suggests_parents(parent, child):
            return 1
        return -names.suggests_measures(parent)

    @cached_property
    def id_hint(self) -> int:
        name = self.sample.names[self.child]
        is_counter = self.sample.rows.names is not None and names.suggests_row_numbers(name)
        is_other = names.suggests_measures(name) or names.key(name).startswith("parent")
        return -1 if is_counter or is_other else int(names.suggests_ids(name))

    @cached_property
    def may_be_chance(self) -> bool:
        """Small numbers are among the ids 1..n whatever they count."""
        ids = self.sample[self.child]
        if ids.kind != INTEGERS:
            return False
        numbers = np.array(list(ids.values), object)
        density = self.sample.rows.count * ids.variety / (numbers.max() - numbers.min() + 1)
        return bool(min(density, 1.0) ** self.found > _CHANCE)

    @property
    def is_paired(self) -> bool:
        return names.pair_up(*(self.sample.names[column] for column in (self.child, self.parent)))

    @property
    def is_other_relation(self) -> bool:
        return names.suggests_others(self.sample.names[self.parent])

    @property
    def is_certain(self) -> bool:
        if self.hint or not self.may_be_chance:
            return self.hint > 0 or (self.hint == 0 and (self.share >= MOST or self.found >= _MANY))
        return (self.is_unique and self.share == 1 and self.is_marked) or self.found >= _MANY

    @property
    def weight(self) -> float:
        evidence = (self.found * self.linked) ** 0.5 * self.share**4
        variety = self.sample[self.child].variety ** 0.25
        return float(evidence * variety * (1 + self.is_marked) * 1.5**self.id_hint)

    @property
    def why(self) -> str:
        child, parent = (self.sample.header[column] for column in (self.child, self.parent))
        total = len(set(self._named) & self.sample[self.parent].values - ({0} - self.present))
        where = "" if self.sample.is_whole else " in a sample"
        return f"{self.found:,} of {total:,} values of {parent!r}{where} are found in {child!r}"


def best_child(sample: Sample, candidates: Iterable[int], parent: int) -> Reference:
    children = [column for column in candidates if column != parent]
    present = sample.found([parent], children if sample.child is None else [sample.child])
    pairs = (Reference(sample, child, parent, values) for child, values in present.items())
    return max(pairs, key=lambda pair: (pair.found, pair.is_unique, min(pair.id_hint, 0)))


def search(sample: Sample) -> list[Reference]:
    """Return the likely pairs among all columns, the best first.

    Beside a well-known name for ids, a column of amounts is never them.
    """
    child = sample.child
    is_named = child is None and names.familiar_parents(sample.header) is not None
    columns = sample.of_kinds(INTEGERS, TEXTS)
    columns += [
        at for at in sample.of_kinds(FRACTIONS) if not names.suggests_measures(sample.names[at])
    ]
    children = [
        column
        for column in columns
        if sample[column].variety >= _LEAST_VARIETY
        and 2 * sample[column].keys.count("") < len(sample.places)
    ]
    pairs = _shortlist(sample, children if child is None else [child], sorted(columns))
    likely = [pair for pair in pairs if _is_likely(pair) and (pair.id_hint >= 0 or not is_named)]
    return sorted(likely, key=lambda pair: (pair.hint, pair.weight), reverse=True)


def _shortlist(sample: Sample, children: list[int], parents: list[int]) -> list[Reference]:
    """One pass over all sampled values for each child, so that a wide table stays quick."""
    if not children or len({*children, *parents}) < 2 or not parents:
        return []
    values = list(chain.from_iterable(sample[parent].values for parent in parents))
    codes = dict(zip(dict.fromkeys(values), count()))
    coded = np.fromiter(map(codes.__getitem__, values), np.intp)
    sizes = np.array([len(sample[parent].values) for parent in parents])
    present, scores = sample.found(parents, children), []
    for child in children:
        is_present = np.zeros(len(codes), bool)
        is_present[np.fromiter(map(codes.__getitem__, present[child]), np.intp)] = True
        found = np.add.reduceat(is_present[coded], np.cumsum(sizes) - sizes, dtype=np.intp)
        scores.append(
            found * (np.minimum(found + 1, sizes) / sizes) ** 4 * np.not_equal(parents, child)
        )
    table = np.array(scores)
    is_named = [names.suggests_parents(sample.names[parent], "") for parent in parents]
    most = max(_MOST_WEIGHED, 2 * len(parents))
    best = {
        at
        for ranks in (table, table * is_named)
        for at in np.argsort(-ranks, None, "stable")[:most]
    }
    return [
        Reference(sample, children[row], parents[column], present[children[row]])
        for row, column in (divmod(int(at), len(parents)) for at in sorted(best))
        if table[row, column]
    ]


def _is_likely(pair: Reference) -> bool:
    """A column that mostly repeats the ids is a copy. Ids that repeat need more evidence."""
    rows = pair.sample[pair.parent].keys
    if pair.share < 0.5 or 2 * sum(map(ne, rows, pair.sample[pair.child].keys)) < len(rows):
        return False
    if pair.is_unique or (pair.hint > 0 and pair.id_hint >= 0):
        return True
    return (
        pair.is_marked
        and pair.share >= MOST
        and pair.found > 1
        and not pair.sample[pair.child].has_blanks
    )


def may_be_ends(sample: Sample, first: int, second: int) -> bool:
    kinds = {sample[first].kind, sample[second].kind}
    return DATES not in kinds and FRACTIONS not in kinds


def overlap(sample: Sample, first: int, second: int) -> float:
    """Return the greater share of one column's values that the other holds."""
    pair = Reference(sample, first, second, sample.found([second], [first])[first])
    back = Reference(sample, second, first, sample.found([first], [second])[second])
    return max(each.found / max(len(sample[each.parent].values), 1) for each in (pair, back))


def shared_ends(sample: Sample) -> tuple[int, int] | None:
    """Return the two columns that have most values in common, if neither is ever blank."""
    columns = [
        column
        for column in sample.of_kinds(INTEGERS, TEXTS)
        if "" not in sample[column].keys and not names.suggests_measures(sample.names[column])
    ]
    if len(columns) > 2:
        columns = [column for column in columns if not sample[column].counts_rows]
    pairs = [
        pair
        for pair in _shortlist(sample, columns, columns)
        if 3 * pair.found >= len(sample[pair.parent].values)
    ]
    if not pairs:
        return None
    best = max(pairs, key=lambda pair: pair.found**2 / len(sample[pair.parent].values))
    return min(best.child, best.parent), max(best.child, best.parent)
