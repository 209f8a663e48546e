"""Columns that may be the levels of a hierarchy, each of which divides the one before."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, groupby, pairwise, takewhile
from operator import itemgetter

from heavypath.io.tables.roles import names
from heavypath.io.tables.roles.sample import EMPTY, INTEGERS, TEXTS, Sample
from heavypath.io.tables.rows import SAMPLE
from heavypath.text.cells import loosely

_TOTAL = re.compile(r"(grand |sub-?)?totals?", re.I)
_MOSTLY = 0.8
_MOST_RUNS, _MOST_NAMED = 8, 16


def named(sample: Sample) -> Iterator[list[int]]:
    """Yield each run of columns that are named like levels, with those that nest on."""
    for run in _runs(sample, TEXTS, INTEGERS, EMPTY):
        while len(run) > 1:
            pairs = takewhile(lambda pair: _are_levels(sample, pair), pairwise(run))
            first = [run[0], *(last for _, last in pairs)]
            levels = _from_the_top(sample, first) if len(first) > 1 else []
            run = run[len(first) if levels else 1 :]
            if levels:
                yield _extended(sample, levels, run if levels == first else [])


def scattered(sample: Sample) -> list[int]:
    """Return the most columns that are named like levels and nest, wherever they stand."""
    columns = [
        column
        for column, name in enumerate(sample.names)
        if names.names_a_level(name)
        and (
            sample[column].kind == TEXTS
            or (sample[column].kind == INTEGERS and names.suggests_codes(name))
        )
        and not _is_a_code(sample, column)
    ][:_MOST_NAMED]
    chains = []
    for order in (columns, sorted(columns, key=lambda column: len(sample[column].values))):
        for at, top in enumerate(order):
            chain = [top]
            for column in order[at + 1 :]:
                chain += [column] * _divides(
                    sample, chain, column, 1 if sample[column].has_blanks else 1.2
                )
            # Any column of distinct values divides another.
            chains += [chain] * (len(chain) - sample[chain[-1]].is_unique > 1)
    return max(chains, key=len, default=[])


def _are_levels(sample: Sample, pair: tuple[int, int]) -> bool:
    are_numbers = INTEGERS in (sample[column].kind for column in pair)
    named = [sample.names[column] for column in pair]
    is_measure = are_numbers and any(map(names.suggests_measures, named))
    is_measure |= are_numbers and sample[pair[0]].is_unique and not sample[pair[0]].has_blanks
    return (
        names.suggests_levels(named)
        and not is_measure
        and not any(map(names.suggests_ids, named[:1]))
    )


def _from_the_top(sample: Sample, columns: list[int]) -> list[int]:
    """The top has the fewest values, unless rows end early."""
    first, last = sample[columns[0]], sample[columns[-1]]
    if first.kind == EMPTY:
        return []
    is_upside_down = not last.has_blanks and len(last.values) < len(first.values)
    return columns[::-1] if is_upside_down and _nest(sample, columns[-1], columns[-2]) else columns


def nested(sample: Sample) -> list[list[int]]:
    """Return runs of text columns of which each divides the one before, the longest first."""
    runs = [run[::step] for step in (1, -1) for run in _runs(sample, TEXTS)]
    chains = (
        _extended(sample, run[at : at + 1], run[at + 1 :])
        for run in runs
        for at in range(len(run))
        if not sample[run[at]].is_unique
    )
    return sorted((chain for chain in chains if len(chain) > 1), key=len, reverse=True)[:_MOST_RUNS]


def _runs(sample: Sample, *kinds: int) -> list[list[int]]:
    """Return neighbouring columns of some kinds. The code beside a name is passed over."""
    columns = [column for column in range(sample.rows.width) if not _is_a_code(sample, column)]
    runs = groupby(columns, lambda column: sample[column].kind in kinds)
    return [columns for fits, run in runs if fits and len(columns := list(run)) > 1]


def _is_a_code(sample: Sample, column: int) -> bool:
    if not names.suggests_ids(sample.names[column]):
        return False
    codes = sample[column].keys
    return any(
        sample[other].kind == TEXTS
        and names.share_a_stem(sample.names[column], sample.names[other])
        and len(set(zip(codes, sample[other].keys, strict=True))) * _MOSTLY <= len(set(codes))
        for other in (column - 1, column + 1)
        if 0 <= other < sample.rows.width
    )


def _extended(sample: Sample, levels: list[int], after: list[int]) -> list[int]:
    for column in after:
        if sample[column].kind != TEXTS or not _divides(sample, levels, column):
            break
        levels = [*levels, column]
    return levels


def _divides(sample: Sample, levels: list[int], column: int, growth: float = 1) -> bool:
    """Whether it nests in the last level, and makes more than `growth` times as many paths."""
    above = [sample[level].keys for level in levels]
    before, after = (len(set(zip(*x, strict=True))) for x in (above, [*above, sample[column].keys]))
    return after > growth * before and _nest(sample, levels[-1], column)


def _nest(sample: Sample, upper: int, lower: int) -> bool:
    """Whether most values of one column go with just one of the other."""
    pairs = set(filter(all, zip(sample[upper].keys, sample[lower].keys, strict=True)))
    return len(set(map(itemgetter(1), pairs))) >= _MOSTLY * len(pairs)


def leaves_gaps(sample: Sample, levels: Sequence[int]) -> bool:
    """Whether the top level is written once for all the rows below it, as in a pivot table."""
    tops = sample[levels[0]].keys[: SAMPLE // 2]
    written = [top for top in tops if top != ""]
    return tops[0] != "" and len(set(written)) == len(written) < len(tops)


def is_staircase(sample: Sample, levels: Sequence[int]) -> bool:
    """Whether each row has one of these cells."""
    rows = zip(*(sample[column].texts for column in levels), strict=True)
    return all(row.count("") == len(levels) - 1 for row in rows) and leaves_gaps(sample, levels)


def staircase(sample: Sample) -> list[int]:
    for run in _runs(sample, TEXTS):
        for size in range(len(run), 1, -1):
            if is_staircase(sample, run[:size]):
                return run[:size]
    return []


def total_among(sample: Sample, levels: Sequence[int]) -> str | None:
    texts = chain.from_iterable(sample[column].texts for column in levels)
    return next(filter(_TOTAL.fullmatch, texts), None)


def twins_among(sample: Sample, levels: Sequence[int]) -> tuple[str, str] | None:
    """Return two siblings above the last level that differ only in case, spacing or the like."""
    for depth in range(1, len(levels)):
        seen: dict[tuple[str, ...], str] = {}
        for *above, name in dict.fromkeys(
            zip(*(sample[at].texts for at in levels[:depth]), strict=True)
        ):
            if (
                name
                and (first := seen.setdefault((*above, loosely(name)), name)) != name
                and loosely(name)
            ):
                return first, name
    return None
