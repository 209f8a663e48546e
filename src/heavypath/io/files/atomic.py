"""Write a file whole or not at all."""

import errno
import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from heavypath.errors import InvalidValueError, naming_os_errors

drafts: set[Path] = set()
"""The unfinished files, for a process that must end at once to remove."""

_CANNOT_RENAME = (errno.EBUSY, errno.EXDEV, errno.EPERM, errno.EACCES)


@contextmanager
def replacing(target: Any) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `target` once it is complete.

    An open file, a pipe or a device cannot be replaced, and is written directly.
    """
    if hasattr(target, "write"):
        yield target
        return
    if not isinstance(target, str | os.PathLike):
        raise InvalidValueError(f"expected a path or an open file, not {type(target).__name__}")
    name, path = os.fspath(target), Path(target)
    if is_stream(path):
        with naming_os_errors(name), path.open("ab" if path.is_file() else "wb") as file:
            yield file
        return
    path = Path(os.path.realpath(path))  # a link keeps pointing at the new content
    is_shut = path.exists() and not os.access(path.parent, os.W_OK)
    folder = Path(tempfile.gettempdir()) if is_shut else path.parent
    draft = folder / f".{path.name[:50]}.{secrets.token_hex(6)}.part"
    try:
        drafts.add(draft)
        with naming_os_errors(name, instead_of=str(draft)):
            with draft.open("xb") as file:
                if path.exists():
                    shutil.copymode(path, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            _put_in_place(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()
        drafts.discard(draft)


def is_stream(path: Path) -> bool:
    """/dev/stdout may lead to a regular file, but one that the shell has open."""
    opened = path.parent / path.readlink() if path.is_symlink() else path
    is_descriptor = re.fullmatch(r"/dev/fd|/proc/.+/fd", os.path.realpath(opened.parent))
    return path.exists() and (not path.is_file() or bool(is_descriptor))


def _put_in_place(draft: Path, path: Path) -> None:
    """A file that is mounted by itself, or lies in a shut folder, can only be overwritten."""
    try:
        draft.replace(path)
    except OSError as error:
        if error.errno not in _CANNOT_RENAME or not path.is_file():
            raise
        shutil.copyfile(draft, path)
