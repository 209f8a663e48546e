"""Build the package, install it as a stranger would, and run the main job outside the checkout.

With --oldest, run the tests with the lower bounds of pyproject.toml instead.
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]

TEST_TOOLS = ["dendropy", "duckdb", "hatchling", "hypothesis", "mypy", "openpyxl", "polars"]
TEST_TOOLS += ["pyflwdir", "pytest", "pytest-xdist"]

PRELUDE = """
import os, sys
import numpy as np
import heavypath as hp
from heavypath import jit

assert hp.__file__.startswith(sys.prefix), hp.__file__
assert os.path.exists(os.path.join(hp.__path__[0], "py.typed"))
compiled = []
jit.compile_listeners.append(lambda: compiled.append(1))
n = 5000  # too many to run uncompiled
vertices = np.arange(n)
"""
MAIN_JOB = """
load = hp.TreeValues(hp.Tree.from_parents(vertices - 1), 0, "max")
answers = load.run([1, 1, 2, 4], [0, 10, 0, 21], [20, n - 1, n - 1, 0], [5, 7, 0, 0])
assert answers.tolist() == [12, 7]
ends = np.random.default_rng(0).integers(n, size=(2, 300_000))  # enough for shards
load = hp.TreeValues(hp.Tree.from_parents((vertices - 1) // 2), 1, "sum")
assert (load.path(*ends) == load.tree.hops(*ends) + 1).all() and load.path(0, 3) == 3
assert not compiled and not any(name.startswith(("numba", "llvmlite")) for name in sys.modules)
"""
COMMONEST_JOBS = """
import io
from heavypath.cli.commands import app

tree = hp.Tree.from_parents((vertices - 1) // 2, lengths=vertices / 7)
tree.relabelled("v{}".format).write(newick := io.BytesIO(), format="newick")
tips = hp.read(io.BytesIO(newick.getvalue()))
tips.pruned(tips.leaves[::2]).midpoint_rooted().write(io.BytesIO(), format="newick")
assert tips.distance(["v1"] * n, "v2").max() == 3 / 7 and hp.rollup(tree, 1)[0] == n
rows = "".join(f"e{v},e{v // 2},1\\n" for v in range(2, 30_000))
sys.stdin = io.TextIOWrapper(io.BytesIO(f"id,parent,pay\\ne1,,1\\n{rows}".encode()))
app(["annotate", "-", "--rollup", "pay"], standalone_mode=False)
for subtrees in (False, True):
    forest = hp.DynamicForest(tree, 1, "max", subtrees=subtrees)
    forest.cut(vertices[1:], (vertices[1:] - 1) // 2)
    forest.link(vertices[1:], vertices[:-1])
    forest.add_path(7, 9, 2)
    assert forest.path(0, n - 1) == 3
"""
OWN_FOLD = """
tree = hp.Tree.from_parents(vertices - 1)
assert hp.TreeValues(tree, 2, hp.Monoid(lambda x, y: x + y, 0)).path(1, 5) == 10
assert len(compiled) == 3  # the function, building, and one step
"""
READERS = r"""
import importlib.util, io, sys, warnings
import pyarrow as pa
from pyarrow import parquet
import heavypath as hp

assert importlib.util.find_spec("pandas") is None
warnings.simplefilter("error")
rows = "".join(f"{v},{v // 2},0.5\n" for v in range(4, 9000))
files = [
    b"child,parent,length\nb,a,1.5\nc,b,2\n",
    b"((c:2)b:1.5)a;",
    b"#NEXUS\nbegin trees; translate 1 c; tree t = ((1:2)b:1.5)a; end;",
    b'{"name": "a", "children": [{"name": "b", "children": ["c"]}]}',
    b'[{"id": 1, "parent": null}, {"id": 2, "parent": 1}, {"id": 3, "parent": 2}]',
    b"1\t|\t1\t|\tno rank\t|\n2\t|\t1\t|\tgenus\t|\n3\t|\t2\t|\tspecies\t|\n",
    b"1 1 0 0 0 1 -1\n2 3 1 0 0 1 1\n3 3 2 0 0 1 2\n",
    b"3\n1 2\n2 3\n",
]
times = {"at": pa.timestamp("ns"), "zoned": pa.timestamp("ns", "UTC"), "span": pa.duration("ns")}
table = pa.table({
    "id": [1, 2, 3], "parent": pa.array([None, 1, 2]), "ok": [True, None, False],
    "kind": pa.array(["x", None, "x"]).dictionary_encode(),
    **{name: pa.array([1, None, 10**9], kind) for name, kind in times.items()},
})
parquet.write_table(table, file := io.BytesIO())
files += [file.getvalue(), open(sys.argv[1], "rb").read()]
for tree in [hp.Tree.from_frame(table), *(hp.read(io.BytesIO(data)) for data in files)]:
    assert (len(tree), tree.height) == (3, 2), tree
    for format in ("csv", "newick", "parquet"):
        tree.write(file := io.BytesIO(), format=format)
        assert hp.read(io.BytesIO(file.getvalue())).height == 2
    tree.save(file := io.BytesIO())
    assert list(hp.load(io.BytesIO(file.getvalue()))) == list(tree)
assert len(hp.read(io.StringIO("id,parent,length\n" + rows))) == 8998
"""
# Root may write anywhere, so there an audit hook stands in for the permissions.
READ_ONLY = """
import os, sys

def refuse(event, args):
    writes = event == "os.mkdir" or (event == "open" and args[2] & (os.O_WRONLY | os.O_RDWR))
    if writes and str(args[0]).startswith((sys.prefix, os.environ["HOME"])):
        raise PermissionError(13, "read-only", args[0])

if os.getuid() == 0:
    sys.addaudithook(refuse)
"""


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    if done.returncode:
        sys.exit(f"failed: {command[:4]}\n{done.stdout[-6000:]}{done.stderr[-6000:]}")
    return done.stdout


def environment(folder, *requirements):
    run(sys.executable, "-m", "venv", "--without-pip", folder)
    python = folder / "bin" / "python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-compile", *requirements)
    return python


def check_job(python, home, job, *, read_only=False):
    """Run it with an empty cache, and return whether that is still empty."""
    home.mkdir()
    variables = {"HOME": str(home), "PATH": os.defpath}
    folders = home, python.parents[1]
    if read_only:
        run("chmod", "-R", "a-w", *folders)
    try:
        run(python, "-c", READ_ONLY * read_only + PRELUDE + job, cwd=home, env=variables)
        command = python.with_name("heavypath"), "distance", "-", "a", "b"
        if (answer := run(*command, input="(a:1,b:2);", cwd=home, env=variables)) != "3\n":
            sys.exit(f"the answer is {answer!r}")
    finally:
        run("chmod", "-R", "u+w", *folders)
    return not any(home.iterdir())


def check_installs(scratch):
    import openpyxl

    os.environ["HEAVYPATH_PRECOMPILE"] = "160"  # the jobs below come early: room for a slow machine
    run(sys.executable, "-m", "build", "--outdir", scratch, PROJECT)  # the wheel from the sdist
    (wheel,) = scratch.glob("*-py3-none-*_*.whl")
    os.environ["HEAVYPATH_PRECOMPILE"] = "100"
    python = environment(scratch / "git", f"git+{PROJECT.as_uri()}")
    assert check_job(python, scratch / "git-home", MAIN_JOB)
    print("installed from git: the main job runs, with nothing compiled")
    workbook = openpyxl.Workbook()
    for row in (("child", "parent"), ("b", "a"), ("c", "b")):
        workbook.active.append(row)
    workbook.save(scratch / "tree.xlsx")
    variables = {"HOME": str(scratch / "git-home"), "PATH": os.defpath}
    run(python, "-c", READERS, scratch / "tree.xlsx", cwd=scratch, env=variables)
    print("the readers and writers run without pandas")

    python = environment(scratch / "wheel", wheel)
    assert not check_job(python, scratch / "writable", OWN_FOLD)
    assert check_job(python, scratch / "unwritable", OWN_FOLD, read_only=True)
    print("installed from the wheel: a Monoid compiles only what holds it, also with no cache")
    assert check_job(python, scratch / "wheel-home", COMMONEST_JOBS + MAIN_JOB, read_only=True)
    print("installed from the wheel: the main job runs, with nothing compiled")


def check_oldest(scratch):
    declared = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["dependencies"]
    pins = [re.sub(r">=([\d.]+).*", r"~=\1.0.0", each) for each in declared if ";" not in each]
    os.environ["HEAVYPATH_PRECOMPILE"] = "0"
    python = environment(scratch / "oldest", f"{PROJECT}[routes,plot,dask]", *TEST_TOOLS, *pins)
    quiet = "-W", "ignore::DeprecationWarning"  # of old libraries, about each other
    report = run(python, "-m", "pytest", "-q", "--tb=line", "-n", "auto", *quiet, cwd=PROJECT)
    print(*pins, report[-300:], sep="\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        (check_oldest if "--oldest" in sys.argv else check_installs)(Path(folder))
