"""Edge lists as networkx writes them: two vertices, and a Python dictionary of attributes."""

import ast
import json
import re
from contextlib import suppress
from functools import partial
from typing import Any
from warnings import catch_warnings

import numpy as np

from heavypath.base.containers import Array, types_in
from heavypath.errors import FormatError, on_line
from heavypath.io.content import Content
from heavypath.io.files.limits import LONGEST_ATTRIBUTES, check_lines
from heavypath.io.format import Options, Trees
from heavypath.io.formats import EDGE_WITH_DICT
from heavypath.io.tables.rows import EDGES, Roles, Rows
from heavypath.io.tables.tabular import Tabular
from heavypath.io.tables.typed_rows import TypedRows, columns_of_records
from heavypath.text import cells, spans
from heavypath.text.numbers import holds_integers, integers

_NUMPY_SCALAR = re.compile(r"\bnp\.(?:float|u?int)\d++\(([^()]*+)\)")
_NOT_FINITE = {"nan": None, "inf": np.inf}


def trees(content: Content, options: Options) -> Trees:
    check_lines(content.data)
    yield Tabular(partial(_rows, content.data, options), options)


def _rows(text: bytes, options: Options) -> Rows:
    found = EDGE_WITH_DICT.match(text)
    mark = re.escape(options.delimiter or (found[1].decode() if found else " "))
    end = rf"(\([^()\n]*+\)|[^{mark}\n]++)"  # a tuple has the delimiter inside
    edge = re.compile(rf"^ *+(?:{end}{mark}++{end}(?:{mark}++(\{{.*\}}))? *+|(.*))$", re.M)
    lines = np.array(edge.findall(re.sub(r"(?m)^ *+#( .*|[^{\n]*+)$", "", text.decode())), object)
    if len(odd := np.flatnonzero(lines[:, 3] != "")):
        raise FormatError(
            on_line(odd[0] + 1) + ": expected two vertices and their attributes, as in "
            "a b {'weight': 2}; if names hold spaces, write the file with another delimiter"
        )
    if not len(kept := np.flatnonzero(lines[:, 0] != "")):
        raise FormatError("the file holds no rows")
    ends = [spans.trimmed_fields(spans.from_strings(lines[kept, at])) for at in (0, 1)]
    are_integers = all(map(holds_integers, ends))
    ids = [integers(each) if are_integers else spans.to_strings(each.spans) for each in ends]
    others = columns_of_records(_attributes(lines[kept, 2], kept + 1))
    names = [cells.unused(name, others) for name in ("source", "target")]
    roles = Roles(EDGES, (0, 1), "each line ends with attributes")
    return TypedRows.of(dict(zip(names, ids, strict=True)) | others, roles=roles, lines=kept + 1)


def _attributes(texts: Array, lines: Array) -> list[dict[Any, Any]]:
    """Most are JSON but for their quotes, and that parses much faster than Python does."""
    texts = np.where(texts == "", "{}", texts)
    whole = _NUMPY_SCALAR.sub(r"\1", ",\n".join(texts))
    with suppress(ValueError, RecursionError):
        if '"' not in whole and "\\" not in whole and "\0" not in whole:
            records = json.loads("[" + whole.replace("'", '"') + "]")
            if len(records) == len(texts) and types_in(records) == {dict}:
                return list(records)
    return list(map(_literal, whole.split(",\n"), lines.tolist()))


class _Numbers(ast.NodeTransformer):
    def visit_Name(self, node: ast.Name) -> ast.AST:
        return ast.Constant(_NOT_FINITE[node.id]) if node.id in _NOT_FINITE else node


def _literal(text: str, line: int) -> dict[Any, Any]:
    """Nothing is run: only literals are accepted."""
    with (
        suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError),
        catch_warnings(action="ignore"),
    ):
        if len(text) <= LONGEST_ATTRIBUTES:
            found = ast.literal_eval(_Numbers().visit(ast.parse(text, mode="eval")))
            if isinstance(found, dict):
                return found
    raise FormatError(
        on_line(line) + ": the attributes must be a dictionary of plain values, of at most "
        f"{LONGEST_ATTRIBUTES:,} characters, not {text[:40]!r}"
    )
