import argparse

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
from heavypath._machine import thread_limit

RACES = {
    "cpp": against_cpp.rows,
    "engines": engines.rows,
    "dynamic": dynamic.rows,
    "euler": euler.rows,
    "reading": reading.rows,
    "judge": judge_cases.rows,
    "peers": against_python.rows,
    "command": whole_process.command_rows,
    "start": whole_process.start_rows,
    "memory": whole_process.memory_rows,
}
TABLES = {"engines": engines.table, "paths": all_paths.table}
PARTS = list(RACES | TABLES)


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
    print(f"'Ours' may use {thread_limit()} threads\n")
    if races := [RACES[part] for part in options.parts if part in RACES]:
        print("| Work | Against | Theirs | Ours | Ratio | One thread | Target |")
        print("|---|---|--:|--:|--:|--:|---|")
    for race in races:
        for *cells, target, met in race(setup):
            row = " | ".join([*map(str, cells), target + ", missed" * (met is False)])
            print(f"| {row} |", flush=True)
    for table in (TABLES[part] for part in options.parts if part in TABLES):
        print()
        for line in table(setup):
            print(line, flush=True)


if __name__ == "__main__":
    main()
