"""`Tree.write`: hand a tree to the writer of a format."""

import io
import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack

from heavypath.base.aliases import Destination
from heavypath.base.arguments import check_choice
from heavypath.core.core import Core
from heavypath.errors import InvalidValueError, UnsupportedError, term
from heavypath.io.files.atomic import replacing
from heavypath.io.files.source import packer, suffixes_of
from heavypath.io.format import Blocks, Request
from heavypath.io.formats import FORMATS

_BY_NAME = {name: f.write for f in FORMATS if f.write for name in (f.name, *f.aliases)}
_BY_SUFFIX = {suffix: f.write for f in FORMATS if f.write for suffix in f.suffixes}


def writer_for(path: str, name: str | None) -> Callable[[Core, Request], Blocks]:
    if name:
        check_choice(term("format", "--to"), name, list(_BY_NAME))
        return _BY_NAME[name]
    if (suffix := suffixes_of(path)[0]) not in _BY_SUFFIX:
        ask = term("pass format=", "pass --to FORMAT")
        raise InvalidValueError(ask + f", or a name that ends with one of {', '.join(_BY_SUFFIX)}")
    return _BY_SUFFIX[suffix]


def write(
    core: Core, target: Destination, name: str | None, columns: Iterable[str] | None,
    escape_formulas: bool | None,
) -> None:  # fmt: skip
    path = os.fsdecode(target) if isinstance(target, str | os.PathLike) else ""
    suffix, packing = suffixes_of(path)
    writer = writer_for(path, name)
    if not core.shape.count:
        raise UnsupportedError("these formats cannot hold an empty tree; use `save`")
    blocks = writer(
        core, Request(name, suffix, _chosen(core, columns), escape_formulas, columns is None)
    )
    with replacing(target) as file, ExitStack() as stack:
        if packing:
            file = stack.enter_context(packer(packing, file))
        for block in blocks:
            file.write(str(block, "utf-8") if isinstance(file, io.TextIOBase) else block)


def _chosen(core: Core, columns: Iterable[str] | None) -> list[str]:
    names = (
        [columns]
        if isinstance(columns, str)
        else list(core.columns.arrays if columns is None else columns)
    )
    for name in set(names).difference(core.columns.arrays):
        check_choice("a column", name, list(core.columns.arrays))
    return names
