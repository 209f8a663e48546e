"""Trees from delimited text: tables, and the contest form."""

from heavypath.errors import FormatError
from heavypath.io.content import Content
from heavypath.io.contest import read_contest
from heavypath.io.edge_tables import read_edge_table
from heavypath.io.limits import check_lines
from heavypath.io.result import Options, Reading, Trees
from heavypath.io.rows import rows_from_text


def trees(content: Content, options: Options) -> Trees:
    check_lines(content.data)
    yield lambda: _read(content.data, options)


def _read(text: bytes, options: Options) -> Reading:
    if reading := read_contest(text, options):
        return reading
    if options.format == "contest":
        raise FormatError("the contest form is a line with the count n, and then n - 1 edges")
    return read_edge_table(rows_from_text(text, options), options)
