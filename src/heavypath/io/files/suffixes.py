"""What a file's name says about its format and its compression."""

from importlib import import_module
from typing import Any, BinaryIO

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
