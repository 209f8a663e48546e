"""Newick: nested parentheses, with names, lengths, supports and annotations."""

import re

from heavypath.base.extras import deferred
from heavypath.io.content import Content
from heavypath.io.format import Format, Options

_SUFFIXES = (
    ".nwk",
    ".newick",
    ".nw",
    ".nhx",
    ".tre",
    ".tree",
    ".treefile",
    ".contree",
    ".bionj",
    ".ufboot",
    ".dnd",
    ".ph",
    ".phb",
)
_START = re.compile(rb"\s*+(\[[^]]*+]\s*+)*+\(")
_LONE_VERTEX = re.compile(rb"\s*+('([^'\n]|'')*+')?[^[,;\n\t]*+(\[.*][^],;\n\t]*+)?;\s*+")


def _sniff(content: Content, options: Options) -> bool:
    """A table may begin with a parenthesis too, so named columns count against Newick."""
    text, for_tables = content.data, options.names_columns
    if _START.match(text):
        return not for_tables or text.rstrip().endswith(b";")
    is_named_so = content.suffix in _SUFFIXES and text.rstrip().endswith(b";")
    return not for_tables and bool(is_named_so or _LONE_VERTEX.fullmatch(text))


_READ = deferred(f"{__name__}.newick_reader", "trees")
_WRITE = deferred(f"{__name__}.newick_writer", "write")

FORMAT = Format("newick", "Newick", _READ, _SUFFIXES, _sniff, _WRITE, streams=True)
