"""Readings in which two columns hold the ends of edges."""

from collections.abc import Iterator

from heavypath.errors import FormatError, worded
from heavypath.io.format import Options
from heavypath.io.tables.roles import asked, names, references
from heavypath.io.tables.roles.sample import INTEGERS, TEXTS, Sample
from heavypath.io.tables.rows import EDGES, NAMED, Roles, Support

_TO_BE_SURE = worded("pass {source=} and {target=} to be sure")


def exact(sample: Sample, options: Options) -> Iterator[Roles]:
    """Yield the ends that the options give in part, or that have well-known names."""
    rows, named = sample.rows, names.familiar_ends(sample.header)
    first = asked.column_of(rows, options.source, "the source")
    second = asked.column_of(rows, options.target, "the target")
    if first is not None:
        if not named and rows.width != 2:
            columns = names.listed(sample.header)
            raise FormatError(f"name the target column too; the columns are {columns}")
        yield asked.pair(rows, EDGES, first, named.second if named else 1 - first)
    elif second is not None:
        others = named.firsts if named and named.firsts != [second] else range(rows.width)
        yield asked.pair(rows, EDGES, references.best_child(sample, others, second).child, second)
    elif named:
        ends = named.firsts[0], named.second
        if sample.is_narrow or references.may_be_ends(sample, *ends):
            yield Roles(EDGES, ends, NAMED, support=Support.EXACT)


def edges(sample: Sample, options: Options) -> Iterator[Roles]:
    is_sought = _is_sought(options)
    shares = {
        ends: references.overlap(sample, *ends)
        for ends in names.ends(sample.names)
        if references.may_be_ends(sample, *ends) and all("" not in sample[x].keys for x in ends)
    }
    if shares:
        ends = max(shares, key=shares.__getitem__)
        first, second = (sample.header[end] for end in ends)
        why = "the names of the two columns pair up"
        is_first_two = sample.is_narrow and set(ends) == {0, 1} and shares[ends] > 0
        if is_sought:
            yield Roles(
                EDGES, ends if sample.rows.width > 2 else (0, 1), why, support=Support.EXACT
            )
        elif is_first_two:  # their positions say which is the parent
            return
        elif shares[ends] >= 0.2 and first[-1].isdecimal() and sample[ends[0]].kind == INTEGERS:
            doubt = f"{first!r} and {second!r} were read as the ends of edges, though they may "
            yield Roles(
                EDGES, ends, why, (doubt + "hold amounts; " + _TO_BE_SURE,), support=Support.CHANCE
            )
        elif shares[ends] >= 0.2 or names.are_arrows(first, second):
            support = Support.NAMED if shares[ends] >= 0.2 else Support.FOUND
            yield Roles(EDGES, ends, why, support=support)
    if not is_sought and (named := names.familiar_ends(sample.header)):
        yield Roles(EDGES, (named.firsts[0], named.second), NAMED, support=Support.FOUND)


def _is_sought(options: Options) -> bool:
    return asked.layout_of(options) == EDGES or options.directed is not None


def guesses(sample: Sample, options: Options) -> Iterator[Roles]:
    """Yield what is left when no reading stands: columns that share values, or the first two."""
    if sample.rows.width < 2:
        return
    is_sought, is_alike = _is_sought(options), sample.is_narrow and sample[0].kind == sample[1].kind
    first_two = Roles(EDGES, (0, 1), "they come first", support=Support.FOUND)
    meet = is_sought and (sample.rows.width == 2 or references.overlap(sample, 0, 1) > 0)
    is_numbered = sample[0].counts_rows and (sample.rows.names or not sample.is_narrow)
    if meet and (sample.rows.width == 2 or not is_numbered):
        yield first_two
    elif (is_sought or (sample.rows.width > 2 and not is_alike)) and (
        ends := references.shared_ends(sample)
    ):
        first, second = (sample.header[end] for end in ends)
        is_sure = sample[ends[0]].kind == TEXTS and references.overlap(sample, *ends) >= 0.5
        doubts = [
            f"{first!r} and {second!r} were read as the ends of edges, as they share values; "
            + _TO_BE_SURE
        ] * (not is_sure and not (is_sought and ends == (0, 1)))
        why = f"{first!r} and {second!r} share values"
        yield Roles(EDGES, ends, why, tuple(doubts), support=Support.FOUND)
    elif is_sought and (meet or is_alike):
        yield first_two
    elif is_sought:
        doubt = "the first two columns were read as the ends of edges, but no value is in both; "
        yield Roles(EDGES, (0, 1), first_two.why, (doubt + _TO_BE_SURE,), support=Support.POSITION)
