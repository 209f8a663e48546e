"""The words that stand for vertices, in pictures and outlines."""

import re
from typing import Any

from heavypath.base.containers import Array, as_array, is_missing, missing_in
from heavypath.core.core import Core

UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def names_at(core: Core, vertices: Array, column: str | None) -> Array:
    """Return the items of a column, or else the vertices' own names, which may be None."""
    names = core.labels.names_at(vertices).astype(object)
    if column is not None:
        items = as_array(core.names_or_column(column)[vertices])
        is_given = ~missing_in(items)
        names[is_given] = items[is_given]
    return names


def printable(item: Any, longest: int | None = None) -> str:
    text = "" if is_missing(item) else f"{item:.15g}" if isinstance(item, float) else str(item)
    text = UNPRINTABLE.sub("\ufffd", text)
    return text if longest is None or len(text) <= longest else text[: longest - 1] + "…"
