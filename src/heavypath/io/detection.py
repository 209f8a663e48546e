"""Which format a file is in."""

import re
from itertools import chain

from heavypath.errors import FormatError
from heavypath.io.content import Content, content_of
from heavypath.io.files.source import InputFile
from heavypath.io.format import Format, Options
from heavypath.io.formats import BY_NAME, FORMATS, TABLE

_XML = re.compile(rb"\s*+<(\?xml|phyloxml|nex:|graphml)")


def fetch(file: InputFile, options: Options) -> tuple[Format, Content]:
    rest = file.bounded_chunks()
    head = next(rest, b"")
    binary, named = binary_format(head), BY_NAME.get(options.format or "")
    if binary and named not in (None, binary, TABLE):  # a table may come in any container
        raise FormatError(f"the format is {binary.name}, not {options.format}")
    if not binary and named and named.magic:
        raise FormatError(f"the file does not begin as the format {options.format} does")
    content = content_of(file, chain([head], rest), options.encoding, is_binary=bool(binary))
    return binary or named or _text_format(content, options), content


def binary_format(head: bytes) -> Format | None:
    return next((format for format in FORMATS if format.magic and format.magic.match(head)), None)


def _text_format(content: Content, options: Options) -> Format:
    for format in FORMATS:
        if format.magic or format is TABLE:
            continue
        if format.sniff(content, options) if format.sniff else content.suffix in format.suffixes:
            return format
    if _XML.match(content.data):
        raise FormatError("this is XML; export it as Newick, NEXUS or a table")
    return TABLE
