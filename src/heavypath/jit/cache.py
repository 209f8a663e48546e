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
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
PACKAGED = _PACKAGE / "_compiled"  # a build of the package fills it, and nothing else writes there

_FOLDER_PREFIX = "kernels-"
_KEPT_SECONDS = 30 * 24 * 3600
_CHECKSUM_BYTES = 32

compile_listeners: list[Callable[[], None]] = []
"""Called before each compilation that the cache could not save us from."""

_Stamp = tuple[int, int]


def _stamp(status: os.stat_result) -> _Stamp:
    return status.st_mtime_ns, status.st_size


def _stamps_in(folder: str) -> Iterator[tuple[str, _Stamp]]:
    """Every process runs this, and `Path.rglob` takes several times as long."""
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.endswith(".py"):
                yield entry.path, _stamp(entry.stat())
            elif entry.name not in ("__pycache__", PACKAGED.name) and entry.is_dir():
                yield from _stamps_in(entry.path)


_stamps: dict[str, _Stamp] = {}  # at the start: the package imports this module before any kernel
with contextlib.suppress(OSError):
    _stamps = dict(sorted(_stamps_in(str(_PACKAGE))))
_vouched_for: set[str] = set()  # modules that were imported from the sources of the digest


@cache
def source_digest() -> str:
    """Return that of the sources at the start, or nothing if they are gone."""
    total, prefix = hashlib.sha256(), len(str(_PACKAGE))
    for path, stamp in _stamps.items():
        try:
            with open(path, "rb", buffering=0) as file:  # noqa: PTH123
                total.update(b"%b %d %b" % (os.fsencode(path[prefix:]), stamp[1], file.read()))
                if _stamp(os.fstat(file.fileno())) != stamp:
                    return ""
        except OSError:
            return ""
    return total.hexdigest()[:24] if _stamps else ""


def _imports_match_digest() -> bool:
    """The sources may be replaced under a running process, which then imports some more."""
    for name in {
        name for name in list(sys.modules) if name.startswith("heavypath.")
    } - _vouched_for:
        path = getattr(sys.modules.get(name), "__file__", None)
        try:
            if path in _stamps and _stamp(os.stat(path)) != _stamps[path]:  # noqa: PTH116
                return False
        except OSError:
            return False
        _vouched_for.add(name)
    return True


def users_folder() -> Path | None:
    if chosen := os.environ.get("HEAVYPATH_CACHE_DIR"):
        return Path(chosen)
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        if base := os.environ.get(variable):
            return Path(base, "heavypath")
    with contextlib.suppress(RuntimeError):  # the user has no home
        caches = "Library/Caches" if sys.platform == "darwin" else ".cache"
        return Path.home() / caches / "heavypath"
    return None


def _entry(root: Path | None, key: str) -> Path | None:
    """Return the entry's file, or None if the sources on disk may not be those in memory."""
    if root is None or not source_digest() or not _imports_match_digest():
        return None
    return root.joinpath(
        _FOLDER_PREFIX + source_digest(), hashlib.sha256(key.encode()).hexdigest()[:32]
    )


def _checksum(key: str, payload: bytes) -> bytes:
    return hashlib.sha256(key.encode() + payload).digest()


def read_entry(root: Path | None, key: str) -> bytes | None:
    """Return what was written under the key, or None if it is absent or damaged."""
    if (path := _entry(root, key)) is None:
        return None
    try:
        content = path.read_bytes()
    except OSError:
        return None
    if root != PACKAGED:
        with contextlib.suppress(OSError):
            os.utime(path.parent)  # in use: not to be pruned
    checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    return payload if checksum == _checksum(key, payload) else None


def write_entry(root: Path | None, key: str, payload: bytes) -> bool:
    """Keep the payload, and return whether the disk allowed that."""
    if (path := _entry(root, key)) is None:
        return False
    draft = path.with_suffix(f".{os.urandom(16).hex()}")
    try:
        if not path.parent.is_dir():
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            _prune(path.parent.parent)
        draft.write_bytes(_checksum(key, payload) + payload)
        draft.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()
        return False
    return True


def _prune(root: Path) -> None:
    """Remove the entries of versions that have gone unused for a month."""
    import shutil

    for folder in root.glob(_FOLDER_PREFIX + "[0-9a-f]" * 24):
        with contextlib.suppress(OSError):
            if time.time() - folder.stat().st_mtime > _KEPT_SECONDS:
                shutil.rmtree(folder)
