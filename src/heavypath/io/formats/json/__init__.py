"""JSON: nested objects, a flat list of rows or of links, Nextstrain and jplace."""

import re

from heavypath.base.extras import deferred
from heavypath.io.format import Format

_START = re.compile(rb'\s*+[\[{]{32}|[\s[]*+{\s*+["}]|\s*+\[\s*+(\[\s*+["\d]|"[^"\n]*+"\s*+[],])')

_READ = deferred(f"{__name__}.json_reader", "trees")
_WRITE = deferred(f"{__name__}.json_writer", "write")

FORMAT = Format(
    "json",
    "nested JSON",
    _READ,
    (".json",),
    sniff=lambda content, _: _START.match(content.data),
    write=_WRITE,
    takes_columns=True,
    layouts={"nextstrain": "Nextstrain JSON", "jplace": "jplace"},
)
