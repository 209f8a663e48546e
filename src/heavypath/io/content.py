"""A whole file in memory, and which format it is in."""

import re
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

from heavypath.errors import FormatError, InvalidValueError
from heavypath.io import roles
from heavypath.io.result import Options
from heavypath.io.source import InputFile
from heavypath.io.text import Recoder

SAVED_MAGIC = b"\x89HPT\r\n\x1a\n"
TABLES = ("table", "csv", "tsv", roles.PARENTS, roles.EDGES)  # these say nothing of the container

_BINARY = {
    "saved": re.compile(re.escape(SAVED_MAGIC[:4])),
    "parquet": re.compile(rb"PAR1[\0-\x08\x0e-\x1f]"),
    "xlsx": re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"),
}
_TEXT = {
    "nexus": re.compile(rb"\s*+#nexus", re.I),
    "ncbi": re.compile(rb"\s*+\d++\t\|\t"),
    "json": re.compile(rb'[\s[]*+{\s*+["}]'),
}
_PACKED = r"(\.(gz|bz2|xz))?$"
_NEWICK_NAME = re.compile(r"\.(nwk|newick|nw|nhx|tre|tree|treefile|dnd)" + _PACKED, re.I)
_NEWICK_START = re.compile(rb"\s*+(\[[^]]*+]\s*+)*+\(")
_LONE_NEWICK_VERTEX = re.compile(rb"\s*+('([^'\n]|'')*+')?[^[,;\n\t]*+(\[.*][^],;\n\t]*+)?;\s*+")
_SWC_NAME = re.compile(r"\.e?swc" + _PACKED, re.I)
_SWC_START = re.compile(rb"(\s*+#.*+\n)*+\s*+\d++[ \t]++\d++([ \t]++[-+.\deE]++){4}[ \t]++-1\s")


@dataclass
class Content:
    data: bytes  # if text, then UTF-8 with "\n" line ends
    format: str
    path: Path | None
    how: dict[str, Any]
    warnings: list[str]


def fetch(file: InputFile, options: Options) -> Content:
    rest = file.bounded_chunks()
    head = next(rest, b"")
    binary = binary_format(head)
    recoder, warnings = Recoder(file, options.encoding), []
    if binary is not None and options.format not in (None, binary, *TABLES):
        raise FormatError(f"the format is {binary}, not {options.format}")
    if binary is None and options.format in _BINARY:
        raise FormatError(f"the file does not begin as the format {options.format} does")
    chunks = chain([head], rest)
    data = b"".join(chunks if binary else recoder.recoded(chunks))
    if not data or data.isspace():
        raise FormatError("the file is empty")
    if recoder.is_guessed:
        warnings.append(
            f"the text is not Unicode, and was read as {recoder.encoding}; "
            "pass encoding= to be sure"
        )
    how = {"encoding": None if binary else recoder.encoding, "compression": file.compression}
    format = binary or options.format or _recognise(data, file.filename, options)
    return Content(data, "table" if format in TABLES else format, file.path, how, warnings)


def binary_format(head: bytes) -> str | None:
    return next((name for name, start in _BINARY.items() if start.match(head)), None)


def _recognise(text: bytes, name: str, options: Options) -> str:
    if marked := next((format for format, start in _TEXT.items() if start.match(text)), None):
        return marked
    if re.match(rb"\s*+<(\?xml|phyloxml|nex:|graphml)", text):
        raise FormatError("this is XML; export it as Newick, NEXUS or a table")
    if _is_newick(text, name, names_columns(options)):
        return "newick"
    if not names_columns(options) and (_SWC_NAME.search(name) or _SWC_START.match(text)):
        return "swc"
    return "table"


def names_columns(options: Options) -> bool:
    return bool(roles.check_options(options) or options.length is not None or options.delimiter)


def refuse_columns(options: Options, format: str) -> None:
    if names_columns(options):
        raise InvalidValueError(f"{format} has no columns or delimiter to name")


def _is_newick(text: bytes, name: str, for_tables: bool) -> bool:
    if _NEWICK_START.match(text):
        return not for_tables or text.rstrip().endswith(b";")
    is_named_so = _NEWICK_NAME.search(name) and text.rstrip().endswith(b";")
    return not for_tables and bool(is_named_so or _LONE_NEWICK_VERTEX.fullmatch(text))
