"""The files in a tar or zip archive, unpacked in memory, and those in a folder."""

import io
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from lzma import LZMAError
from pathlib import Path, PurePosixPath

from heavypath.errors import FormatError, HeavypathError, mentioned
from heavypath.io.files.limits import check_members
from heavypath.io.files.source import COMPRESSORS, InputFile

TAR, ZIP = re.compile(rb".{257}ustar[\0 ]", re.S), re.compile(rb"PK(\x03\x04|\x05\x06)")

Wanted = Callable[[str], bool]  # of a member's name


class Archive:
    """All that is unpacked from it counts against the one limit of the outer file."""

    def __init__(self, file: InputFile) -> None:
        self._file, self._unpacked = file, 0
        self._members: dict[str, Callable[[], bytes]] = {}

    @classmethod
    def of_tar(cls, file: InputFile, chunks: Iterable[bytes], is_wanted: Wanted) -> "Archive":
        """One pass, which keeps only the members that are wanted."""
        archive, stream = cls(file), io.BufferedReader(_Chunks(chunks))
        with _as_format_error("tar"), tarfile.open(fileobj=stream, mode="r|") as tar:
            for count, entry in enumerate(tar, 1):
                check_members(count)
                if entry.isfile() and _is_visible(entry.name) and is_wanted(entry.name):
                    archive.spend(entry.size)
                    member = tar.extractfile(entry)
                    assert member is not None, "it is a file"
                    archive._members[_tidied(entry.name)] = partial(bytes, member.read())
            if not _ends_whole(tar, stream):
                raise tarfile.ReadError("it is cut short")
        return archive

    @classmethod
    def of_zip(cls, file: InputFile, data: bytes, is_wanted: Wanted) -> "Archive":
        archive = cls(file)
        with _as_format_error("zip"):
            packed = zipfile.ZipFile(io.BytesIO(data))

        def unpacked(entry: zipfile.ZipInfo) -> bytes:
            archive.spend(entry.file_size)
            with _as_format_error("zip"), packed.open(entry) as member:
                return member.read(entry.file_size + 1)

        check_members(len(entries := packed.infolist()))
        for entry in entries:
            if not entry.is_dir() and _is_visible(entry.filename) and is_wanted(entry.filename):
                archive._members[_tidied(entry.filename)] = partial(unpacked, entry)
        return archive

    @property
    def names(self) -> list[str]:
        return list(self._members)

    def spend(self, size: int) -> None:
        self._unpacked += size
        self._file.check_size(self._unpacked)

    def open(self, name: str) -> InputFile:
        return _Member(self, name, self._members[name]())


class _Member(InputFile):
    def __init__(self, archive: Archive, name: str, data: bytes) -> None:
        super().__init__(io.BytesIO(data))
        self._archive, self._spent = archive, len(data)
        self.filename, self.name = name, mentioned(name)

    def beside(self, name: str) -> InputFile | None:
        folder, names = PurePosixPath(self.filename).parent, self._archive.names
        paths = (str(folder / (name + suffix)) for suffix in ("", *COMPRESSORS))
        return next((self._archive.open(path) for path in paths if path in names), None)

    def check_size(self, unpacked: int) -> None:
        """A member may be compressed again."""
        self._archive.spend(max(unpacked - self._spent, 0))
        self._spent = max(unpacked, self._spent)


class _Chunks(io.RawIOBase):
    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks, self._unread, self._count = iter(chunks), memoryview(b""), 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._count

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        self._unread = self._unread or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(self._unread))
        buffer[:size], self._unread = self._unread[:size], self._unread[size:]
        self._count += size
        return size


def _ends_whole(tar: tarfile.TarFile, stream: "io.BufferedReader[_Chunks]") -> bool:
    """The library takes a missing or broken header for the end. Only zeros follow a true one."""
    is_padding = all(not block.strip(b"\0") for block in iter(partial(stream.read, 1 << 20), b""))
    return is_padding and stream.raw.tell() >= tar.offset + tarfile.BLOCKSIZE


@contextmanager
def _as_format_error(kind: str) -> Iterator[None]:
    damage = (tarfile.TarError, zipfile.BadZipFile, zlib.error, LZMAError, EOFError, OSError)
    try:
        yield
    except HeavypathError:
        raise
    except (*damage, ValueError, RuntimeError, OverflowError) as error:
        raise FormatError(f"this is not a readable {kind} archive: {error}") from None


def _tidied(name: str) -> str:
    return str(PurePosixPath(name.encode(errors="replace").decode()))


def _is_visible(name: str) -> bool:
    """Tools leave their own notes in files such as .DS_Store and _SUCCESS."""
    parts = PurePosixPath(name).parts
    return not any(part[0] in "._" and part != ".." for part in parts)


def in_natural_order(names: Iterable[str]) -> list[str]:
    """So that part.10 comes after part.9."""
    return sorted(names, key=lambda name: [word.zfill(20) for word in re.split(r"(\d+)", name)])


def files_in(folder: Path) -> list[str]:
    names = (file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file())
    return in_natural_order(filter(_is_visible, names))
