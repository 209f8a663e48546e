"""A tree as Newick. Its columns become annotations, as BEAST writes them or in NHX."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import filterfalse
from operator import methodcaller
from string import ascii_letters, digits

import numpy as np

from heavypath.base.containers import (
    FLOAT_EXACT,
    INT64,
    Array,
    instances,
    missing_in,
    objects,
    taken,
    types_in,
)
from heavypath.core.arrow import LEAVE_IT_OUT
from heavypath.core.columns import SUPPORT
from heavypath.core.core import Core
from heavypath.errors import UnsupportedError, term, warn, worded
from heavypath.io.format import Blocks, Request
from heavypath.io.formats.newick.newick_reader import BEAST_LIST
from heavypath.io.formats.newick.printer import Quoting, printed
from heavypath.io.tables.printing import exact_cells, require_storable
from heavypath.io.tables.supports import printed_supports
from heavypath.io.tables.to_columns import lengths_of
from heavypath.labels.labels import Labels
from heavypath.labels.texts import TextLabels
from heavypath.text import cells, spans
from heavypath.text.numbers import FLOAT
from heavypath.text.printed import cells_of, fixed_cells
from heavypath.text.spans import Spans

_BARE = f"{ascii_letters}{digits}.|/+-".encode()  # others read a bare underscore as a space
_NEVER_BARE = bytes(range(33)) + b"()[],:;'\""
_MAY_BE_UNSTORABLE = np.isin(np.arange(256), list(b"\0\n\r\xed"))  # 0xed begins a surrogate
_MAY_END_A_COMMENT = np.isin(np.arange(256), list(b"[]\n"))
_BREAKS_NHX = np.isin(np.arange(256), list(b'[](),:;="\n\r\t'))
_NHX_KEY = re.compile(r"[\w%.-]+")
_BARE_KEY = re.compile(r"""[^][\s,="'&{}]+""")
_COMMENTABLE = re.compile(r"(?:[^][\n]|\[[^][\n]*+])*+")
_BARE_VALUE = re.compile(rf"{BEAST_LIST}|true|false|#(?:[\da-fA-F]{{6}}|-\d++)")  # or a colour


def write(core: Core, request: Request) -> Blocks:
    """The mark of rooting is a comment like the annotations, and is left out with all of them."""
    newick = newick_of(core, request, names_of(core, "Newick"), quoting_of(core, _BARE))
    mark = (request.is_default or request.columns) and core.columns.rooting.get("newick")
    return [f"[&{mark}] ".encode(), *newick] if mark else newick


def quoting_of(core: Core, bare: bytes, never_bare: bytes = b"") -> Quoting:
    """A name that was read without quotes gets them only for a byte that is never bare."""
    needs_quotes, known = np.repeat([[True], [False]], 256, axis=1), core.columns.are_bare
    needs_quotes[0, list(bare)], needs_quotes[1, list(_NEVER_BARE + never_bare)] = False, True
    return Quoting(needs_quotes, np.zeros(core.shape.count, bool) if known is None else known)


def newick_of(core: Core, request: Request, names: Spans, quoting: Quoting) -> Blocks:
    """Lengths and supports have places of their own; other columns are written if asked for."""
    shape, (lengths, columns) = core.shape, _columns(core, request)
    notes, note_of = spans.from_strings([""]), np.zeros(shape.count, np.int64)
    if SUPPORT in core.columns.of_edges(core.shape) and core.columns.length != SUPPORT:
        column = core.column(SUPPORT)
        rows = np.flatnonzero((shape.child_counts > 0) & (names.starts == names.stops))
        words, places = printed_supports(column.take(rows), core.columns.spellings)
        notes, note_of[rows] = spans.concatenate([notes, words]), places + 1
        if (
            SUPPORT in columns
            and (is_done := missing_in(column) | (notes.sizes > 0).take(note_of)).all()
        ):
            del columns[SUPPORT]
        elif SUPPORT in columns:
            columns[SUPPORT] = taken(column, np.where(is_done, -1, np.arange(shape.count)))
    numbers = _floats(lengths, shape.count)
    tags = _nhx_tags(columns) if columns and request.suffix == ".nhx" else None
    more = [_annotations(columns)] if columns and not tags else []
    fixed = fixed_cells(numbers, request.decimals.get("length"))
    if tags or fixed:  # the length becomes part of the notes, as tags follow it
        texts = spans.glued(":", fixed or cells_of(numbers))
        more += [spans.blanked(texts, ~np.isfinite(numbers)), *filter(None, [tags])]
        numbers = np.full(shape.count, np.nan)
    if more:
        notes, note_of = spans.glued(notes.take(note_of), *more), np.arange(shape.count)
    return [printed(shape.parents, names, quoting, notes, note_of, numbers).data, b";\n"]


def _columns(core: Core, request: Request) -> tuple[Array | None, dict[str, Array]]:
    """The lengths' own column is an annotation too only if it was asked for by another name."""
    own, columns = core.columns.length, dict[str, Array]()
    for name in request.columns:
        if name != own or (name != "length" and not request.is_default):
            key = cells.unused(name, {"length", *core.columns.arrays}) if name == "length" else name
            is_beasts = name == "length_" and own == "length"  # which reading renamed
            columns["length" if is_beasts else key] = core.column(name)
    return None if core.shape.lengths is None else lengths_of(core, request.columns), columns


def names_of(core: Core, title: str) -> Spans:
    if len(core.shape.roots) > 1:
        raise UnsupportedError(
            f"{title} holds one tree, and this forest has {len(core.shape.roots):,}; write a "
            "table or JSON, or take one tree with " + term("`subtree`", "--subtree")
        )
    if isinstance(labels := core.labels, TextLabels):
        names = labels.name_texts or labels.texts
    else:
        names = _printed_names(labels, title)
    suspects = spans.to_strings(names.take(spans.with_any(names, _MAY_BE_UNSTORABLE)))
    require_storable("a label", suspects.tolist(), "\0\n\r")
    if labels.has_names or not (spans.first_bytes(names) == ord("#")).any():
        return names
    numbers = core.shape.tour.places
    rows = np.flatnonzero((spans.first_bytes(names) == ord("#")) & (core.shape.child_counts > 0))
    made = objects(
        list(map("#{}".format, numbers[rows].tolist()))
    )  # reading gives them these again
    is_made = np.zeros(labels.count, bool)
    is_made[rows] = spans.to_strings(names.take(rows)) == made
    return spans.blanked(names, is_made)


def _printed_names(labels: Labels, title: str) -> Spans:
    items = labels.names
    if items.dtype == INT64:
        return spans.from_numbers(items)
    is_named = ~missing_in(items)
    if not types_in(named := items[is_named]) <= {str, int} or (named == "").any():
        odd = next(label for label in named if type(label) not in (str, int) or label == "")
        raise UnsupportedError(f"{title} cannot hold the label {odd!r}; use `save`")
    texts = list(map(str, np.where(is_named, items, "").tolist()))
    if not labels.has_names and len(set(texts)) < len(texts):
        twin = Counter(texts).most_common(1)[0][0]
        raise UnsupportedError(f"two labels would both be written as {twin}; use `save`")
    return spans.from_strings(texts)


def _in_double_quotes(texts: Iterable[str]) -> Spans:
    return spans.glued('"', spans.from_strings(map(methodcaller("replace", '"', '""'), texts)), '"')


def _floats(lengths: Array | None, count: int) -> Array:
    if lengths is None:
        return np.full(count, np.nan)
    numbers: Array = np.ma.filled(lengths.astype(float, copy=False), np.nan)
    if lengths.dtype == INT64 and (abs(numbers) >= FLOAT_EXACT).any():
        raise UnsupportedError("Newick lengths are floats, which would round these; write a table")
    return numbers


def _annotations(columns: dict[str, Array]) -> Spans:
    pairs = []
    for name, column in columns.items():
        key = name if _BARE_KEY.fullmatch(name) else _in_double_quotes([name]).text(0)
        values = exact_cells(name, column)
        if column.dtype.hasobject:
            rows = np.flatnonzero(instances(column, str))
            is_bare = np.fromiter(map(_BARE_VALUE.fullmatch, column[rows]), bool)
            if is_bare.any():  # then the numbers among them are read back as text too
                is_bare |= np.fromiter(map(FLOAT.fullmatch, column[rows]), bool)
            values = spans.replaced(values, rows := rows[~is_bare], _in_double_quotes(column[rows]))
        pairs.append(spans.blanked(spans.glued(f",{key}=", values), missing_in(column)))
        _require_commentable(name, pairs[-1])
    notes = spans.glued(*pairs)
    is_empty = notes.starts == notes.stops
    notes = notes._replace(starts=notes.starts + ~is_empty)  # without the first comma
    return spans.blanked(spans.glued("[&", notes, "]"), is_empty)


def _nhx_tags(columns: dict[str, Array]) -> Spans | None:
    """NHX has no quotes. Return None, with a warning, if a column would need them."""
    pairs = []
    for name, column in columns.items():
        values, is_missing = exact_cells(name, column), missing_in(column)
        read_back = cells.as_data(spans.trimmed_fields(values))
        is_text = column.dtype.hasobject and str in types_in(column)
        if (
            not _NHX_KEY.fullmatch(name)
            or spans.with_any(values, _BREAKS_NHX).any()
            or (is_text and (read_back[~is_missing] != column[~is_missing]).any())
            or (missing_in(read_back) != is_missing).any()
        ):
            warn(
                f"NHX cannot hold the column {name!r}, so the annotations are written as BEAST "
                "writes them; to get NHX, " + LEAVE_IT_OUT
            )
            return None
        pairs.append(spans.blanked(spans.glued(f":{name}=", values), is_missing))
    tags = spans.glued(*pairs)
    return spans.blanked(spans.glued("[&&NHX", tags, "]"), tags.sizes == 0)


def _require_commentable(name: str, pairs: Spans) -> None:
    texts = spans.to_strings(pairs.take(spans.with_any(pairs, _MAY_END_A_COMMENT)))
    if (text := next(filterfalse(_COMMENTABLE.fullmatch, texts), None)) is not None:
        advice = worded("leave {} out with {columns=}", repr(name))
        raise UnsupportedError(f"a Newick comment cannot hold {text[1:61]!r}", advice)
