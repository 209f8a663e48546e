"""A file in memory: all of it, or a window that moves through it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from heavypath.errors import FormatError, on_line, worded
from heavypath.io.files.encodings import Recoder
from heavypath.io.files.source import InputFile, suffixes_of


@dataclass
class Content:
    data: bytes  # unpacked; if text, then UTF-8 with "\n" line ends
    file: InputFile
    recoder: Recoder | None = None  # of text
    rest: Iterator[bytes] | None = None  # what follows `data`, for a format that streams
    _before: tuple[int, int] = field(default=(0, 0), init=False)  # lines and columns dropped

    @property
    def suffix(self) -> str:
        """In lower case, and without that of the compression."""
        return suffixes_of(self.file.filename)[0]

    @property
    def how(self) -> dict[str, Any]:
        encoding = self.recoder and self.recoder.encoding
        return {"encoding": encoding, "compression": self.file.compression}

    @property
    def warnings(self) -> list[str]:
        if self.recoder is None or not self.recoder.is_guessed:
            return []
        return [
            f"the text is not Unicode, and was read as {self.recoder.encoding}; "
            + worded("pass {encoding=} to be sure")
        ]

    def extend(self) -> bool:
        """Double the window, so that parsing it again and again takes linear time in all."""
        parts, size = [self.data], 0
        while self.rest is not None and size <= len(self.data):
            if (chunk := next(self.rest, None)) is None:
                self.rest = None
            else:
                parts.append(chunk)
                size += len(chunk)
                self.file.check_size(len(self.data) + size)
        if size:
            self.data = b"".join(parts)
        return bool(size)

    def forget(self, at: int) -> int:
        """Say that the bytes before an offset are done with, and return that offset anew."""
        if self.rest is None or 2 * at < len(self.data):
            return at
        self._before, self.data = self._position(at), self.data[at:]
        self.extend()
        return 0

    def place(self, offset: int) -> str:
        line, column = self._position(offset)
        return on_line(line + 1) + f", column {column + 1}"

    def _position(self, offset: int) -> tuple[int, int]:
        (lines, columns), start = self._before, self.data.rfind(b"\n", 0, offset) + 1
        own = len(self.data[start:offset].decode(errors="replace"))
        return lines + self.data.count(b"\n", 0, offset), own + columns * (not start)


def content_of(
    file: InputFile, chunks: Iterator[bytes], encoding: str | None, *, is_binary: bool = False
) -> Content:
    recoder = None if is_binary else Recoder(file, encoding)
    chunks = file.bounded(chunks)
    return _filled(Content(b"".join(recoder.recoded(chunks) if recoder else chunks), file, recoder))


def window_of(file: InputFile, chunks: Iterator[bytes], encoding: str | None) -> Content:
    """Return the start of a text, with the rest to come."""
    recoder = Recoder(file, encoding)
    content = Content(b"", file, recoder, recoder.recoded(chunks))
    while not content.data.strip() and content.extend():
        pass
    return _filled(content)


def _filled(content: Content) -> Content:
    if not content.data or content.data.isspace():
        raise FormatError("the file is empty")
    return content
