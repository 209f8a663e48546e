"""Readings in which each row shows its own place: by a path, by levels, or by an indent."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from heavypath.errors import worded
from heavypath.io.format import Options
from heavypath.io.tables.roles import asked, level_columns, names, places
from heavypath.io.tables.roles.sample import INTEGERS, TEXTS, Sample
from heavypath.io.tables.rows import ASKED, LEVELS, OUTLINE, PATHS, Roles, Support

_BY_LEVELS = worded("pass {levels=} to be sure")


def outlines(sample: Sample, options: Options) -> Iterator[Roles]:
    if (column := places.indented_column(sample)) is not None:
        why = f"the text of {sample.header[column]!r} is indented"
        why = ASKED if options.format == OUTLINE else why
        yield Roles(OUTLINE, (column,), why, ids=sample.child, support=Support.NAMED)
    for column, name in enumerate(sample.names):
        is_named = names.suggests_depths(name)
        if (is_named or not column) and places.counts_depths(sample, column, is_named=is_named):
            why = f"the numbers of {sample.header[column]!r} grow by at most 1 from row to row"
            doubt = f"{why}, so they were read as depths; " + worded("pass {outline=} to be sure")
            yield Roles(
                OUTLINE, (column,), why, (doubt,) * (not is_named),
                places.labels_beside(sample, column), counts_depth=True,
                support=Support.NAMED if is_named else Support.FAINT,
            )  # fmt: skip


def paths(sample: Sample, options: Options) -> Iterator[Roles]:
    is_sought = asked.layout_of(options) == PATHS or options.separator is not None
    for column, separator in places.path_columns(sample, options.separator).items():
        texts, is_named = sample[column].texts, names.suggests_paths(sample.names[column])
        if column == sample.child or (not is_sought and _are_alike_ends(sample, separator)):
            continue
        parts = [places.parts_of(text, separator) for text in texts]
        yield Roles(
            PATHS,
            (column,),
            f"the values of {sample.header[column]!r} share beginnings that end at {separator!r}",
            ids=(ids := _row_ids(sample, (column,), parts)),
            separator=separator,
            zero_is_top=is_named and separator == "." and places.has_zeros_on_top(texts),
            support=places.support_of(
                parts, separator, sample.names[column], has_ids=ids is not None
            ),
        )


def _are_alike_ends(sample: Sample, separator: str) -> bool:
    """Whether the first two columns hold ids of one make, such as two addresses."""
    if not sample.is_narrow or names.suggests_paths(sample.names[0]):
        return False
    have_parts = (separator in text for at in (0, 1) for text in sample[at].texts if text)
    return sample[0].kind == sample[1].kind == TEXTS and all(have_parts)


def _row_ids(sample: Sample, used: Sequence[int], given: Iterable[tuple[str, ...]]) -> int | None:
    """Return the first column, if it lists things that the paths classify, as genomes are."""
    if sample.child is not None or 0 in used or not sample[0].is_unique:
        return sample.child
    first, listed = sample[0], set(paths := list(given))
    is_id = names.suggests_ids(sample.names[0])
    if first.has_blanks or not (first.kind == TEXTS or (first.kind == INTEGERS and is_id)):
        return None
    if len(listed) < len(paths):
        return 0
    names_the_end = any(path[-1:] == (text,) for path, text in zip(paths, first.texts, strict=True))
    lists_ancestors = any(path[:-1] in listed for path in paths)
    is_size = all(map(places.SIZE.fullmatch, first.texts)) and not is_id
    return None if names_the_end or lists_ancestors or is_size else 0


def levels(sample: Sample, options: Options) -> Iterator[Roles]:
    is_sought = asked.layout_of(options) == LEVELS
    for run in [*level_columns.named(sample), level_columns.scattered(sample)]:
        if run and not (sample.is_narrow and _is_like_edges(sample, run)):
            is_plain = any(
                map(names.are_alike_levels, map(list, pairwise(sample.names[x] for x in run)))
            )
            support = Support.CLEAR_GROUPS if len(run) > 2 else Support.NAMED_GROUPS
            if not is_plain or all(sample[column].kind != TEXTS for column in run):
                support = Support.FAINT
            yield _levels(sample, options, run, "the columns are named like levels", support)
    if steps := level_columns.staircase(sample):
        why = "each row has a cell in just one of these columns"
        yield _levels(sample, options, steps, why, Support.CLEAR_GROUPS)
    for run in level_columns.nested(sample):
        if _is_lineage(sample) and run[0] == 0 and len(sample.of_kinds(TEXTS)) == sample.rows.width:
            run = list(range(sample.rows.width))
        # Two columns of a narrow table, or three from the bottom up, are child and parent.
        is_edges = run[0] > run[1] or (len(run) < 3 and "" not in sample[run[-1]].keys)
        if sample.is_narrow and is_edges and not is_sought:
            continue
        named, tops = names.listed([sample.header[column] for column in run]), sample[run[0]].keys
        doubts = [f"{named} were read as levels; " + _BY_LEVELS] * (len(run) < 3)
        if sample.rows.names is None and tops.count(tops[0]) == 1:
            doubts.append(
                f"{sample.rows.name(0)} was read as a row, though it shares no level with another; "
                + worded("pass {header=True} if it is a header, or else {header=False}")
            )
        # A column divides any other unless its values repeat, so only those are evidence.
        repeats = [sum(map(bool, sample[x].texts)) - len(sample[x].values) > 1 for x in run[1:]]
        is_clear = sum(repeats) > 1 and len(sample[run[1]].values) > len(sample[run[0]].values)
        support = Support.GROUPS if is_clear else Support.FAINT if len(run) > 2 else Support.CHANCE
        yield _levels(sample, options, run, "each column divides the one before", support, *doubts)


def _is_lineage(sample: Sample) -> bool:
    return sample.rows.names is None and sample.rows.how.get("delimiter") == ";"


def _is_like_edges(sample: Sample, levels: list[int]) -> bool:
    """Whether two levels give the same tree as edges do, whose labels are shorter."""
    lower, has_numbers = sample[levels[-1]], len(sample.of_kinds(TEXTS)) < sample.rows.width
    return sorted(levels) == [0, 1] and lower.is_unique and "" not in lower.keys and has_numbers


def _levels(
    sample: Sample, options: Options, levels: list[int], why: str, support: Support, *doubts: str
) -> Roles:
    fills_down = options.fill_down
    if fills_down is None and (fills_down := level_columns.leaves_gaps(sample, levels)):
        doubts += (
            "blank cells at the start of a row were read as those of the row above; "
            + worded("pass {fill_down=True} to be sure"),
        ) * (not level_columns.is_staircase(sample, levels))
    rows = zip(*(sample[column].texts for column in levels), strict=True)
    paths = (tuple(filter(None, row)) for row in rows)
    ids = sample.child if fills_down else _row_ids(sample, levels, paths)
    if twins := level_columns.twins_among(sample, levels):
        nearly = "{!r} and {!r} were read as two vertices, though they nearly match; "
        doubts += (nearly.format(*twins) + _BY_LEVELS,)
    if total := level_columns.total_among(sample, levels):
        doubts += (
            f"the rows of {total!r} were read like the others, so sums would count twice; "
            "remove them, or " + _BY_LEVELS,
        )
    separator = options.separator or (";" if _is_lineage(sample) else "/")
    return Roles(LEVELS, (*levels,), why, doubts, ids, separator, bool(fills_down), support=support)
