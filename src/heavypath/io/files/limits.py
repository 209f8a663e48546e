"""How large an input may be. Each limit guards memory against a small file that asks for much."""

from heavypath.errors import FormatError

LONGEST_LINE = 1 << 26  # bytes, in any format that has one record a line
DEEPEST_NEWICK = 50_000_000
DEEPEST_JSON = 2_000_010  # a level of a tree takes two: its object, and the list of children
ALWAYS_UNPACKED = 1 << 29  # bytes
MOST_EXPANSION = 200  # times the packed size, once past `ALWAYS_UNPACKED`
MOST_SPARSE_CELLS = 1 << 28  # in a table made of annotations or keys, most of them blank
LONGEST_ATTRIBUTES = 100_000  # characters of a Python dictionary, in an edge list
MOST_MEMBERS = 1_000_000  # of an archive


def check_members(count: int) -> None:
    if count > MOST_MEMBERS:
        raise FormatError(f"the archive passes the limit of {MOST_MEMBERS:,} files")


def check_expansion(packed: int, unpacked: int) -> None:
    if unpacked > max(ALWAYS_UNPACKED, MOST_EXPANSION * packed):
        raise FormatError(
            f"the content passes the limit on decompressed size ({ALWAYS_UNPACKED >> 20} MiB, or "
            f"{MOST_EXPANSION} times the file); if it is genuine, store it as plain text"
        )


def line_too_long() -> FormatError:
    return FormatError(f"there is a line longer than the limit of {LONGEST_LINE >> 20} MiB")


def check_lines(text: bytes) -> None:
    at = 0
    while len(text) - at > LONGEST_LINE:
        if not (at := text.rfind(b"\n", at, at + LONGEST_LINE + 1) + 1):
            raise line_too_long()


def check_sparse_cells(rows: int, columns: int) -> None:
    if rows * columns > MOST_SPARSE_CELLS:
        raise FormatError(
            f"{columns:,} different keys on {rows:,} vertices pass the limit of "
            f"{MOST_SPARSE_CELLS:,} cells"
        )


def check_path_labels(text: int, labels: int) -> None:
    """A label is a whole path, so the labels along one path take the square of its depth."""
    if labels > max(ALWAYS_UNPACKED, MOST_EXPANSION * text):
        raise FormatError(
            f"the paths are so deep that their labels pass the limit of {ALWAYS_UNPACKED >> 20} "
            f"MiB, or {MOST_EXPANSION} times the paths; give each vertex an id and a parent"
        )
