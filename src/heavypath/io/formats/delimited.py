"""Tables as text: CSV, TSV and the like, and lines that are paths or an outline."""

from functools import partial

import numpy as np

from heavypath.base.containers import Array
from heavypath.core.core import Core
from heavypath.errors import UnsupportedError, warn
from heavypath.io.content import Content
from heavypath.io.files.limits import check_lines
from heavypath.io.format import Blocks, Options, Request, Trees
from heavypath.io.formats import WITH_TABS
from heavypath.io.formats.contest import read_contest
from heavypath.io.tables.parsing.headers import rows_from_text
from heavypath.io.tables.parsing.path_lines import readings_of_lines
from heavypath.io.tables.printing import FormulaGuard, exact_cells, rows_of
from heavypath.io.tables.roles.names import VERBATIM
from heavypath.io.tables.tabular import Tabular
from heavypath.io.tables.to_columns import table_columns
from heavypath.text import spans
from heavypath.text.printed import fixed_cells


def trees(content: Content, options: Options) -> Trees:
    check_lines(text := _without_fence(content.data))
    yield read_contest(text, options) or Tabular(
        partial(rows_from_text, text, options),
        options,
        lines=partial(readings_of_lines, text, options),
    )


def _without_fence(text: bytes) -> bytes:
    """Text that was copied from Markdown may stand between two lines of backticks."""
    is_fenced = text.startswith(b"```") and text[-20:].rstrip().endswith(b"\n```")
    return text[text.index(b"\n") : text.rindex(b"```")] if is_fenced else text


def write(core: Core, request: Request) -> Blocks:
    columns = table_columns(core, request.columns)
    header = list(columns)
    if _needs_verbatim(core.labels.values):
        header[:2] = VERBATIM
    fixed = request.decimals.get
    printed = [fixed_cells(x, fixed(name)) or exact_cells(name, x) for name, x in columns.items()]
    has_tabs = request.name == "tsv" if request.name else request.suffix in WITH_TABS
    guard = FormulaGuard(request.escape_formulas, warn)
    return (block.data for block in rows_of(header, printed, "\t" if has_tabs else ",", guard))


def _needs_verbatim(labels: Array) -> bool:
    """Whether the usual reading would make numbers of these labels, trim them or doubt them."""
    kinds = set(map(type, labels.tolist())) if labels.dtype.hasobject else {int}
    if kinds == {int}:
        return False
    if kinds != {str} or (labels == "").any():
        raise UnsupportedError(
            "a table holds labels that are all integers, or all text and not empty; use `save`"
        )
    texts = spans.from_strings(labels)
    fields = spans.trimmed_fields(texts)
    is_trimmed = (fields.spans.stops - fields.spans.starts != texts.stops - texts.starts).any()
    is_mostly_numbers = np.count_nonzero(fields.forms > spans.HUGE_INTEGER) <= 1
    is_mostly_numbers &= (fields.forms <= spans.HUGE_INTEGER).any()
    has_breaks = (texts.data == spans.NEWLINE).any()  # its lines might be taken for rows
    return bool(is_trimmed or is_mostly_numbers or has_breaks) or any(map(str.isspace, labels))
