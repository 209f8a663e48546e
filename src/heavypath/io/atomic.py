"""Write a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from heavypath.errors import InvalidValueError

Target = str | os.PathLike[str] | BinaryIO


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
    path = Path(target)
    if path.exists() and not path.is_file():
        with path.open("wb") as file:
            yield file
        return
    path = path.resolve()  # a link keeps pointing at the new content
    draft = path.with_name(f".{path.name[:50]}.{secrets.token_hex(6)}.part")
    try:
        with draft.open("xb") as file:
            if path.exists():
                shutil.copymode(path, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except BaseException as error:
        draft.unlink(missing_ok=True)
        if isinstance(error, OSError) and error.filename == str(draft):
            error.filename = os.fspath(target)
        raise
