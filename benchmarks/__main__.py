import argparse
import sys

from benchmarks import against_cpp, against_python, dynamic, engines, whole_process
from benchmarks.harness import BUILD, SHARED, Setup
from heavypath.jit.threads import thread_limit

PARTS = {
    "cpp": against_cpp.rows,
    "engines": engines.rows,
    "dynamic": dynamic.rows,
    "peers": against_python.rows,
    "command": whole_process.command_rows,
    "start": whole_process.start_rows,
    "memory": whole_process.memory_rows,
}

parser = argparse.ArgumentParser("python -m benchmarks", description="Print Markdown tables.")
parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
parser.add_argument("--shapes", nargs="+", help="by default all eight")
parser.add_argument("--vertices", type=int, default=10**6)
parser.add_argument("--operations", type=int, default=5 * 10**6)
parser.add_argument("--rounds", type=int, default=3)
options = parser.parse_args()
if not (SHARED / "baseline").is_dir():
    sys.exit(f"the benchmarks need the C++ baseline and its workloads in {SHARED / 'baseline'}")

BUILD.mkdir(parents=True, exist_ok=True)
setup = Setup(options.vertices, options.operations, options.rounds, options.shapes)
setup.shapes = options.shapes or list(setup.workloads.SHAPES)
print(
    f"n = {setup.vertices:,}, q = {setup.operations:,}, median of {setup.rounds} rounds;", end=" "
)
print(f"'Ours' may use {thread_limit()} threads\n")
print("| Work | Against | Theirs | Ours | Ratio | One thread | Target |")
print("|---|---|--:|--:|--:|--:|---|")
for part in options.parts:
    for *cells, target, met in PARTS[part](setup):
        print(
            "|",
            " | ".join([*map(str, cells), target + ", missed" * (met is False)]),
            "|",
            flush=True,
        )
if "engines" in options.parts:
    print("", *engines.table(setup), sep="\n")
