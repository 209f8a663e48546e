import argparse
from collections.abc import Callable, Iterator

from benchmarks import (
    against_cpp,
    against_python,
    all_paths,
    dynamic,
    engines,
    euler,
    judge_cases,
    reading,
    whole_process,
    workloads,
)
from benchmarks.harness import BUILD, Setup
from benchmarks.report import Result, markdown
from heavypath._machine import thread_limit

PARTS: dict[str, Callable[[Setup], Iterator[Result]]] = {
    "cpp": against_cpp.results,
    "engines": engines.results,
    "dynamic": dynamic.results,
    "euler": euler.results,
    "reading": reading.results,
    "judge": judge_cases.results,
    "peers": against_python.results,
    "command": whole_process.command_results,
    "start": whole_process.start_results,
    "memory": whole_process.memory_results,
    "paths": all_paths.results,
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description="Print Markdown tables.")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--shapes", nargs="+", help="by default all eight")
    parser.add_argument("--vertices", type=int, default=10**6)
    parser.add_argument("--operations", type=int, default=5 * 10**6)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()

    BUILD.mkdir(parents=True, exist_ok=True)
    setup = Setup(options.vertices, options.operations, options.rounds, options.shapes)
    setup.shapes = options.shapes or list(workloads.SHAPES)
    print(f"n = {setup.vertices:,}, q = {setup.operations:,}, median of {setup.rounds} rounds;")
    print(f"'Ours' may use {thread_limit()} threads")
    results = (result for part in options.parts for result in PARTS[part](setup))
    for line in markdown(results, one_thread=True):
        print(line, flush=True)


if __name__ == "__main__":
    main()
