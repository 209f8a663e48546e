"""Bytes on disk, under a key: in the package, or in the user's cache. Neither is ever stale.

Each entry is one file, named by its key and replaced atomically, so there is no index for two
processes to corrupt. Entries sit in a folder named by the digest of all the package's sources.
"""

import contextlib
import hashlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from functools import cache, lru_cache

_PACKAGE = os.path.dirname(os.path.dirname(__file__))
PACKAGED = os.path.join(_PACKAGE, "_compiled")  # only a build of the package writes there

_FOLDER_PREFIX = "kernels-"
_KEPT_SECONDS = 30 * 24 * 3600
_CHECKSUM_BYTES = 32

compile_listeners: list[Callable[[], None]] = []
"""Called before each compilation that the cache could not save us from."""

_Stamp = tuple[int, int]


def _stamp(status: os.stat_result) -> _Stamp:
    return status.st_mtime_ns, status.st_size


def _stamps_in(folder: str) -> Iterator[tuple[str, _Stamp]]:
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.endswith(".py"):
                yield entry.path, _stamp(entry.stat())
            elif entry.name not in ("__pycache__", "_compiled") and entry.is_dir():
                yield from _stamps_in(entry.path)


_stamps: dict[str, _Stamp] = {}  # at the start: the package imports this module before any kernel
with contextlib.suppress(OSError):
    _stamps = dict(sorted(_stamps_in(_PACKAGE)))
_vouched_for: set[str] = set()  # modules that were imported from the sources of the digest


@cache
def source_digest() -> str:
    """Return nothing if the sources cannot be read."""
    total = hashlib.sha256()
    try:
        for path in _stamps:
            source = _content(path)
            total.update(b"%b %d %b" % (os.fsencode(path[len(_PACKAGE) :]), len(source), source))
    except OSError:
        return ""
    return total.hexdigest()[:24] if _stamps else ""


def _content(path: str) -> bytes:
    with open(path, "rb", buffering=0) as file:
        return file.read()


@lru_cache(1)
def _imports_match_digest(_count: int) -> bool:
    """The sources may be replaced under a running process, which has so many modules by now."""
    for name in {x for x in list(sys.modules) if x.startswith("heavypath.")} - _vouched_for:
        path = getattr(sys.modules.get(name), "__file__", None)
        try:
            if path in _stamps and _stamp(os.stat(path)) != _stamps[path]:
                return False
        except OSError:
            return False
        _vouched_for.add(name)
    return True


def users_folder() -> str | None:
    if chosen := os.environ.get("HEAVYPATH_CACHE_DIR"):
        return chosen
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        if base := os.environ.get(variable):
            return os.path.join(base, "heavypath")
    home, caches = (
        os.path.expanduser("~"),
        "Library/Caches" if sys.platform == "darwin" else ".cache",
    )
    return None if home == "~" else os.path.join(home, caches, "heavypath")


def _entry(root: str | None, key: str) -> tuple[str, str] | None:
    """Return the entry's folder and file, or None if the sources may not be those in memory."""
    if root is None or not source_digest() or not _imports_match_digest(len(sys.modules)):
        return None
    folder = os.path.join(root, _FOLDER_PREFIX + source_digest())
    return folder, os.path.join(folder, hashlib.sha256(key.encode()).hexdigest()[:32])


def _checksum(key: str, payload: bytes) -> bytes:
    return hashlib.sha256(key.encode() + payload).digest()


def read_entry(root: str | None, key: str) -> bytes | None:
    """Return what was written under the key, or None if it is absent or damaged."""
    if (entry := _entry(root, key)) is None:
        return None
    folder, path = entry
    try:
        content = _content(path)
    except OSError:
        return None
    if root != PACKAGED:
        with contextlib.suppress(OSError):
            os.utime(folder)  # in use: not to be pruned
    checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    return payload if checksum == _checksum(key, payload) else None


def write_entry(root: str | None, key: str, payload: bytes) -> bool:
    """Keep the payload, and return whether the disk allowed that."""
    if (entry := _entry(root, key)) is None:
        return False
    folder, path = entry
    draft = f"{path}.{os.urandom(16).hex()}"
    try:
        if not os.path.isdir(folder):
            os.makedirs(folder, mode=0o700, exist_ok=True)
            _prune(os.path.dirname(folder))
        with open(draft, "wb") as file:
            file.write(_checksum(key, payload) + payload)
        os.replace(draft, path)
    except OSError:
        with contextlib.suppress(OSError):
            os.unlink(draft)
        return False
    return True


def _prune(root: str) -> None:
    """Remove the entries of versions that have gone unused for a month."""
    import shutil
    from pathlib import Path

    for folder in Path(root).glob(_FOLDER_PREFIX + "[0-9a-f]" * 24):
        with contextlib.suppress(OSError):
            if time.time() - folder.stat().st_mtime > _KEPT_SECONDS:
                shutil.rmtree(folder)
