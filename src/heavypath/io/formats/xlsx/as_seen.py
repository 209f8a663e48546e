"""The cells of a sheet as a person sees them: merged, indented, or under a header of two rows."""

from collections.abc import Container, Mapping, Sequence
from itertools import accumulate
from typing import Any

from heavypath.io.formats.xlsx.markup import Place
from heavypath.io.tables.roles import names

Cells = list[list[Any]]
Merges = Sequence[tuple[Place, Place]]

_MOST_TITLES = 20


def with_one_header(cells: Cells, merges: Merges) -> tuple[Cells, Merges]:
    """The lower row of a header gets all the names. Also return the merges below it."""
    tops = {row for (row, _), _ in merges}
    for top in range(min(len(cells) - 2, _MOST_TITLES)):
        upper, lower, first = cells[top : top + 3]
        filled = [cell for cell in upper if cell != ""]
        if len(filled) < 2 and not (top in tops and upper[0] == ""):
            continue
        is_tall = any((start[0], end[0]) == (top, top + 1) for start, end in merges)
        has_groups = any(x == "" != y for x, y in zip(upper[1:], lower[1:], strict=True))
        is_worded = any(
            type(x) is str and x and type(y) in (int, float)
            for x, y in zip(lower, first, strict=True)
        )
        if not all(type(cell) is str for cell in filled):
            break
        if lower[0] == "":
            is_header = (has_groups or is_worded) and (is_tall or names.read_like_names(filled))
        else:
            is_named = is_worded or names.read_like_names(list(map(str, lower)))
            is_header = has_groups and (is_tall or is_named)
        if is_header:
            header = [[""] * len(upper), _joined(upper, lower)]
            below = [merge for merge in merges if merge[0][0] > top + 1]
            return [*cells[:top], *header, *cells[top + 2 :]], below
        break
    return cells, merges


def _joined(upper: list[Any], lower: list[Any]) -> list[str]:
    """A name that is a number, or that repeats, gets that of its group before it."""
    groups = list[str](accumulate(upper, lambda group, cell: cell or group))
    header = []
    for own, after, group, name in zip(upper, [*upper[1:], None], groups, lower, strict=True):
        is_unit = own and after != "" and lower[0] == ""
        is_vague = type(name) is not str or lower.count(name) > 1
        header.append(
            own if name == "" or is_unit else f"{group} {name}".strip() if is_vague else name
        )
    return header


def unmerged(cells: Cells, merges: Merges, numbered: Container[int] | None) -> Cells:
    """Each row of a merged cell gets its text. A number would be summed again in each row, so it is
    repeated only in the columns `numbered`, or in all if that is None.
    """
    cells = list(map(list, cells)) if merges else cells
    for (top, column), (bottom, _) in merges:
        if 0 <= top < len(cells) and 0 <= column < len(cells[0]):
            cell = cells[top][column]
            if numbered is None or column in numbered or type(cell) not in (int, float):
                for row in cells[top + 1 : bottom + 1]:
                    row[column] = cell
    return cells


def indented(cells: Cells, indents: Mapping[Place, int]) -> Cells:
    cells = list(map(list, cells)) if indents else cells
    for (row, column), indent in indents.items():
        if 0 <= row < len(cells) and 0 <= column < len(cells[0]) and cells[row][column] != "":
            cells[row][column] = "  " * indent + str(cells[row][column])
    return cells
