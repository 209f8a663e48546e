"""Several numbers on one edge, each after a colon.

Rich Newick has :length:support:probability, of which any may be empty. Some releases of Biopython
wrote :support:length, and only at inner vertices.
"""

from itertools import compress, zip_longest
from operator import methodcaller

import numpy as np

from heavypath.base.containers import Array
from heavypath.core.columns import SUPPORT
from heavypath.errors import worded
from heavypath.io.format import Options
from heavypath.text import spans
from heavypath.text.numbers import floats_in

_LENGTH_PLACES = {"rich-newick": 0, "biopython-newick": 1}
_ORDERS = (":length:support", ":support:length")
_NETWORK = "edges have probabilities, as in a network; a hybrid became one vertex for each parent"


def edge_fields(
    words: dict[int, str], parents: Array, lengths: Array, options: Options, doubts: list[str]
) -> dict[str, dict[int, str]]:
    """Fill in the lengths of these vertices, and return their other fields."""
    if not words:
        return {}
    fields = list(zip_longest(*map(methodcaller("split", ":"), words.values()), fillvalue=""))
    vertices, numbers = list(words), [floats_in(spans.from_strings(each)) for each in fields]
    is_rich = len(fields) > 2 or np.isnan(numbers).any() or not np.isin(vertices, parents).all()
    place = _LENGTH_PLACES.get(options.format or "", 0 if is_rich else None)
    if place is None:
        first, second = (_likeness(each, np.fmax.reduce(lengths)) for each in numbers)
        place = int(first >= second)
        if 0 <= second - first <= 1:
            doubts.append(
                f":{words[vertices[0]]} was read as {_ORDERS[place]}, but may be "
                + worded('{}; pass {format="rich-newick"} if the length ', _ORDERS[1 - place])
                + worded('comes first, or else {format="biopython-newick"}')
            )
    doubts += [_NETWORK] * bool(len(fields) > 2 and (numbers[2] < 1).any())
    lengths[vertices], others = numbers[place], [fields[1 - place], *fields[2:]]
    return {
        key: dict(compress(zip(vertices, texts, strict=True), texts))
        for key, texts in zip((SUPPORT, "probability"), others, strict=False)
        if any(texts)
    }


def _likeness(numbers: Array, longest: float) -> int:
    """Supports are shares or percentages, mostly high ones, and may dwarf the other lengths."""
    top = 1 if numbers.max() <= 1 else 100
    fit = int(0 <= numbers.min() <= numbers.max() <= top)
    return fit + fit * int(numbers.mean() >= top / 2) + 2 * int(np.median(numbers) > 10 * longest)
