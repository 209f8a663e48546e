"""JSON: nested objects, a flat list of rows or of links, Nextstrain and jplace."""

import re

from heavypath.io.format import Format
from heavypath.io.formats.json.forms import trees
from heavypath.io.formats.json.writer import write

_START = re.compile(rb'[\s[]*+{\s*+["}]|\s*+\[\s*+(\[\s*+["\d]|"[^"\n]*+"\s*+[],])')

FORMAT = Format(
    "json",
    "nested JSON",
    trees,
    (".json",),
    sniff=lambda content, _: _START.match(content.data),
    write=write,
    takes_columns=True,
    layouts={"nextstrain": "Nextstrain JSON", "jplace": "jplace"},
)
