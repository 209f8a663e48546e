"""Every format, and how it is recognised. Its module is imported only to read or write it."""

import re
from functools import partial

from heavypath.base.extras import deferred
from heavypath.io.content import Content
from heavypath.io.format import Format, Options, Trees

WITH_TABS = (".tsv", ".tab")
EDGE_WITH_DICT = re.compile(rb"(?:\s*+#.*+\n)*+\s*+[^{\n]{3,}?([\t ,;|])\{(?:'.*)?\} *+(?:\n|$)")

_NEXUS = re.compile(rb"\s*+#nexus", re.I)
_PHYLOXML = re.compile(rb"\s*+<(?s:.{0,4000}?)(?<=<|:)phyloxml[\s>]")
_NCBI = re.compile(rb"\s*+\d++\t\|\t")
_JSON = re.compile(rb'\s*+[\[{]{32}|[\s[]*+{\s*+["}]|\s*+\[\s*+(\[\s*+["\d]|"[^"\n]*+"\s*+[],])')
_NEWICK = re.compile(rb"\s*+(\[[^]]*+]\s*+)*+\(")
_LONE_VERTEX = re.compile(rb"\s*+('([^'\n]|'')*+')?[^[,;\n\t]*+(\[.*][^],;\n\t]*+)?;\s*+")
_SWC = re.compile(
    rb"(\s*+#.*+\n)*+\s*+(?P<point>(\d++(\.0++e\+0++)?[ \t,]++){2}([-+.\deE]++[ \t,]++){4})"
    rb"-1(\.0++e\+0++)?[\s,]"
)

_OF_NEWICK = (
    ".nwk", ".newick", ".nw", ".nhx", ".tre", ".tree", ".treefile", ".contree", ".bionj", ".ufboot",
    ".dnd", ".ph", ".phb",
)  # fmt: skip
_OF_SWC = (".swc", ".eswc")


def _begins(start: re.Pattern[bytes], content: Content, _options: Options) -> object:
    return start.match(content.data)


def _is_newick(content: Content, options: Options) -> bool:
    """A table may begin with a parenthesis too, so named columns count against Newick."""
    text, for_tables = content.data, options.names_columns
    if _NEWICK.match(text):
        return not for_tables or text.rstrip().endswith(b";")
    is_named_so = content.suffix in _OF_NEWICK and text.rstrip().endswith(b";")
    return not for_tables and bool(is_named_so or _LONE_VERTEX.fullmatch(text))


def _is_swc(content: Content, options: Options) -> object:
    found = _SWC.match(content.data)
    is_csv = found and content.suffix == ".csv" and b"," in found["point"]
    return not (options.names_columns or is_csv) and (content.suffix in _OF_SWC or found)


def _has_edge_dicts(content: Content, options: Options) -> object:
    return not options.columns and EDGE_WITH_DICT.match(content.data[: 1 << 17])


_reader = partial(deferred, __name__, name="trees")
_writer = partial(deferred, __name__, name="write")


def _newick_trees(content: Content, options: Options) -> Trees:
    """The name of a dialect also serves for the trees of a NEXUS file."""
    is_nexus = options.format != "newick" and _NEXUS.match(content.data)
    trees: Trees = _reader("nexus" if is_nexus else "newick.newick_reader")(content, options)
    return trees


# Where two formats claim a file, the earlier has it. Text that none claims is a table.
FORMATS = (
    Format(
        "saved", "saved by heavypath", _reader("saved.objects"), (".hpt",),
        magic=re.compile(rb"\x89HPT"),
    ),
    Format(
        "parquet", "Parquet", _reader("parquet"), (".parquet", ".pq"), write=_writer("parquet"),
        magic=re.compile(rb"PAR1[\0-\x08\x0e-\x1f]"), takes_columns=True,
    ),
    Format(
        "xlsx", "Excel workbook", _reader("xlsx.xlsx_reader"), (".xlsx",),
        magic=re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"), takes_columns=True,
    ),
    Format(
        "nexus", "NEXUS", _reader("nexus"), (".nex", ".nexus", ".nxs", ".trees"),
        partial(_begins, _NEXUS), _writer("nexus"), streams=True,
    ),
    Format(
        "phyloxml", "PhyloXML", _reader("phyloxml"), (".phyloxml",), partial(_begins, _PHYLOXML),
        streams=True,
    ),
    Format(
        "ncbi", "NCBI taxonomy", _reader("ncbi"), (".dmp",), partial(_begins, _NCBI),
        takes_columns=True,
    ),
    Format(
        "json", "nested JSON", _reader("json.json_reader"), (".json",), partial(_begins, _JSON),
        _writer("json.json_writer"), takes_columns=True,
        layouts={"nextstrain": "Nextstrain JSON", "jplace": "jplace"},
    ),
    Format(
        "networkx", "networkx edge list", _reader("edge_dicts"), (), _has_edge_dicts,
        takes_columns=True,
    ),
    Format(
        "newick", "Newick", _newick_trees, _OF_NEWICK, _is_newick,
        _writer("newick.newick_writer"), streams=True,
        layouts={"rich-newick": "Rich Newick", "biopython-newick": "Biopython's Newick"},
    ),
    Format("swc", "SWC", _reader("swc"), _OF_SWC, _is_swc, _writer("swc")),
    Format("contest", "contest form", _reader("contest"), takes_columns=True),
    Format(
        "table", "table", _reader("delimited"), (".csv", ".txt", *WITH_TABS),
        write=_writer("delimited"), takes_columns=True, aliases=("csv", "tsv"),
        layouts={
            "parents": "child/parent table", "edges": "edge list", "paths": "paths",
            "levels": "level columns", "outline": "outline",
            "ancestry": "lists of ancestors", "prefixes": "codes with prefixes",
        },
    ),
)  # fmt: skip
BY_NAME = {name: format for format in FORMATS for name in format.names}
TABLE, PARQUET = BY_NAME["table"], BY_NAME["parquet"]
