"""NEXUS: blocks of commands, of which those on taxa and trees matter here."""

import re

from heavypath.io.format import Format
from heavypath.io.formats.nexus.reader import trees
from heavypath.io.formats.nexus.writer import write

_START = re.compile(rb"\s*+#nexus", re.I)

FORMAT = Format(
    "nexus",
    "NEXUS",
    trees,
    (".nex", ".nexus", ".nxs", ".trees"),
    lambda content, _: _START.match(content.data),
    write,
    streams=True,
)
