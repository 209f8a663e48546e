"""Readings in which ids hold other ids: as a list of ancestors, or at their beginning."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, pairwise

from heavypath.errors import worded
from heavypath.io.format import Options
from heavypath.io.tables.roles import asked, names, places
from heavypath.io.tables.roles.references import MOST
from heavypath.io.tables.roles.sample import FRACTIONS, INTEGERS, TEXTS, Sample
from heavypath.io.tables.rows import ANCESTRY, ASKED, PREFIXES, Roles, Support

_CODE = re.compile(r"(?=.*\d)[\w.-]{1,40}|[A-Z_.-]{1,40}")
_COUNTER = re.compile(r"(.*?)(\d{1,18})")
_FIRST_CODES = 250
_MANY = 20  # codes with a parent; fewer may be chance


def ancestries(sample: Sample, options: Options) -> Iterator[Roles]:
    given = asked.column_of(sample.rows, options.ancestry, "the ancestry")
    for column in range(sample.rows.width) if given is None else [given]:
        name, kind = sample.names[column], sample[column].kind
        is_sought = column == given or names.suggests_ancestors(name)
        if column == sample.child or not (is_sought or kind in (TEXTS, FRACTIONS)):
            continue
        separator = options.separator or places.expected_separator(sample, column, ANCESTRY)
        may_be_lists = sample.rows.lists(column) is not None or separator in "".join(
            sample[column].texts
        )
        lists: list[tuple[str, ...]] = (
            places.lists_in(sample, column, separator) if is_sought or may_be_lists else [()]
        )
        least = 2 if kind == TEXTS or names.suggests_parents(name, "") else 3  # 1.5 is a number
        if not is_sought and (max(map(len, lists)) < least or not _agree(lists)):
            continue
        fits = _fits(sample, column, lists, is_sought=is_sought, of_all=column == given)
        ids = max(fits, key=fits.__getitem__, default=None)
        if ids is not None and column == given:
            yield Roles(ANCESTRY, (column,), ASKED, ids=ids, separator=separator)
        elif ids is not None and fits[ids][0] >= (0.5 if is_sought else MOST):
            why = f"{sample.header[column]!r} lists values of {sample.header[ids]!r}"
            yield Roles(
                ANCESTRY, (column,), why, ids=ids, separator=separator, may_be_chance=not is_sought,
                support=Support.EXACT if is_sought else Support.NAMED,
            )  # fmt: skip


def _fits(
    sample: Sample, column: int, lists: list[tuple[str, ...]], *, is_sought: bool, of_all: bool
) -> dict[int, tuple[float, bool, bool]]:
    """Return how well each column could hold the ids: first of all, its share of the ancestors."""
    ancestors, fits = list(set(chain.from_iterable(lists)) - {"0"}), {}
    are_numbers = all(map(str.isdecimal, ancestors))
    has_root = is_sought or {(), ("0",)} & set(lists) or sample.rows.lists(column) is not None
    for ids in range(sample.rows.width) if sample.child is None else [sample.child]:
        lines = ((*above, own) for above, own in zip(lists, sample[ids].texts, strict=True))
        is_alike = are_numbers or sample[ids].kind != INTEGERS
        may_be_ids = sample[ids].variety >= MOST and is_alike and _agree(lines)
        if ids != column and (of_all or (may_be_ids and (has_root or sample.has_gaps(column)))):
            share = len(sample.held(ids, ancestors)) / max(len(ancestors), 1)
            fits[ids] = share, may_be_ids, names.suggests_ids(sample.names[ids])
    return fits


def _agree(lines: Iterable[tuple[str, ...]]) -> bool:
    """Whether nearly every id follows the same one, wherever it stands."""
    pairs = set(chain.from_iterable(pairwise(("", *line)) for line in lines))
    return len({below for _, below in pairs}) >= MOST * len(pairs)


def prefixes(sample: Sample, options: Options) -> Iterator[Roles]:
    for column in range(sample.rows.width) if sample.child is None else [sample.child]:
        name, codes = sample.names[column], sample[column]
        is_named = names.suggests_codes(name) or options.format == PREFIXES
        is_first = column == 0 and not names.suggests_measures(name)
        if not (is_named or is_first or column == sample.child) or codes.variety < MOST:
            continue
        texts = list(filter(None, map(str, codes.keys) if codes.kind == INTEGERS else codes.texts))
        # Unless a name speaks for them, only the first codes are looked at, and among themselves.
        texts = texts if is_named else texts[:_FIRST_CODES]
        held = partial(sample.held, column) if is_named else set(texts).intersection
        are_codes = len(list(filter(_CODE.fullmatch, texts))) >= MOST * len(texts)
        if are_codes and (found := _prefixed(texts, held)):
            why = f"the codes of {sample.header[column]!r} begin with one another"
            is_sure = is_named or found >= _MANY
            advice = worded("; pass {prefixes=} to be sure", prefixes=sample.header[column])
            doubts = [f"{why}, which was read as the tree but may be chance" + advice]
            support = Support.GROUPS if is_sure else Support.FAINT
            yield Roles(PREFIXES, (column,), why, (*doubts * (not is_sure),), support=support)


def _prefixed(codes: list[str], held: Callable[[list[str]], set[str]]) -> int:
    """Return how many codes go on from one of the next shorter size, or 0 if that is chance.

    Of the numbers 1..n each begins with another, but each also has the number before it. A code
    that goes on after a mark, as 1.2 does, is a path.
    """
    shorter = {size: less for less, size in pairwise(sorted(set(map(len, codes))))}
    cuts = {code: code[: shorter[len(code)]] for code in codes if len(code) in shorter}
    cuts = {code: cut for code, cut in cuts.items() if code[len(cut) - 1 :][:2].isalnum()}
    if 4 * len(cuts) < len(codes):
        return 0
    counters = filter(None, map(_COUNTER.fullmatch, cuts))
    befores = [f"{x[1]}{int(x[2]) - 1:0{len(x[2]) * x[2].startswith('0')}}" for x in counters]
    listed = held([*cuts.values(), *befores])
    found, by_counting = (sum(map(listed.__contains__, each)) for each in (cuts.values(), befores))
    return found if found >= 0.6 * len(cuts) and found > by_counting + 0.15 * len(cuts) else 0
