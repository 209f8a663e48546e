"""What the benchmarks find, and how it is shown. Every ratio is their time over ours."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

TICKS = 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000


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
    return f"{ratio:.0f}×" if ratio >= 9.95 else f"{ratio:#.2g}×"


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


def draw_chart(rows: list[Comparison], path: Path) -> None:
    """Draw a bar from 1 to each ratio, on a log scale. The suffix of `path` is the format."""
    import matplotlib
    from matplotlib import figure

    ratios, places = [row.ratio for row in rows], range(len(rows))
    chart = figure.Figure(figsize=(8.5, 0.8 + 0.27 * len(rows)), layout="constrained")
    axes = chart.subplots()
    colours = ["#2b6cb0" if ratio >= 1 else "#dd6b20" for ratio in ratios]
    axes.barh(places, [ratio - 1 for ratio in ratios], 0.66, left=1, color=colours)
    axes.axvline(1, color="black", linewidth=1)
    for place, row in enumerate(rows):
        label, end = f"{times_as_fast(row.ratio)} {row.against}", (max(row.ratio, 1), place)
        axes.annotate(label, end, (4, 0), textcoords="offset points", va="center", fontsize=9)

    low, high = min(*ratios, 1) / 1.25, max(*ratios, 2)
    axes.set_xscale("log")
    axes.set_xlim(low, high * (high / low) ** 0.35)  # leaves room for the longest bar's label
    axes.set_xlabel("Times as fast (their time / heavypath's time), log scale", fontsize=9)
    axes.set_xticks([tick for tick in TICKS if low <= tick <= 1.5 * high])
    axes.xaxis.set_major_formatter("{x:g}×")
    axes.minorticks_off()
    axes.set_yticks(places, [row.work for row in rows])
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.tick_params(length=0, labelsize=9)
    axes.grid(axis="x", color="#ececec")
    axes.set_axisbelow(True)
    axes.spines[:].set_visible(False)
    # Text stays text in an SVG, and the same figures give the same file.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "heavypath"}):
        chart.savefig(path, dpi=110, metadata={"Date": None})
