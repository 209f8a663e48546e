"""The bytes of a path, of standard input or of an open file, and what its name says of them."""

import io
import os
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from lzma import LZMAError
from pathlib import Path
from typing import Any, BinaryIO

from heavypath.base.aliases import Source
from heavypath.errors import FormatError, InvalidValueError, mentioned, naming_os_errors
from heavypath.io.files.limits import check_expansion

_CHUNK = 1 << 21  # small enough to stay in cache from reading to parsing
_MODULES = {"gzip": "gzip", "bzip2": "bz2", "xz": "lzma"}
_MAGICS = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\x00": "xz"}
_MAGICS |= {b"BZh%d1AY&SY" % level: "bzip2" for level in range(1, 10)}


class _Counted(io.RawIOBase):
    """Counts what is read, which a pipe cannot tell, and shows the first bytes beforehand."""

    def __init__(self, file: Any) -> None:
        self._file, self.count = file, 0
        self.head = file.read1(_CHUNK)
        while any(magic.startswith(self.head) for magic in _MAGICS) and (more := file.read(1)):
            self.head += more
        self._unread = self.head

    def read(self, size: int = -1, /) -> bytes:
        size = _CHUNK if size < 0 else size
        chunk, self._unread = self._unread[:size], self._unread[size:]
        chunk = chunk or self._file.read1(size)
        self.count += len(chunk)
        return bytes(chunk)


class _Reader:
    """Any object with `read`, whether that gives bytes or characters."""

    def __init__(self, source: Any) -> None:
        self._source, self.gives_text = source, False
        self._takes_size = isinstance(source, io.IOBase)
        self._is_done = False

    def read(self, size: int) -> bytes:
        if self._is_done:
            return b""
        content = self._source.read(size) if self._takes_size else self._source.read()
        self._is_done, self.gives_text = not self._takes_size, isinstance(content, str)
        return content.encode(errors="surrogatepass") if self.gives_text else bytes(content)

    read1 = read


class InputFile:
    """A path, "-" for standard input, or an open file."""

    def __init__(self, source: Source) -> None:
        self._source, self.path = source, None
        self._reader = _Reader(source)
        if isinstance(source, str | os.PathLike):
            self.name = "standard input" if source == "-" else os.fspath(source)
            self.path = None if source == "-" else Path(source)
        else:
            self.name = str(getattr(source, "name", "the input"))
        self.filename, self.name = self.name, mentioned(self.name)
        self.compression: str | None = None
        self.bytes_read = 0  # before decompression

    @property
    def was_decoded(self) -> bool:
        """Whether an open text file gave characters, which are now UTF-8."""
        return self._reader.gives_text

    def beside(self, name: str) -> "InputFile | None":
        """Return a file of the same folder, perhaps a compressed one."""
        if self.path is None:
            return None
        paths = (self.path.with_name(name + suffix) for suffix in ("", *COMPRESSORS))
        return next((InputFile(path) for path in paths if path.is_file()), None)

    def check_size(self, unpacked: int) -> None:
        check_expansion(self.bytes_read, unpacked)

    def chunks(self) -> Iterator[bytes]:
        """Yield the content, each part as soon as it has arrived."""
        with naming_os_errors(self.filename), self._opened() as file, ExitStack() as stack:
            counted = stream = _Counted(file)
            found = (name for magic, name in _MAGICS.items() if counted.head.startswith(magic))
            if compression := next(found, None):
                self.compression = compression
                stream = stack.enter_context(import_module(_MODULES[compression]).open(counted))
            try:
                while chunk := stream.read(_CHUNK):
                    self.bytes_read = counted.count
                    yield chunk
            except (EOFError, OSError, zlib.error, LZMAError) as error:
                if compression is None:
                    raise
                raise FormatError(f"this is a damaged {compression} file: {error}") from None

    def bounded(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        """For a reader that keeps all the chunks."""
        size = 0
        for chunk in chunks:
            self.check_size(size := size + len(chunk))
            yield chunk

    def full_chunks(self) -> Iterator[bytes]:
        """A trickle is gathered into chunks of full size."""
        waiting = bytearray()
        for chunk in self.chunks():
            if not waiting and len(chunk) >= _CHUNK:
                yield chunk
                continue
            waiting += chunk
            if len(waiting) >= _CHUNK:
                yield bytes(waiting)
                waiting.clear()
        if waiting:
            yield bytes(waiting)

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        if self.path is not None:
            with self.path.open("rb") as file:
                yield file
        elif isinstance(self._source, str):
            if sys.stdin is None:
                raise InvalidValueError("it is closed")
            yield sys.stdin.buffer
        elif hasattr(self._source, "read"):
            yield self._reader
        else:
            kind = type(self._source).__name__
            raise InvalidValueError(f"expected a path or an open file, not {kind}")


COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}  # by suffix, the module


def suffixes_of(name: str) -> tuple[str, str]:
    """Return (".csv", ".gz") for "Tree.CSV.gz". Either may be empty."""
    name = name.lower()
    packing = next(filter(name.endswith, COMPRESSORS), "")
    _, dot, rest = name.removesuffix(packing).rpartition(".")
    return dot + rest if dot else "", packing


def packer(suffix: str, file: BinaryIO) -> Any:
    """Return a file that compresses into another. gzip would note the name of our draft."""
    library = import_module(COMPRESSORS[suffix])
    return library.GzipFile("", "wb", fileobj=file) if suffix == ".gz" else library.open(file, "wb")
