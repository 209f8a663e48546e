"""Bytes on disk, under a key. The cache is never stale and never required.

Each entry is one file, named by its key and replaced atomically, so there is no index for two
processes to corrupt. Entries sit in a folder named by the digest of all the package's sources.
"""

import contextlib
import hashlib
import os
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_FOLDER_PREFIX = "kernels-"
_KEPT_SECONDS = 30 * 24 * 3600
_CHECKSUM_BYTES = 32

compile_listeners: list[Callable[[], None]] = []
"""Called before each compilation that the cache could not save us from."""

_Stamp = tuple[str, int, int]


def _stamps_in(folder: str) -> Iterator[_Stamp]:
    """This runs for each kernel that is loaded, and `Path.rglob` takes several times as long."""
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.endswith(".py"):
                yield entry.path, entry.stat().st_mtime_ns, entry.stat().st_size
            elif entry.name != "__pycache__" and entry.is_dir():
                yield from _stamps_in(entry.path)


def _source_stamps() -> list[_Stamp]:
    try:
        return sorted(_stamps_in(str(_PACKAGE)))
    except OSError:
        return []


_STAMPS_AT_IMPORT = _source_stamps()  # the package imports this module before any kernel


@cache
def source_digest() -> str:
    total = hashlib.sha256()
    for path, _, _ in _STAMPS_AT_IMPORT:
        total.update(os.fsencode(path.removeprefix(str(_PACKAGE))))
        total.update(hashlib.sha256(Path(path).read_bytes()).digest())
    return total.hexdigest()[:24]


def _root() -> Path:
    if chosen := os.environ.get("HEAVYPATH_CACHE_DIR"):
        return Path(chosen)
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        if base := os.environ.get(variable):
            return Path(base, "heavypath")
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "heavypath"


def _entry(key: str) -> Path | None:
    """Return the entry's file, or None if the sources on disk may not be those in memory."""
    if not _STAMPS_AT_IMPORT or _source_stamps() != _STAMPS_AT_IMPORT:
        return None
    try:
        folder = _root() / f"{_FOLDER_PREFIX}{source_digest()}"
    except (OSError, RuntimeError):  # RuntimeError: the user has no home
        return None
    return folder / hashlib.sha256(key.encode()).hexdigest()[:32]


def _checksum(key: str, payload: bytes) -> bytes:
    return hashlib.sha256(key.encode() + payload).digest()


def read_entry(key: str) -> bytes | None:
    """Return what was written under the key, or None if it is absent or damaged."""
    if (path := _entry(key)) is None:
        return None
    try:
        content = path.read_bytes()
    except OSError:
        return None
    with contextlib.suppress(OSError):
        os.utime(path.parent)  # in use: not to be pruned
    checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    return payload if checksum == _checksum(key, payload) else None


def write_entry(key: str, payload: bytes) -> None:
    """Keep the payload if the disk allows."""
    if (path := _entry(key)) is None:
        return
    draft = path.with_suffix(f".{uuid.uuid4().hex}")
    try:
        if not path.parent.is_dir():
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            _prune(path.parent.parent)
        draft.write_bytes(_checksum(key, payload) + payload)
        draft.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()


def _prune(root: Path) -> None:
    """Remove the entries of versions that have gone unused for a month."""
    for folder in root.glob(_FOLDER_PREFIX + "[0-9a-f]" * 24):
        with contextlib.suppress(OSError):
            if time.time() - folder.stat().st_mtime > _KEPT_SECONDS:
                shutil.rmtree(folder)
