"""The project's own format, which `save` writes."""

import re

from heavypath.io.content import Content
from heavypath.io.format import Format, Options, Trees
from heavypath.io.formats.saved.container import MAGIC


def _trees(content: Content, options: Options) -> Trees:
    from heavypath.io.formats.saved.objects import read_saved  # it imports the value structures

    yield lambda: read_saved(content.data, options.root)


FORMAT = Format(
    "saved", "saved by heavypath", _trees, (".hpt",), magic=re.compile(re.escape(MAGIC[:4]))
)
