"""A forest as nested JSON: an object for each vertex, with a list of its children."""

import json
from datetime import date, time
from decimal import Decimal
from json.encoder import encode_basestring
from typing import Any

import numpy as np

from heavypath.base.containers import Array, instances, missing_in, types_in
from heavypath.core.arrow import LEAVE_IT_OUT, WHAT_SAVE_HOLDS
from heavypath.core.core import Core
from heavypath.errors import UnsupportedError
from heavypath.io.format import Blocks, Request
from heavypath.io.formats.json.envelopes import CHILDREN_KEYS, LABEL_KEYS
from heavypath.io.formats.json.nested import EDGE_COLUMNS, NAMES
from heavypath.io.formats.nested_text import nested
from heavypath.io.tables.printing import exact_cells, require_storable
from heavypath.io.tables.to_columns import vertex_columns
from heavypath.jit import Static, inline
from heavypath.labels.factory import are_made_from_names
from heavypath.labels.unique_names import unique_labels
from heavypath.shape.heavy_light import NONE
from heavypath.text import spans
from heavypath.text.printed import cells_of, fixed_cells, is_printable, text_of
from heavypath.text.spans import Spans, append

_RESERVED = frozenset((*CHILDREN_KEYS[:2], EDGE_COLUMNS, NAMES))


@inline
def _open(parts: tuple[Spans, Spans], v: int, _is_inner: bool, data: Array, end: int) -> int:
    return append(parts[0], v, data, end)


@inline
def _close(parts: tuple[Spans, Spans], v: int, _is_inner: bool, data: Array, end: int) -> int:
    return append(parts[1], v, data, end)


_STYLE = Static(open=_open, close=_close, starts_uncompiled=True)


def write(core: Core, request: Request) -> Blocks:
    """One tree is an object, and several are a list."""
    own = _own_keys(core, request)
    shape, parts, of_edges = core.shape, list[Spans](), list[str]()
    for key, items in own.items():
        texts = _values(key, items)
        null = spans.where(texts.sizes == 0, "null")
        pairs = spans.glued(f'{"," if parts else "{"}"{key}":', texts, null)
        parts.append(spans.blanked(pairs, (texts.sizes == 0) & (key == "id")))
    columns = vertex_columns(core, request.columns)
    is_first = np.arange(shape.count) == shape.roots[0]
    for name, column in columns.items():
        key = name
        while key.lower() in (*own, *_RESERVED) or (key != name and key in columns):
            key += "_"
        of_edges += [key] * (name in core.columns.of_edges(core.shape) and name != "length")
        texts = fixed_cells(column, request.decimals.get(name)) or _values(name, column)
        is_left_out = texts.sizes == 0
        if name == "length":  # a reader goes by the first key that looks like one for lengths
            texts = spans.glued(texts, spans.where(is_left_out, "null"))
            is_left_out = is_left_out & ~is_first
        pairs = spans.glued(f",{encode_basestring(key)}:", texts)
        parts.append(spans.blanked(pairs, is_left_out))
    marks = f',"{EDGE_COLUMNS}":{json.dumps(of_edges, ensure_ascii=False)}' * bool(of_edges)
    if marks := marks + f',"{NAMES}":"name"' * (len(own) > 1):
        parts.append(spans.where(is_first, marks))
    has_list = (shape.child_counts > 0) | (shape.parents == NONE)
    before = spans.glued(*parts, spans.where(has_list, ',"children":[\n'))
    after = spans.glued(spans.where(has_list, "]"), "}\n")
    text = nested(_STYLE, (before, after), shape.parents, before.total_size + after.total_size).data
    return [text] if len(shape.roots) == 1 else [b"[", text, b"]\n"]


def _own_keys(core: Core, request: Request) -> dict[str, Array]:
    """A name is enough if the labels come from the names, and no column may be taken for them."""
    labels = core.labels
    if labels.values.dtype.hasobject:
        kinds = types_in(labels.values)
        if kinds not in ({int}, {str}) or (labels.values == "").any():
            raise UnsupportedError(
                "JSON holds labels that are all integers, or all text and not empty; use `save`"
            )
    has_rival = any(name.lower() in LABEL_KEYS for name in request.columns)
    if not has_rival and not labels.has_names:
        return {"name": labels.names}
    if not has_rival and (ids := _ids_beside_names(core)) is not None:
        return {"name": labels.names} | ({} if missing_in(ids).all() else {"id": ids})
    return {"id": labels.values} | ({"name": labels.names} if labels.has_names else {})


def _ids_beside_names(core: Core) -> Array | None:
    """Return the labels that a reader would not make from the names, if it makes all the others.

    It numbers the vertices that lack a name of their own in the order of the file.
    """
    labels, order = core.labels, core.shape.preorder
    ids = np.full(labels.count, None)
    if not (are_made := are_made_from_names(labels)) or not labels.are_text:
        return ids if are_made else None
    words, given = labels.names[order], labels.values[order]
    if len(odd := np.flatnonzero(unique_labels(cells_of(words)).values != given)):
        ids[order[odd]] = words[odd] = given[odd]
        if (unique_labels(cells_of(words)).values != given).any():
            return None
    return ids


def _values(name: str, column: Array) -> Spans:
    """A missing item is empty."""
    if column.dtype.kind in "if":
        numbers = exact_cells(name, column)
        rows = np.flatnonzero(np.isinf(np.ma.getdata(column)))  # JSON has no word for these
        huge = spans.from_strings(["1e999", "-1e999"]).take((column[rows] < 0).astype(np.intp))
        return spans.replaced(numbers, rows, huge)
    items, is_missing = column.astype(object), missing_in(column)
    texts, is_text = np.full(len(items), "", object), instances(items, str)
    require_storable(f"a cell of {name!r}", items[is_text].tolist(), "\0")
    texts[is_text] = list(map(encode_basestring, items[is_text]))
    is_plain = instances(items, int | Decimal) & ~is_missing
    texts[is_plain] = list(map(str.lower, map(str, items[is_plain])))
    others = ~(is_text | is_plain | is_missing)
    try:
        texts[others] = list(map(_ENCODER.encode, items[others]))
    except (TypeError, ValueError, RecursionError) as error:
        fault = f"JSON cannot hold the column {name!r} ({error})"
        raise UnsupportedError(fault, LEAVE_IT_OUT, WHAT_SAVE_HOLDS) from None
    return spans.from_strings(texts.tolist())


def _as_text(item: Any) -> str:
    if not is_printable(item):
        raise TypeError(f"it holds a {type(item).__name__}")
    return item.isoformat() if isinstance(item, date | time) else text_of(item)


_ENCODER = json.JSONEncoder(allow_nan=False, separators=(",", ":"), default=_as_text)
