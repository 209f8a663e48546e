"""Any text as UTF-8 with "\\n" line ends, whatever its encoding."""

import codecs
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from heavypath.errors import FormatError, InvalidValueError, on_line, within, worded
from heavypath.io.files.limits import LONGEST_LINE, line_too_long
from heavypath.io.files.source import InputFile
from heavypath.jit.threads import blocks

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_XML_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["'](iso-8859-\d\d?|windows-125\d)""", re.I)
_NOT_TEXT = "this is not a text file, Parquet or a workbook; export it as CSV or Newick"


def count_bytes(text: bytes, byte: int) -> int:
    """It is several times as fast as `bytes.count`."""
    data = np.frombuffer(text, np.uint8)
    return sum(int(np.count_nonzero(data[part] == byte)) for part in blocks(len(data)))


def count_lines(text: bytes) -> int:
    return count_bytes(text, ord("\n"))


class Recoder:
    """A byte-order mark decides the encoding; else the caller does; else the content."""

    def __init__(self, file: InputFile, encoding: str | None = None) -> None:
        self.encoding, self.is_guessed = encoding, False
        self._file, self._may_guess = file, encoding is None

    def recoded(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        line, after_return, is_first = 1, False, True
        for chunk in chunks:
            if is_first:
                self._begin(chunk)
            if self.encoding != "utf-8" or not chunk.isascii() or self._decoder.getstate()[0]:
                chunk = self._as_utf8(chunk, line)
            if is_first:
                chunk = chunk.removeprefix(codecs.BOM_UTF8)
            if after_return:
                chunk = chunk.removeprefix(b"\n")
            after_return, is_first = chunk.endswith(b"\r"), False
            if b"\r" in chunk:
                chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if b"\0" in chunk:
                raise FormatError(_NOT_TEXT)
            line += count_lines(chunk)
            yield chunk
        if not is_first:
            yield self._as_utf8(b"", line)

    def _begin(self, head: bytes) -> None:
        marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if head.startswith(mark))
        known = "utf-8" if self._file.was_decoded else next(marked, None) or self.encoding
        unmarked = {(False, True): "utf-16-le", (True, False): "utf-16-be"}
        known = known or unmarked.get((head[:1] == b"\0", head[1:2] == b"\0"))
        if known is None and (declared := _XML_ENCODING.match(head)):
            known = declared[1].decode().lower()
        self._may_guess = known is None
        self._use(known or "utf-8")

    def _use(self, encoding: str) -> None:
        try:
            "".encode(encoding)  # refuses codecs that are not for text
            self.encoding, self._decoder = encoding, codecs.getincrementaldecoder(encoding)()
        except LookupError:
            raise InvalidValueError(f"unknown encoding {encoding!r}") from None

    def _as_utf8(self, chunk: bytes, line: int) -> bytes:
        pending = self._decoder.getstate()[0]
        try:
            text = self._decoder.decode(chunk, final=not chunk)
            self._may_guess &= text.isascii()  # only ASCII reads the same in every code page
            return text.encode()
        except UnicodeError as error:
            line += chunk.count(b"\n", 0, getattr(error, "start", 0))
        if b"\0" in chunk and self.encoding == "utf-8":
            raise FormatError(_NOT_TEXT)
        if self._may_guess and (page := guess_code_page(pending + chunk)):
            self._may_guess, self.is_guessed = False, True
            self._use(page)
            return self._as_utf8(pending + chunk, line)
        raise FormatError(
            on_line(line) + f": the text is not {self.encoding}",
            worded('save it as UTF-8, or name its encoding, such as {encoding="cp1252"}'),
        )


def whole_lines(file: InputFile) -> Iterator[bytearray]:
    """Yield the text in blocks that end with a line end, each as soon as it has arrived."""
    waiting: list[bytes] = []
    with within(file.name):
        for chunk in Recoder(file).recoded(file.chunks()):
            if cut := chunk.rfind(b"\n") + 1:
                yield bytearray().join((*waiting, memoryview(chunk)[:cut]))
                waiting.clear()
            waiting.append(chunk[cut:])
            if sum(map(len, waiting)) > LONGEST_LINE:
                raise line_too_long()
    if any(waiting):
        yield bytearray().join((*waiting, b"\n"))


# The commoner first, which settles a tie.
_LATIN = ("cp1250", "cp1252", "cp1254", "cp1257", "mac_roman", "cp850")
_OTHER = "cp1251 gb18030 cp932 cp949 big5 euc_jp cp1253 cp1255 cp1256 koi8_r cp874".split()  # noqa: SIM905
_MANY_WORDS, _SAMPLE_WORDS = 20, 2000
_WORD = re.compile(rb"[^\0-\x2f;]{0,40}[\x80-\xff][^\0-\x2f;]*")
_FOREIGN_RUN = re.compile(rb"[\x80-\xff]{4}")
_SIGN_IN_A_WORD = re.compile(r"(?i)[a-z][£¥¦¨¯³¹¼¾¿ˆ†‡„‚‰ƒŸ][a-z]")  # noqa: RUF001


def guess_code_page(text: bytes) -> str | None:
    """Return None for text that is more likely damaged UTF-8.

    A few accents fit many pages equally well, so the commonest one is taken unless it gives signs
    in the middle of words.
    """
    lines = (line for line in text.splitlines() if not line.isascii())
    words = list(islice((word for line in lines for word in _WORD.findall(line)), _SAMPLE_WORDS))
    if len(words) > _MANY_WORDS:
        words.pop()  # the text may stop within a character
    if 2 * sum(map(_is_utf8, words)) >= len(words):
        return None
    sample = b" ".join(words)
    is_latin = 4 * sum(bool(_FOREIGN_RUN.search(word)) for word in words) < len(words)
    with suppress(UnicodeError):
        if is_latin and not _SIGN_IN_A_WORD.search(sample.decode("cp1252")):
            return "cp1252"
    from charset_normalizer import from_bytes

    pages = (*_LATIN, *_OTHER) if is_latin else (*_OTHER, *_LATIN)
    fits = [
        (round(match.chaos, 1), pages.index(page), page)
        for match in from_bytes(sample, cp_isolation=list(pages))
        for page in match.could_be_from_charset
        if page in pages
    ]
    return min(fits)[2] if fits else None


def _is_utf8(word: bytes) -> bool:
    return "\ufffd" not in word.decode(errors="replace")
