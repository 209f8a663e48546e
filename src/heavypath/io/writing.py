"""`Tree.write`: hand a tree to the writer of a format."""

import io
import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from numbers import Integral

from heavypath.base.aliases import Destination
from heavypath.base.arguments import check_choice
from heavypath.core.core import Core
from heavypath.errors import InvalidValueError, UnsupportedError, term, worded
from heavypath.io.files.atomic import replacing
from heavypath.io.files.source import packer, suffixes_of
from heavypath.io.format import Blocks, Request
from heavypath.io.formats import FORMATS

_BY_NAME = {name: f.write for f in FORMATS if f.write for name in (f.name, *f.aliases)}
_BY_SUFFIX = {suffix: f.write for f in FORMATS if f.write for suffix in f.suffixes}
_MOST_DECIMALS = 324  # they reach the least float


def check_options(path: str, name: str | None, decimals: object, renumber: object) -> None:
    writer, is_count = writer_for(path, name), isinstance(decimals, Integral)
    if decimals is not None:
        if not is_count or isinstance(decimals, bool) or decimals not in range(_MOST_DECIMALS + 1):
            fault = f" must be an integer from 0 to {_MOST_DECIMALS}, not {decimals!r}"
            raise InvalidValueError(term("decimals", "--decimals") + fault)
        if writer in (_BY_NAME["swc"], _BY_NAME["parquet"]):
            advice = worded("leave out {decimals=}")
            raise InvalidValueError("SWC and Parquet hold no lengths as text", advice)
    if renumber not in (None, True, False):
        raise InvalidValueError(f"renumber must be True or False, not {renumber!r}")
    if renumber and writer is not _BY_NAME["swc"]:
        raise InvalidValueError(worded("{renumber=True} is only for SWC"))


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
    escape_formulas: bool | None, decimals: int | None, renumber: bool | None,
) -> None:  # fmt: skip
    path = os.fsdecode(target) if isinstance(target, str | os.PathLike) else ""
    suffix, packing = suffixes_of(path)
    check_options(path, name, decimals, renumber)
    if not core.shape.count:
        raise UnsupportedError("these formats cannot hold an empty tree; use `save`")
    own = core.columns.length or "length"
    fixed = {} if decimals is None else dict.fromkeys(("length", own), decimals)
    chosen, is_default = _chosen(core, columns), columns is None
    request = Request(name, suffix, chosen, escape_formulas, is_default, fixed, renumber)
    blocks = writer_for(path, name)(core, request)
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
