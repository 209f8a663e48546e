"""Summaries for notebooks."""

from collections.abc import Mapping
from typing import Any

from heavypath.base.containers import Array, is_missing

ROWS_SHOWN = 5
_MOST_COLUMNS = 12
_MOST_CHARACTERS = 40


def as_html(title: str, columns: Mapping[str, Array], count: int) -> str:
    """Return a title over the first rows of a table that has `count` of them."""
    shown = dict(list(columns.items())[:_MOST_COLUMNS])
    head = "".join(f"<th>{_cell(name)}</th>" for name in shown)
    rows = zip(*(column[:ROWS_SHOWN].tolist() for column in shown.values()), strict=True)
    body = "".join(f"<tr>{''.join(f'<td>{_cell(x)}</td>' for x in row)}</tr>" for row in rows)
    more = f"<p>and {count - ROWS_SHOWN:,} more</p>" * (count > ROWS_SHOWN)
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return f"<div><p><b>{_escaped(title.strip('<>'))}</b></p>{table}{more}</div>"


def _cell(item: Any) -> str:
    text = "" if is_missing(item) else f"{item:.6g}" if isinstance(item, float) else str(item)
    return _escaped(text[:_MOST_CHARACTERS] + "…" * (len(text) > _MOST_CHARACTERS))


def _escaped(text: str) -> str:
    from html import escape

    return escape(text)
