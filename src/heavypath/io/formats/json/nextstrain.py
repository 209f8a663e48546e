"""Nextstrain's trees, as Auspice shows them. Each vertex has its divergence from the root."""

from typing import Any

import numpy as np

from heavypath.base.containers import INT64, Array
from heavypath.core.columns import Columns
from heavypath.errors import FormatError
from heavypath.io.format import Options, Reading
from heavypath.io.formats.json.envelopes import Record
from heavypath.io.formats.json.nested import by_children, labels_of
from heavypath.io.formats.phylogeny import phylogeny
from heavypath.io.tables.lengths import as_floats
from heavypath.io.tables.roles.names import column_number
from heavypath.io.tables.typed_rows import columns_of_records
from heavypath.shape.heavy_light import NONE

_MEASURES = ("div", "num_date")  # each grows along every edge by its length


def tops_of(document: Any) -> list[Record]:
    """Return the roots, or none for another form. Version 1 has no wrapper, and other keys."""
    if not isinstance(document, dict):
        return []
    tops = tree if isinstance(tree := document.get("tree", document), list) else [tree]
    are_vertices = all(
        isinstance(top, dict) and ("node_attrs" in top or {"attr", "strain"} <= top.keys())
        for top in tops
    )
    return tops if are_vertices else []


def read(tops: list[Record], options: Options) -> Reading:
    records, listed = by_children(tops, {"children"})
    labels = labels_of([each.pop("name", None) or each.pop("strain", None) for each in records])
    edges = columns_of_records([_of_branch(each.pop("branch_attrs", {})) for each in records])
    arrays = edges | columns_of_records(list(map(_of_vertex, records)))
    measure = next((name for name in _MEASURES if name in arrays), None)
    if options.length is not None and options.length is not False:
        measure = list(arrays)[column_number(list(arrays), options.length, "the length")]
    parents, lengths = np.array(listed, INT64), np.full(len(listed), np.nan)
    if measure is not None:
        lengths = as_floats(arrays[measure])
        if np.isinf(lengths).any():
            raise FormatError(f"a value of {measure!r} is not a finite number")
        lengths = _steps(lengths, parents) if measure in _MEASURES else lengths
    reading = phylogeny(labels, parents, lengths, Columns(arrays, frozenset(edges)), options)
    reading.how = {"format": "nextstrain", "length": reading.how["length"] and f"from {measure}"}
    return reading


def _steps(totals: Array, parents: Array) -> Array:
    """A vertex without a total stands where its parent does, so that those below keep theirs."""
    filled = np.append(totals, 0)  # the last is for NONE
    for v in np.flatnonzero(np.isnan(totals)).tolist():
        filled[v] = filled[parents[v]]
    return np.where(parents == NONE, np.nan, totals - filled[parents])


def _of_vertex(record: Record) -> Record:
    """{"country": {"value": "Peru", "entropy": 1}} gives columns country and country_entropy."""
    attributes = _as_object(record.pop("node_attrs", None) or record.pop("attr", {}))
    for name, item in attributes.items():
        parts = item if isinstance(item, dict) and "value" in item else {"value": item}
        record |= {name if key == "value" else f"{name}_{key}": x for key, x in parts.items()}
    return record


def _of_branch(attributes: Any) -> Record:
    """Labels and mutations become text, so that a table can hold them."""
    record = dict(_as_object(attributes))
    labels, mutations = (_as_object(record.pop(key, None)) for key in ("labels", "mutations"))
    listed = [
        f"{gene}:{each}"
        for gene, own in mutations.items()
        for each in (own if isinstance(own, list) else [own])
    ]
    record |= {f"{key}_label": text for key, text in labels.items()}
    return record | ({"mutations": " ".join(listed)} if listed else {})


def _as_object(value: Any) -> Record:
    if not isinstance(value, dict | None):
        raise FormatError(f"attributes must be an object, not {type(value).__name__}")
    return value or {}
