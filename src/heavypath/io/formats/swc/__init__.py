"""SWC: the points of a neuron. An edge is as long as the distance between its two points."""

import re

from heavypath.base.extras import deferred
from heavypath.io.content import Content
from heavypath.io.format import Format, Options

_SUFFIXES = (".swc", ".eswc")
_START = re.compile(
    rb"(\s*+#.*+\n)*+\s*+(\d++(\.0++e\+0++)?[ \t]++){2}([-+.\deE]++[ \t]++){4}-1(\.0++e\+0++)?\s"
)


def _sniff(content: Content, options: Options) -> object:
    return not options.names_columns and (content.suffix in _SUFFIXES or _START.match(content.data))


_READ = deferred(f"{__name__}.swc_reader", "trees")
_WRITE = deferred(f"{__name__}.swc_writer", "write")

FORMAT = Format("swc", "SWC", _READ, _SUFFIXES, _sniff, _WRITE)
