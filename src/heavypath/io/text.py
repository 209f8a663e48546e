"""Any text file as UTF-8 with "\\n" line ends, whatever its compression and encoding."""

import codecs
import io
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from lzma import LZMAError
from pathlib import Path
from typing import IO, Any

import numpy as np

from heavypath.errors import FormatError, InvalidValueError
from heavypath.jit.threads import blocks

Source = str | os.PathLike[str] | IO[Any]

LONGEST_LINE = 1 << 26  # bytes, in a file that is streamed by lines
_CHUNK = 1 << 21  # small enough to stay in cache from reading to parsing

_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\x00": "lzma"}
_COMPRESSIONS |= {b"BZh%d1AY&SY" % level: "bz2" for level in range(1, 10)}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def name_of(source: Source) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    return str(getattr(source, "name", "the input"))


def place(text: bytes, offset: int) -> str:
    """Return the line and column of a byte."""
    start = text.rfind(b"\n", 0, offset) + 1
    line, column = (
        text.count(b"\n", 0, offset) + 1,
        len(text[start:offset].decode(errors="replace")) + 1,
    )
    return f"line {line}, column {column}"


class TextFile:
    """A path, "-" for standard input, or an open file."""

    def __init__(self, source: Source, encoding: str | None = None) -> None:
        self.name = name_of(source)
        self.encoding = encoding
        self.compression: str | None = None
        self.bytes_read = 0  # before decompression; stays 0 for a pipe
        self._source = source

    def read(self) -> bytes:
        return b"".join(self._chunks())

    def whole_lines(self) -> Iterator[bytearray]:
        """Yield the text in blocks that end with a line end, each as soon as it has arrived."""
        waiting: list[bytes] = []
        for chunk in self._chunks():
            if cut := chunk.rfind(b"\n") + 1:
                yield bytearray().join((*waiting, memoryview(chunk)[:cut]))
                waiting.clear()
            waiting.append(chunk[cut:])
            if sum(map(len, waiting)) > LONGEST_LINE:
                raise FormatError(f"{self.name} has a line longer than {LONGEST_LINE >> 20} MiB")
        if any(waiting):
            yield bytearray().join((*waiting, b"\n"))

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        source = self._source
        if source == "-":
            if sys.stdin is None:
                raise InvalidValueError("standard input is closed")
            yield sys.stdin.buffer
        elif isinstance(source, str | os.PathLike):
            with Path(source).open("rb") as file:
                yield file
        elif hasattr(source, "read"):
            content = source.read()
            if isinstance(content, str):
                content, self.encoding = content.encode(), "utf-8"
            yield io.BufferedReader(io.BytesIO(content))
        else:
            raise InvalidValueError(f"expected a path or an open file, not {type(source).__name__}")

    def _raw_chunks(self) -> Iterator[bytes]:
        with self._opened() as file, ExitStack() as stack:
            head, stream = file.peek(16), file
            for magic, module in _COMPRESSIONS.items():
                if head.startswith(magic):
                    self.compression = {"lzma": "xz", "bz2": "bzip2"}.get(module, module)
                    stream = stack.enter_context(import_module(module).open(file))
            read = file.read1 if stream is file else stream.read
            try:
                while chunk := read(_CHUNK):
                    self.bytes_read = file.tell() if file.seekable() else 0
                    yield chunk
            except (EOFError, OSError, zlib.error, LZMAError) as error:
                if stream is file:
                    raise
                raise FormatError(
                    f"{self.name} is a damaged {self.compression} file: {error}"
                ) from None

    def _decoder(self, head: bytes) -> codecs.IncrementalDecoder:
        marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if head.startswith(mark))
        unmarked = {(False, True): "utf-16-le", (True, False): "utf-16-be"}
        zeros = head[:1] == b"\0", head[1:2] == b"\0"
        self.encoding = next(marked, None) or self.encoding or unmarked.get(zeros, "utf-8")
        try:
            "".encode(self.encoding)  # refuses codecs that are not for text
            return codecs.getincrementaldecoder(self.encoding)()
        except LookupError:
            raise InvalidValueError(f"unknown encoding {self.encoding!r}") from None

    def _chunks(self) -> Iterator[bytes]:
        decoder, lines, after_return = None, 1, False
        for chunk in self._raw_chunks():
            is_first, decoder = decoder is None, decoder or self._decoder(chunk)
            if self.encoding != "utf-8" or not chunk.isascii() or decoder.getstate()[0]:
                chunk = self._recoded(decoder, chunk, lines)
            if is_first:
                chunk = chunk.removeprefix(codecs.BOM_UTF8)
            if after_return:
                chunk = chunk.removeprefix(b"\n")
            after_return = chunk.endswith(b"\r")
            if b"\r" in chunk:
                chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if b"\0" in chunk:
                raise FormatError(f"{self.name} is not a text file; export it as CSV or Newick")
            lines += count_lines(chunk)
            yield chunk
        if decoder is not None:
            self._recoded(decoder, b"", lines)

    def _recoded(self, decoder: codecs.IncrementalDecoder, chunk: bytes, line: int) -> bytes:
        try:
            return decoder.decode(chunk, final=not chunk).encode()
        except UnicodeError as error:
            if b"\0" in chunk and self.encoding == "utf-8":
                raise FormatError(
                    f"{self.name} is not a text file; export it as CSV or Newick"
                ) from None
            line += chunk.count(b"\n", 0, getattr(error, "start", 0))
            raise FormatError(
                f"{self.name}, line {line}: the text is not {self.encoding}; save it as UTF-8, "
                'or name its encoding, such as encoding="cp1252"'
            ) from None


def count_lines(text: bytes) -> int:
    """Count line ends, several times as fast as `bytes.count`."""
    data = np.frombuffer(text, np.uint8)
    return sum(int(np.count_nonzero(data[part] == ord("\n"))) for part in blocks(len(data)))
