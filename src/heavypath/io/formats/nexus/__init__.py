"""NEXUS: blocks of commands, of which those on taxa and trees matter here."""

import re

from heavypath.base.extras import deferred
from heavypath.io.format import Format

_START = re.compile(rb"\s*+#nexus", re.I)

_READ = deferred(f"{__name__}.nexus_reader", "trees")
_WRITE = deferred(f"{__name__}.nexus_writer", "write")

FORMAT = Format(
    "nexus",
    "NEXUS",
    _READ,
    (".nex", ".nexus", ".nxs", ".trees"),
    lambda content, _: _START.match(content.data),
    _WRITE,
    streams=True,
)
