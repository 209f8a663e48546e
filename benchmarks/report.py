"""What the benchmarks find, and how it is shown. Every ratio is their time over ours."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple


class Comparison(NamedTuple):
    work: str
    against: str
    theirs: float  # seconds
    ours: float
    on_one_thread: float | None = None  # the ratio, where it was measured apart

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours


class Figure(NamedTuple):
    """A measurement that has no peer."""

    work: str
    value: str


class Table(NamedTuple):
    """Markdown with columns of its own."""

    lines: Iterable[str]


class Skipped(NamedTuple):
    work: str
    reason: str


Result = Comparison | Figure | Table | Skipped


def compare(work: str, against: str, times: dict[str, float], per: int = 1) -> Comparison:
    """`times` holds "theirs" and "ours", and may hold "alone": ours on one thread."""
    alone = times["theirs"] / times["alone"] if "alone" in times else None
    return Comparison(work, against, times["theirs"] / per, times["ours"] / per, alone)


def duration(seconds: float) -> str:
    unit, scale = next(
        ((u, s) for u, s in (("s", 1), ("ms", 1e3), ("µs", 1e6)) if seconds * s >= 1), ("ns", 1e9)
    )
    count = seconds * scale
    return f"{count:.{0 if count >= 100 else 1 if count >= 10 else 2}f} {unit}"


def times_as_fast(ratio: float) -> str:
    return f"{ratio:.{0 if ratio >= 10 else 1 if ratio >= 1 else 2}f}×"


def table_row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def markdown(results: Iterable[Result], *, one_thread: bool) -> Iterator[str]:
    """Yield the comparisons as they come, and then the rest. `one_thread` adds that column."""
    titles = ["Work", "Against", "Theirs", "Ours", "Times as fast"] + ["On one thread"] * one_thread
    heading = ["", table_row(*titles), "|---|---|" + "--:|" * (len(titles) - 2)]
    rest = []
    for result in results:
        if not isinstance(result, Comparison):
            rest.append(result)
            continue
        yield from heading
        heading = []
        cells = [duration(result.theirs), duration(result.ours), times_as_fast(result.ratio)]
        if one_thread:
            cells.append(times_as_fast(result.on_one_thread) if result.on_one_thread else "")
        yield table_row(result.work, result.against, *cells)
    if figures := [table_row(*result) for result in rest if isinstance(result, Figure)]:
        yield from ("", "| Work | Ours |", "|---|--:|", *figures)
    for result in rest:
        if isinstance(result, Table):
            yield ""
            yield from result.lines
        elif isinstance(result, Skipped):
            yield from ("", f"Skipped {result.work}: {result.reason}.")
