"""JSON: nested objects, or a flat list of rows or of links."""

import re

from heavypath.io.format import Format
from heavypath.io.formats.json.nested import trees

_START = re.compile(rb'[\s[]*+{\s*+["}]')

FORMAT = Format(
    "json",
    "nested JSON",
    trees,
    (".json",),
    sniff=lambda content, _: _START.match(content.data),
    takes_columns=True,
)
