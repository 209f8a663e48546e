"""Kernels in the package: how they get there, and when they must not be used."""

import os
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from heavypath import __version__
from heavypath.jit import processor

JOB = """
import sys, numpy as np, heavypath as hp
from heavypath import jit
compiled = []
jit.compile_listeners.append(lambda: compiled.append(1))
{prelude}
tree = hp.Tree.from_parents(np.arange(5000) - 1)
print(hp.rollup(tree, np.ones(5000, int), "sum", mod=997)[0], len(compiled))
"""
ONE_JOB = "JOBS[:] = [partial(tree_jobs.sweeps, 'sum', mod=5)]\n"
NO_COMPILER = "sys.modules.update(numba=None, llvmlite=None)"
KERNELS = 4  # ordering, lifting, the sweep, and answering

on_x86 = pytest.mark.skipif(len(processor.usable_levels()) < 3, reason="it needs x86-64-v3")


@pytest.fixture(scope="module")
def sources(tmp_path_factory, request):
    """The project with one short job."""
    folder, project = tmp_path_factory.mktemp("project"), request.config.rootpath
    shutil.copytree(project / "src", folder / "src", ignore=shutil.ignore_patterns("*.pyc"))
    for name in ("pyproject.toml", "hatch_build.py", "README.md", "LICENSE"):
        shutil.copy(project / name, folder)
    with (folder / "src/heavypath/precompile/jobs.py").open("a") as jobs:
        jobs.write(ONE_JOB)
    return folder


def build(sources, into, hook="build_wheel", **variables):
    script = f"import hatch_build; print(hatch_build.{hook}({str(into)!r}))"
    options = {"cwd": sources, "env": os.environ | variables, "text": True}
    wheel = into / subprocess.check_output([sys.executable, "-c", script], **options).split()[-1]
    with zipfile.ZipFile(wheel) as files:
        files.extractall(into / "site")
    return wheel.name, len(list(into.glob("site/heavypath/_compiled/*/*")))


@pytest.fixture(scope="module")
def installed(sources, tmp_path_factory):
    name, count = build(sources, folder := tmp_path_factory.mktemp("wheel"))
    assert (name.endswith("-any.whl"), count >= KERNELS) == (False, True)
    return folder / "site"


@pytest.fixture
def job(python, tmp_path):
    def run(site, prelude="", **variables):
        variables = {"HEAVYPATH_CACHE_DIR": tmp_path / "cache", "PYTHONPATH": site, **variables}
        answer, compiled = python("-c", JOB.format(prelude=prelude), **variables).split()
        assert int(answer) == 5000 % 997
        return int(compiled)

    return run


def test_they_need_neither_a_cache_nor_any_numba(job, installed, tmp_path):
    knows_levels = np.lib.NumpyVersion(np.__version__) >= "2.4.0"
    assert job(installed, NO_COMPILER if knows_levels else "sys.modules['numba'] = None") == 0
    assert not (tmp_path / "cache").exists()


def test_llvm_links_them_where_our_own_loader_cannot(job, installed):
    assert job(installed, "from heavypath.jit.linking import elf; elf.load = lambda *_: None") == 0


def test_only_a_setting_that_asks_for_other_code_passes_them_over(job, installed):
    assert job(installed, NUMBA_DISABLE_PERFORMANCE_WARNINGS=1, NUMBA_NUM_THREADS=1) == 0
    assert job(installed, "import numba") == 0
    assert job(installed, NUMBA_BOUNDSCHECK=1) == KERNELS
    assert job(installed, NUMBA_CPU_NAME="generic") == KERNELS


def test_edited_sources_and_missing_symbols_are_compiled_again(job, installed, tmp_path):
    without_symbol = """
from heavypath.jit.linking import machine_code
read = machine_code.MachineCode.from_bytes
machine_code.MachineCode.from_bytes = lambda x: read(x)._replace(needs=["numba_no_such_helper"])
"""
    assert job(installed, without_symbol) == KERNELS
    shutil.copytree(installed, edited := tmp_path / "edited")
    with (edited / "heavypath/algebra/built_in/rings.py").open("a") as source:
        source.write("#")
    assert job(edited) == KERNELS


@on_x86
def test_a_processor_runs_no_level_that_it_lacks(job, sources, installed, tmp_path):
    older = "from heavypath.jit import processor; processor._has = lambda x: x < 'x86-64-v{}'"
    assert job(installed, older.format(3)) == KERNELS
    name, count = build(sources, tmp_path, HEAVYPATH_PRECOMPILE="all")
    assert (name.endswith("x86_64.whl"), count % 3) == (True, 0)
    cache = {"HEAVYPATH_CACHE_DIR": tmp_path / "other"}
    assert [job(tmp_path / "site", older.format(x), **cache) for x in (4, 3, 2)] == [0, 0, KERNELS]


def test_numpy_and_llvm_agree_on_the_levels(monkeypatch):
    levels = processor.usable_levels()
    monkeypatch.delitem(sys.modules, "numpy._core._multiarray_umath", raising=False)
    assert processor.usable_levels.__wrapped__() == levels
    monkeypatch.setattr(processor, "features_by_llvm", set)
    assert processor.usable_levels.__wrapped__() == processor.LEVELS[:1]


def test_a_build_can_go_without_them(job, sources, tmp_path):
    (tmp_path / "numba").mkdir()
    (tmp_path / "numba/__init__.py").write_text("import os; os.abort()")
    plain = f"heavypath-{__version__}-py3-none-any.whl", 0
    assert build(sources, tmp_path / "off", HEAVYPATH_PRECOMPILE="0") == plain
    assert build(sources, tmp_path / "failing", PYTHONPATH=str(tmp_path)) == plain
    assert job(tmp_path / "failing/site") == KERNELS


def test_the_command_fills_the_cache(job, sources, tmp_path):
    def compile_into(cache):
        variables = os.environ | {
            "HEAVYPATH_CACHE_DIR": str(cache),
            "PYTHONPATH": str(sources / "src"),
        }
        command = [sys.executable, "-m", "heavypath", "compile"]
        return subprocess.run(command, env=variables, capture_output=True, text=True)

    assert compile_into(tmp_path / "cache").returncode == 0
    assert job(sources / "src") == 0
    (tmp_path / "file").touch()
    refused = compile_into(tmp_path / "file/cache")
    assert (refused.returncode, "file/cache cannot be written" in refused.stderr) == (2, True)
