"""A whole file in memory."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from heavypath.errors import FormatError
from heavypath.io.files.encodings import Recoder
from heavypath.io.files.source import InputFile
from heavypath.io.files.suffixes import suffixes_of


@dataclass
class Content:
    data: bytes  # unpacked; if text, then UTF-8 with "\n" line ends
    suffix: str  # in lower case, and without that of the compression
    path: Path | None
    how: dict[str, Any]
    warnings: list[str]


def content_of(
    file: InputFile, chunks: Iterator[bytes], encoding: str | None, *, is_binary: bool = False
) -> Content:
    recoder, warnings = Recoder(file, encoding), []
    data = b"".join(chunks if is_binary else recoder.recoded(chunks))
    if not data or data.isspace():
        raise FormatError("the file is empty")
    if recoder.is_guessed:
        warnings.append(
            f"the text is not Unicode, and was read as {recoder.encoding}; "
            "pass encoding= to be sure"
        )
    how = {"encoding": None if is_binary else recoder.encoding, "compression": file.compression}
    return Content(data, suffixes_of(file.filename)[0], file.path, how, warnings)
