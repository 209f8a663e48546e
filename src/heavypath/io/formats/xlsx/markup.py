"""What the library does not tell of a sheet, from the XML of an xlsx file."""

import html
import io
import re
import zipfile
from collections.abc import Mapping, Sequence
from typing import NamedTuple

_LINKS = "xl/_rels/workbook.xml.rels"
_ERROR_CELL = re.compile(
    rb'<(?:\w++:)?c (?=[^>]*\bt="e")[^>]*\br="(\w++)".{0,9000}?v>(#[^<]*+)', re.S
)


_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})"')
_STYLE = re.compile(rb"<(?:\w++:)?xf\b")
_INDENT = re.compile(rb'alignment (?![^>]*horizontal="right")[^>]*\bindent="([1-9]\d{0,2})"')
_STYLED_CELL = rb'<(?:\w++:)?c (?=[^>]*\bs="(%s)")[^>]*\br="([A-Z]{1,3})(\d{1,7})"'

Place = tuple[int, int]  # a row and a column, from 0


class Markup(NamedTuple):
    errors: Sequence[str] = ()  # the library reads a cell such as #REF! as blank
    merges: Sequence[tuple[Place, Place]] = ()  # the first cell and the last
    indents: Mapping[Place, int] = {}


def markup_of(data: bytes, sheet: str) -> Markup:
    if not data.startswith(b"PK"):
        return Markup()
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not {"xl/workbook.xml", _LINKS} <= set(names := archive.namelist()):
            return Markup()
        entries = _attributes(archive.read("xl/workbook.xml"), "sheet")
        link = next((each.get("id") for each in entries if each.get("name") == sheet), None)
        targets = (
            each["Target"]
            for each in _attributes(archive.read(_LINKS), "Relationship")
            if each.get("Id") == link and "Target" in each
        )
        paths = "xl/" + next(targets, "").removeprefix("/xl/"), "xl/styles.xml"
        xml, styles = (archive.read(path) if path in names else b"" for path in paths)
    errors = _ERROR_CELL.findall(xml) if b't="e"' in xml else []
    return Markup(
        [(b"%s is %s" % pair).decode(errors="replace") for pair in errors],
        [(_place(*corners[:2]), _place(*corners[2:])) for corners in _MERGE.findall(xml)],
        _indents(xml, styles),
    )


def _indents(xml: bytes, styles: bytes) -> dict[Place, int]:
    formats = _STYLE.split(b"".join(styles.split(b"cellXfs")[1:2]))[1:]
    found = enumerate(map(_INDENT.search, formats))
    indents = {b"%d" % style: int(indent[1]) for style, indent in found if indent}
    cells = re.findall(_STYLED_CELL % b"|".join(indents), xml) if indents else []
    return {_place(letters, row): indents[style] for style, letters, row in cells}


def _place(letters: bytes, row: bytes) -> Place:
    return int(row) - 1, column_number(letters) - 1


def _attributes(xml: bytes, tag: str) -> list[dict[str, str]]:
    """Return those of each element of one kind, without the prefixes of their names."""
    elements = re.findall(
        rf'<(?:\w++:)?{tag}\s((?:[^>"]|"[^"]*+")*+)', xml.decode(errors="replace")
    )
    pairs = (re.findall(r'(\w++)="([^"]*+)"', element) for element in elements)
    return [{name: html.unescape(value) for name, value in each} for each in pairs]


def column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))
