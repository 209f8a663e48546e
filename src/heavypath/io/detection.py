"""Which format a file is in. One that we do not read is refused by name, with a way in."""

import re
from collections.abc import Iterator
from itertools import chain

from heavypath.base.arguments import check_choice
from heavypath.errors import FormatError
from heavypath.io.content import Content, content_of, window_of
from heavypath.io.files.source import InputFile
from heavypath.io.format import Format, Options
from heavypath.io.formats import BY_NAME, FORMATS, TABLE


def named_format(options: Options) -> Format | None:
    if options.format is None:
        return None
    check_choice("format", options.format, sorted(BY_NAME))
    return BY_NAME[options.format]


def fetch(
    file: InputFile, chunks: Iterator[bytes], options: Options, *, may_stream: bool = False
) -> tuple[Format, Content]:
    head = next(chunks, b"")
    binary, named, chunks = binary_format(head), named_format(options), chain([head], chunks)
    if binary and named not in (None, binary, TABLE):  # a table may come in any container
        raise FormatError(f"the format is {binary.name}, not {options.format}")
    if not binary and named and named.magic:
        raise FormatError(f"the file does not begin as the format {options.format} does")
    if not binary:
        _refuse(_BINARIES, head)
    if binary or not may_stream:
        content = content_of(file, chunks, options.encoding, is_binary=bool(binary))
        return binary or named or _text_format(content, options), content
    content = window_of(file, chunks, options.encoding)
    if (format := named or _claiming(content, options)) and format.streams:
        return format, content
    while content.extend():
        pass
    return named or _text_format(content, options), content


def binary_format(head: bytes) -> Format | None:
    return next((format for format in FORMATS if format.magic and format.magic.match(head)), None)


def _claiming(content: Content, options: Options) -> Format | None:
    for format in FORMATS:
        if format.magic or format is TABLE:
            continue
        if format.sniff(content, options) if format.sniff else content.suffix in format.suffixes:
            return format
    return None


def _text_format(content: Content, options: Options) -> Format:
    if format := _claiming(content, options):
        return format
    _refuse_text(content, options)
    return TABLE


_HEAD = 1 << 16  # bytes
_TO_NETWORKX = "load it with {}, and pass the graph to hp.Tree.from_networkx"
_TO_A_FRAME = "load it with {}, and pass the table to hp.Tree.from_frame"
_TO_A_TABLE = "export a table with an id and a parent on each row"
_REMARKS = rb"(?:\s++|(?:#|//|!|%).*+|/\*(?s:.*?)\*/)*+"
_PROLOGUE = rb"(?:\s++|<\?(?s:.*?)\?>|<!--(?s:.*?)-->|<!DOCTYPE[^>]*+>)*+"
_YAML = "convert it to JSON, as `yq -o json` does"

_TEXTS = {
    "Graphviz DOT": (
        _REMARKS + rb"(?i:strict\s++)?(?i:di)?(?i:graph)\b\s*+(\w++|\".*?\")?\s*+\{",
        _TO_NETWORKX.format("networkx.nx_pydot.read_dot"),
    ),
    "GML": (
        _REMARKS + rb"((Creator|Version)\s.*+\s++)*+graph\s*+\[",
        _TO_NETWORKX.format("networkx.read_gml"),
    ),
    "GraphML": (_PROLOGUE + rb"<(\w++:)?graphml\b", _TO_NETWORKX.format("networkx.read_graphml")),
    "GEXF": (_PROLOGUE + rb"<gexf\b", _TO_NETWORKX.format("networkx.read_gexf")),
    "Pajek": (
        _REMARKS + rb"(?i:\*network\b.*+\s++)?(?i:\*vertices)\s++\d",
        _TO_NETWORKX.format("networkx.read_pajek"),
    ),
    "OBO": (
        _REMARKS + rb"format-version: |" + _REMARKS + rb"([\w-]++: .*+\s++)*+\[Term]\s*\nid:",
        _TO_NETWORKX.format("obonet.read_obo") + ", if no term has two parents",
    ),
    "NeXML": (_PROLOGUE + rb"<(\w++:)?nexml\b", "convert it to Newick or NEXUS, as DendroPy can"),
    "RDF": (
        _PROLOGUE + rb"<(rdf:RDF|Ontology)\b|" + _REMARKS + rb"(@prefix|PREFIX) ++[\w-]*+: *+<",
        "query it for each class and its parent, as rdflib can, and export that table",
    ),
    "HTML": (rb"(?i)\s*+<(!doctype html|html\b)", "if this was a download, it may have failed"),
    "XML": (
        rb"\s*+<(\?xml|!--|[\w:]++(\s++[\w:]++=[\"']|>\s*+<))",
        "of its kinds only PhyloXML is read; export it as Newick, nested JSON or a table",
    ),
    "a Mermaid diagram": (rb"\s*+(graph|flowchart) (T[DB]|BT|LR|RL);?\n", _TO_A_TABLE),
    "pstree's drawing": (
        "(.*\\$ .*\n)?[^\\s,]+?(─┬─|───|-\\+-)\\w".encode(),
        "use the output of `ps -eo pid,ppid,comm` instead",
    ),
    "a long listing of folders": (
        rb"\s*+Volume in drive .*+\n.*+\s++Directory of |.*:\ntotal \S++\n[-dl][-r]",
        "list one path on each line, as `find` and `dir /s /b` do",
    ),
    "GEDCOM": (rb"\s*+0 HEAD\s*\n\s*+1 ", "a person has two parents, so " + _TO_A_TABLE),
    "Matrix Market": (
        rb"%%MatrixMarket ",
        "load it with scipy.io.mmread, and pass its rows and columns to hp.Tree.from_edges",
    ),
    "FASTA": (rb">.*+\n[A-Za-z*-]{20}", "it holds sequences; infer a tree from them first"),
    "SQL": (
        rb"(?i)(?:\s++|--.*+|/\*(?s:.*?)\*/;?|(pragma|set|begin|drop) .*;)*+"
        rb"(create table|insert into) [^,\t\n(]++(\(|values)",
        "run it in its database, and " + _TO_A_TABLE,
    ),
    "YAML": (
        rb"%YAML |(#.*+\n)*+(--- *+\n *+(- )?[\w\"' -]++:\s|"
        rb"( *+(- )?\w++:( .*+)?\n)*? *+(- )?\w++: .*+\n *+\w++:\n *+(- )?\w++:\s)",
        _YAML,
    ),
    "a Git LFS pointer": (rb"version \S++git-lfs", "fetch the file itself with `git lfs pull`"),
}
_BINARIES = {
    "SQLite or GeoPackage": (rb"SQLite format 3\0", _TO_A_FRAME.format("pandas.read_sql")),
    "Arrow IPC or Feather": (rb"ARROW1\0", _TO_A_FRAME.format("pyarrow.feather.read_table")),
    "HDF5 or NetCDF": (rb"\x89HDF\r\n|CDF[\x01\x02]", _TO_A_FRAME.format("xarray")),
    "a shapefile": (rb"\0\0\x27\x0a\0", _TO_A_FRAME.format("geopandas.read_file")),
    "a NumPy array": (rb"\x93NUMPY", "load it with numpy.load, for hp.Tree.from_parents"),
    "a Python pickle": (rb"\x80[\x04\x05]\x95", "load it yourself, if you trust its source"),
    "R data": (rb"(RDX[23]\n)?X\n\0\0\0[\x02\x03]", "export it with write.csv or ape::write.tree"),
    "PDF": (rb"%PDF-\d", _TO_A_TABLE),
    "compressed with Zstandard": (rb"\x28\xb5\x2f\xfd", "unpack it, as `zstd -d` does"),
    "a 7-Zip or RAR archive": (rb"7z\xbc\xaf\x27\x1c|Rar!\x1a\x07", "unpack it first"),
}


def _refuse_text(content: Content, options: Options) -> None:
    """For text that no format claims. Whoever names columns knows it to be a table."""
    if options.names_columns:
        return
    _refuse(_TEXTS, content.data[:_HEAD])
    if content.suffix in (".yaml", ".yml"):
        raise _refusal("YAML", _YAML)


def _refuse(formats: dict[str, tuple[bytes, str]], head: bytes) -> None:
    for title, (start, way_in) in formats.items():
        if re.match(start, head):
            raise _refusal(title, way_in)


def _refusal(title: str, way_in: str) -> FormatError:
    return FormatError(f"this is {title}, which heavypath does not read; {way_in}")
