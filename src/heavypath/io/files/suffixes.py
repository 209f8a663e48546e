"""What a file's name says about its format and its compression."""

COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}  # by suffix, the module


def suffixes_of(name: str) -> tuple[str, str]:
    """Return (".csv", ".gz") for "Tree.CSV.gz". Either may be empty."""
    name = name.lower()
    packing = next(filter(name.endswith, COMPRESSORS), "")
    _, dot, rest = name.removesuffix(packing).rpartition(".")
    return dot + rest if dot else "", packing
