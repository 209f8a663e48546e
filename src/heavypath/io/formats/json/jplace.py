"""jplace: a Newick tree with numbered edges, and sequences that were placed on them."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from heavypath.base.containers import INT64, Array, missing_in
from heavypath.errors import FormatError, InvalidValueError, within
from heavypath.io.content import Content
from heavypath.io.format import Options, Reading, rooted
from heavypath.io.formats.newick.newick_reader import built_tree
from heavypath.io.formats.newick.parser import Parser

_EDGE, _SHARE = "edge_num", "like_weight_ratio"
_QUOTED = r"'(?:[^']|'')*+'|"
_IN_BRACES, _IN_BRACKETS = (re.compile(_QUOTED + each) for each in (r"\{(\d++)\}", r"\[(\d++)\]"))


def is_jplace(document: Any) -> bool:
    return (
        isinstance(document, dict)
        and isinstance(document.get("tree"), str)
        and ("placements" in document or "fields" in document)
    )


def read(document: dict[str, Any], content: Content, options: Options) -> Reading:
    if options.names_columns:
        raise InvalidValueError("the format jplace has no columns to name")
    text = document["tree"].strip()
    number = _IN_BRACES if re.search(r"\{\d++\}", text) else _IN_BRACKETS  # as in version 1
    text = number.sub(lambda found: f"[&{_EDGE}={found[1]}]" if found[1] else found[0], text)
    with within('"tree"'):
        inner = Content(text.encode() or b" ", content.file)
        found, _ = Parser(inner).parse(0, may_lack_end=True)
        reading = built_tree(inner, found, replace(options, root=None), of_edges=[_EDGE])
    core = reading.core
    placed = _placed(document, core.columns.arrays.get(_EDGE), core.labels.count)
    columns = core.columns.plus(placed)._replace(above=core.columns.above | set(placed))
    reading.core = rooted(core.with_columns(columns), options.root)
    reading.how["format"] = "jplace"
    return reading


def _placed(document: dict[str, Any], numbers: Array | None, count: int) -> dict[str, Array]:
    """Return for each edge how many sequences fit it best, and its share of all sequences."""
    edges = [] if numbers is None else np.flatnonzero(~missing_in(numbers)).tolist()
    vertices = {} if numbers is None else dict(zip(numbers[edges].tolist(), edges, strict=True))
    best, mass = np.zeros(count), np.zeros(count)
    try:
        for placement in document.get("placements", ()):
            rows = (
                placement["p"]
                if all(isinstance(x, list) for x in placement["p"])
                else [placement["p"]]
            )
            places = [dict(zip(document["fields"], row, strict=False)) for row in rows]
            shares = [float(place.get(_SHARE, 1 / len(places))) for place in places]
            on = [vertices[place[_EDGE]] for place in places]
            if on:
                best[on[np.argmax(shares)]] += (copies := _copies(placement))
                np.add.at(mass, on, copies * np.array(shares))
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise FormatError(
            'each placement needs "p", whose rows follow "fields" and name edges of the tree '
            f"({type(error).__name__}: {str(error)[:80]})"
        ) from None
    is_whole = bool((abs(best) < 2**53).all() and (best % 1 == 0).all())
    return {"placements": best.astype(INT64) if is_whole else best, "placement_mass": mass}


def _copies(placement: dict[str, Any]) -> float:
    """A placement lists the names of equal sequences, perhaps each with a count."""
    if "nm" in placement:
        listed = placement["nm"] if isinstance(placement["nm"], list) else [placement["nm"]]
        if len(listed) == 2 and isinstance(listed[1], int | float):
            listed = [listed]
        return sum(1.0 if isinstance(each, str) else float(each[1]) for each in listed)
    names = placement.get("n", [""])
    return float(placement.get("m", len(names) if isinstance(names, list) else 1))
