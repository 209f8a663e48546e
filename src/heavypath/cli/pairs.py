"""`heavypath lca` and `heavypath distance`."""

import csv
import io

import numpy as np

from heavypath.base.arguments import among, first_true
from heavypath.base.containers import Array
from heavypath.cli import console
from heavypath.cli.answering import Answerer
from heavypath.cli.readers.lines import Lines, stream_lines
from heavypath.cli.tabular import tables
from heavypath.errors import FormatError
from heavypath.io.files.source import InputFile
from heavypath.jit.threads import blocks
from heavypath.text import spans
from heavypath.text.spans import NEWLINE, Spans

_CELLS_AT_ONCE = 1 << 18


class CommonAncestors(Answerer):
    def answer(self, vertices: list[str] | None, path: str | None, out: console.Results) -> None:
        if path is not None:
            return self.answer_file(path, out)
        indices = [self._tree.index(self._text.label(vertex)) for vertex in vertices or ()]
        found = self._tree.index(self._tree.lca_of(self._core.labels.take(np.array(indices))))
        out.write(spans.joined(self._text.printed(np.array([found]))).data)

    def _decode(self, lines: Lines) -> tuple[Array, Array]:
        layout, firsts = self._core.shape.layout, lines.firsts
        with among(np.repeat(np.arange(len(lines.numbers)), np.diff(firsts))):
            at = layout.position[self._vertices(lines.fields, np.arange(firsts[-1]))]
        u, v = (
            layout.vertex[extreme.reduceat(at, firsts[:-1])] for extreme in (np.minimum, np.maximum)
        )
        return u, v

    def _answers(self, _lines: Lines, decoded: tuple[Array, Array]) -> Spans:
        u, v = decoded
        self._core.resolver.require_connected(u, v)
        return self._text.printed(self._tree.indexed.lca(u, v))


class Distances(Answerer):
    def answer(self, vertices: list[str] | None, path: str | None, out: console.Results) -> None:
        if path is not None:
            return self.answer_file(path, out)
        distance = self._tree.distance(*map(self._text.label, vertices or ()))
        out.write(spans.joined(self._printed(np.array([distance]))).data)

    def _decode(self, lines: Lines) -> tuple[Array, Array]:
        counts = np.diff(lines.firsts)
        if (bad := first_true(counts != 2)) is not None:
            raise FormatError(f"expected two vertices, not {counts[bad]}", index=bad)
        u, v = (self._vertices(lines.fields, lines.firsts[:-1] + side) for side in (0, 1))
        return u, v

    def _answers(self, _lines: Lines, decoded: tuple[Array, Array]) -> Spans:
        u, v = decoded
        self._core.resolver.require_connected(u, v)
        return self._printed(self._tree.indexed.distance(u, v))

    def write_matrix(
        self, vertices: list[str] | None, path: str | None, out: console.Results, escapes: bool
    ) -> None:
        """Write CSV with the labels along the top and down the side."""
        tree = self._tree
        if path is not None:
            vertices = [
                name
                for lines in stream_lines(InputFile(path), starts_with_label=True)
                for name in spans.to_strings(lines.fields.spans)
            ]
        labels = tree.leaves.tolist() if vertices is None else list(map(self._text.label, vertices))
        chosen = np.array([tree.index(label) for label in labels], np.int64)
        if len(tree.roots) > 1:
            for label in labels:
                tree.hops(labels[0], label)  # refuses two trees before anything is written
        cells = tables.formula_guard(escapes).checked(spans.from_strings(map(str, labels)))
        names = [_csv_cell(cells.text(row)) for row in range(len(labels))]
        out.write(f"{','.join(['', *names])}\n".encode())
        with console.progress("writing the matrix", len(names), shown=not out.is_terminal) as done:
            for rows in blocks(len(names), _CELLS_AT_ONCE // (len(names) + 1) + 1):
                out.write(
                    self._rows(names[rows], tree.indexed.distance(chosen[rows, None], chosen)).data
                )
                done(rows.stop)

    def _rows(self, names: list[str], distances: Array) -> Array:
        cells = spans.concatenate([spans.from_strings(names), self._printed(distances.ravel())])
        places = np.arange(len(cells.starts))
        grid = np.column_stack(
            (places[: len(names)], places[len(names) :].reshape(distances.shape))
        )
        separators = np.full(grid.shape, ord(","), np.uint8)
        separators[:, -1] = NEWLINE
        return spans.joined(cells.take(grid.ravel()), separators.ravel())


def _csv_cell(label: object) -> str:
    text = io.StringIO()
    csv.writer(text).writerow([label])
    return text.getvalue().removesuffix("\r\n")
