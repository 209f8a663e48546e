"""A tree as NEXUS: a block that lists its tips, and a block with the tree in Newick."""

from string import ascii_letters, digits

import numpy as np

from heavypath.core.core import Core
from heavypath.io.format import Blocks, Request
from heavypath.io.formats.newick.newick_writer import names_of, newick_of
from heavypath.io.formats.newick.printer import quoted
from heavypath.labels.texts import numbered
from heavypath.text import spans
from heavypath.text.spans import Spans

_BARE = f"{ascii_letters}{digits}.".encode()  # NEXUS has more punctuation than Newick
_NEEDS_QUOTES = ~np.isin(np.arange(256), list(_BARE))
_LOWER = np.frombuffer(bytes(range(256)).lower(), np.uint8)


def write(core: Core, request: Request) -> Blocks:
    """Phylogenetics leaves three children at the root of a tree whose root is not known."""
    shape, names = core.shape, names_of(core, "NEXUS")
    newick = newick_of(core, request, names, _NEEDS_QUOTES)
    rooting = b"[&R] " if shape.child_counts[shape.roots[0]] <= 2 else b""
    taxa = _taxa_block(quoted(names.take(shape.child_counts == 0), _NEEDS_QUOTES))
    return [b"#NEXUS\n", *taxa, b"BEGIN TREES;\n\tTREE tree_1 = " + rooting, *newick, b"END;\n"]


def _taxa_block(tips: Spans) -> Blocks:
    """The block is optional, and needs names that differ by more than their letter case."""
    distinct = numbered(tips._replace(data=_LOWER.take(tips.data)))[0]
    if distinct.count < len(tips.starts) or not tips.sizes.all():
        return []
    head = f"BEGIN TAXA;\n\tDIMENSIONS NTAX={distinct.count};\n\tTAXLABELS\n"
    return [head.encode(), spans.joined(spans.glued("\t\t", tips)).data, b"\t;\nEND;\n"]
