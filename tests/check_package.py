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

TEST_TOOLS = "dendropy", "hypothesis", "mypy", "openpyxl", "polars", "pytest", "pytest-xdist"

MAIN_JOB = """
import os, sys
import numpy as np
import heavypath as hp
from heavypath.cli.commands import app

assert hp.__file__.startswith(sys.prefix), hp.__file__
assert os.path.exists(os.path.join(hp.__path__[0], "py.typed"))
n = 5000  # too many to run uncompiled
load = hp.TreeValues(hp.Tree.from_parents(np.arange(n) - 1), 0, "max")
answers = load.run([1, 1, 2, 4], [0, 10, 0, 21], [20, n - 1, n - 1, 0], [5, 7, 0, 0])
assert answers.tolist() == [12, 7]
assert "numba" in sys.modules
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


def check_main_job(python, home, *, read_only):
    home.mkdir()
    variables = {"HOME": str(home), "PATH": os.defpath}
    folders = home, python.parents[1]
    if read_only:
        run("chmod", "-R", "a-w", *folders)
    try:
        run(python, "-c", READ_ONLY * read_only + MAIN_JOB, cwd=home, env=variables)
        command = python.with_name("heavypath"), "distance", "-", "a", "b"
        answer = run(*command, input="(a:1,b:2);", cwd=home, env=variables)
    finally:
        run("chmod", "-R", "u+w", *folders)
    if answer != "3\n" or any(home.iterdir()) == read_only:
        sys.exit(f"the answer is {answer!r}, and the home holds {list(home.iterdir())}")


def check_installs(scratch):
    run(sys.executable, "-m", "build", "--outdir", scratch, PROJECT)  # the wheel from the sdist
    (wheel,) = scratch.glob("*.whl")
    for name, source in (("wheel", wheel), ("git", f"git+{PROJECT.as_uri()}")):
        python = environment(scratch / name, source)
        check_main_job(python, scratch / f"{name}-home", read_only=name == "wheel")
        print(f"installed from {name}: the main job runs")


def check_oldest(scratch):
    declared = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["dependencies"]
    pins = [re.sub(r">=([\d.]+).*", r"~=\1.0.0", each) for each in declared]
    python = environment(scratch / "oldest", f"{PROJECT}[routes,plot,dask]", *TEST_TOOLS, *pins)
    quiet = "-W", "ignore::DeprecationWarning"  # of old libraries, about each other
    report = run(python, "-m", "pytest", "-q", "--tb=line", "-n", "auto", *quiet, cwd=PROJECT)
    print(*pins, report[-300:], sep="\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        (check_oldest if "--oldest" in sys.argv else check_installs)(Path(folder))
