import argparse
from collections.abc import Callable, Iterator
from itertools import tee
from pathlib import Path

from benchmarks import (
    against_cpp,
    against_python,
    all_paths,
    dynamic,
    engines,
    euler,
    graphs,
    headline,
    judge_cases,
    online,
    phylogenies,
    richer,
    shards,
    small_calls,
    start,
    top_tree,
    whole_process,
    workloads,
)
from benchmarks.harness import BUILD, Setup
from benchmarks.report import Comparison, Result, draw_chart, markdown
from benchmarks.tables import answers, frames, hierarchies, reading, rivers
from heavypath.base.machine import thread_limit

PARTS: dict[str, Callable[[Setup], Iterator[Result]]] = {
    "headline": headline.results,
    "cpp": against_cpp.results,
    "shards": shards.results,
    "engines": engines.results,
    "dynamic": dynamic.results,
    "top": top_tree.results,
    "richer": richer.results,
    "online": online.results,
    "euler": euler.results,
    "graphs": graphs.results,
    "reading": reading.results,
    "phylogenies": phylogenies.results,
    "hierarchies": hierarchies.results,
    "frames": frames.results,
    "answers": answers.results,
    "rivers": rivers.results,
    "judge": judge_cases.results,
    "peers": against_python.results,
    "command": whole_process.command_results,
    "start": start.results,
    "small": small_calls.results,
    "memory": whole_process.memory_results,
    "paths": all_paths.results,
}


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m benchmarks",
        description="Print Markdown tables: by default the headline figures, in a few minutes.",
    )
    add = parser.add_argument
    add("--full", action="store_true", help="run the other parts instead, for an hour or two")
    add("--parts", nargs="+", choices=PARTS, help="run only these")
    add("--shapes", nargs="+", choices=workloads.SHAPES, help="of the reference workloads")
    add("--vertices", type=int, default=10**6, help="by default 1,000,000")
    add("--operations", type=int, help="by default 5,000,000; for the headline alone, 1,000,000")
    add("--rounds", type=int, default=3, help="by default 3")
    add("--chart", type=Path, metavar="FILE", help="draw the comparisons, as .svg or .png")
    options = parser.parse_args()
    if options.chart and options.chart.suffix.lower() not in (".svg", ".png"):
        parser.error("the name of the chart must end in .svg or .png")
    if options.chart and not options.chart.parent.is_dir():
        parser.error(f"there is no folder {options.chart.parent} for the chart")
    return options


def main() -> None:
    options = _options()
    long_run = [part for part in PARTS if part != "headline"]
    parts = options.parts or (long_run if options.full else ["headline"])
    only_headline = parts == ["headline"]
    operations = options.operations or (10**6 if only_headline and not options.full else 5 * 10**6)
    shapes = options.shapes or list(workloads.SHAPES)
    setup = Setup(options.vertices, operations, options.rounds, shapes)
    BUILD.mkdir(parents=True, exist_ok=True)

    print(f"n = {setup.vertices:,} vertices and q = {setup.operations:,} operations.")
    print(f"Each time is the median of {setup.rounds} rounds, and each mean is geometric.")
    if "headline" in parts:
        print(headline.method(setup))
    print(
        f"'Times as fast' is their time over ours. We may use {thread_limit()} threads.", flush=True
    )
    results, kept = tee(result for part in parts for result in PARTS[part](setup))
    for line in markdown(results, one_thread=not only_headline):
        print(line, flush=True)
    if options.chart and (rows := [result for result in kept if isinstance(result, Comparison)]):
        draw_chart(rows, options.chart)
    elif options.chart:
        print("\nSkipped the chart: these parts print no table of comparisons.")


if __name__ == "__main__":
    main()
