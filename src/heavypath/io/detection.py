"""Which format a file is in."""

from collections.abc import Iterator
from itertools import chain

from heavypath.base.arguments import check_choice
from heavypath.errors import FormatError
from heavypath.io.content import Content, content_of, window_of
from heavypath.io.files.source import InputFile
from heavypath.io.format import Format, Options
from heavypath.io.formats import BY_NAME, FORMATS, TABLE, foreign


def named_format(options: Options) -> Format | None:
    if options.format is None:
        return None
    check_choice("format", options.format, sorted(BY_NAME))
    return BY_NAME[options.format]


def fetch(
    file: InputFile, chunks: Iterator[bytes], options: Options, *, may_stream: bool = False
) -> tuple[Format, Content]:
    head = next(chunks, b"")
    binary, named, chunks = binary_format(head), named_format(options), chain([head], chunks)
    if binary and named not in (None, binary, TABLE):  # a table may come in any container
        raise FormatError(f"the format is {binary.name}, not {options.format}")
    if not binary and named and named.magic:
        raise FormatError(f"the file does not begin as the format {options.format} does")
    if not binary:
        foreign.refuse_binary(head)
    if binary or not may_stream:
        content = content_of(file, chunks, options.encoding, is_binary=bool(binary))
        return binary or named or _text_format(content, options), content
    content = window_of(file, chunks, options.encoding)
    if (format := named or _claiming(content, options)) and format.streams:
        return format, content
    while content.extend():
        pass
    return named or _text_format(content, options), content


def binary_format(head: bytes) -> Format | None:
    return next((format for format in FORMATS if format.magic and format.magic.match(head)), None)


def _claiming(content: Content, options: Options) -> Format | None:
    for format in FORMATS:
        if format.magic or format is TABLE:
            continue
        if format.sniff(content, options) if format.sniff else content.suffix in format.suffixes:
            return format
    return None


def _text_format(content: Content, options: Options) -> Format:
    if format := _claiming(content, options):
        return format
    foreign.refuse_text(content, options)
    return TABLE
