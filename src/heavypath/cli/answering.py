"""What the commands that stream questions share."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from heavypath.api.tree.tree import Tree, core_of
from heavypath.base.arguments import first_true
from heavypath.base.containers import Array
from heavypath.cli import console
from heavypath.cli.readers.lines import LabelText, Lines, stream_lines
from heavypath.errors import HeavypathError
from heavypath.io.files.source import InputFile
from heavypath.jit.threads import read_ahead
from heavypath.labels.labels import UNKNOWN
from heavypath.text import spans
from heavypath.text.spans import Fields, Spans

_DIGITS = 15  # any decimal this long survives a trip through float64
_POWERS_OF_TEN = np.array([float(10**exponent) for exponent in range(23)])  # all the exact ones


def rounded(numbers: Array) -> Array:
    """Round to 15 significant digits to hide the noise of summing; extreme sizes stay as is."""
    with np.errstate(divide="ignore", invalid="ignore"):
        places = _DIGITS - 1 - np.floor(np.log10(np.abs(numbers)))
        in_reach = (places >= 0) & (places < len(_POWERS_OF_TEN))
        scale = _POWERS_OF_TEN[np.where(in_reach, places, 0).astype(np.intp)]
        return np.where(in_reach, np.round(numbers * scale) / scale, numbers)


class Answerer(ABC):
    """Answers a file block by block. At a faulty line, the earlier answers are all written."""

    _starts_with_label = True

    def __init__(self, tree: Tree, *, all_digits: bool = False) -> None:
        self._tree, self._core, self._all_digits = tree, core_of(tree), all_digits
        self._text = LabelText(self._core.labels)

    @abstractmethod
    def _decode(self, lines: Lines) -> Any:
        """Do what depends on no earlier line, or raise an error whose `index` is a faulty one's."""

    @abstractmethod
    def _answers(self, lines: Lines, decoded: Any) -> Spans:
        """Answer the lines, or raise likewise."""

    def _decoded_ahead(self, lines: Lines) -> tuple[Lines, Any]:
        try:
            return lines, self._decode(lines) if len(lines.numbers) else None
        except HeavypathError:
            return lines, None  # it is met again, after the earlier answers

    def answer_file(self, path: str, out: console.Results) -> None:
        self.answer_stream(InputFile(path), console.size_of(path), out)

    def answer_stream(self, file: InputFile, size: int | None, out: console.Results) -> None:
        with console.progress(f"answering {file.name}", size, shown=not out.is_terminal) as done:
            # A pipe is not read ahead: its writer may be waiting for our answers.
            blocks = stream_lines(file, starts_with_label=self._starts_with_label)
            ready = map(self._decoded_ahead, blocks)
            for lines, decoded in read_ahead(ready) if size else ready:
                while (fault := self._answer_up_to_fault(lines, decoded, out)) is not None:
                    at = fault.index or 0
                    if not self._recovers_from(fault, lines.numbers[at]):
                        fault.reword_place("")
                        fault.where.insert(0, f"{file.name}, line {lines.numbers[at]}")
                        raise fault
                    lines, decoded = lines.part(at, len(lines.numbers)), None
                done(file.bytes_read)

    def _answer_up_to_fault(
        self, lines: Lines, decoded: Any, out: console.Results
    ) -> HeavypathError | None:
        """Each check runs over all lines, so an earlier line may yet fail a later check."""
        fault = None
        while len(lines.numbers):
            try:
                answers = self._answers(lines, decoded or self._decode(lines))
            except HeavypathError as error:
                fault, lines, decoded = error, lines.part(0, error.index or 0), None
            else:
                out.write(spans.joined(answers).data)
                break
        return fault

    def _recovers_from(self, fault: HeavypathError, line: int) -> bool:
        """Return whether the faulty line may be tried again."""
        return False

    def _vertices(self, fields: Fields, chosen: Array) -> Array:
        indices = self._text.indices(fields, chosen)
        if (bad := first_true(indices == UNKNOWN)) is not None:
            raise self._text.unknown(fields.spans.text(chosen[bad]), bad)
        return indices

    def _printed(self, numbers: Array) -> Spans:
        exact = self._all_digits or numbers.dtype.kind == "i"
        return spans.from_numbers(numbers if exact else rounded(numbers))
