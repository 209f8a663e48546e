"""The C++ baseline answers the reference workloads as heavypath does."""

import os
import shutil
from importlib import import_module

import pytest

pytestmark = pytest.mark.skipif(
    not shutil.which(os.environ.get("CXX", "g++")), reason="there is no g++"
)


def test_the_cpp_engines_agree_with_heavypath(project, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(project)
    cpp, harness, workloads = (
        import_module(f"benchmarks.{name}") for name in ("against_cpp", "harness", "workloads")
    )
    path = tmp_path / "workload.bin"
    for shape in workloads.SHAPES:
        for mix, engines in cpp.ENGINES.items():
            for vertices in (2, 37, 5000):  # binary1000 is a line up to 2,000 vertices
                edges, operations = workloads.workload(shape, vertices, 2000, mix)
                workloads.write(path, edges, operations)
                expected = workloads.checksum(harness.main_job(edges, operations))
                checksums = {engine: cpp.run_baseline(engine, path)[1] for engine in engines}
                assert checksums == dict.fromkeys(engines, expected), (shape, mix, vertices)


@pytest.mark.usefixtures("uncompiled")
def test_the_online_baseline_agrees_with_heavypath(project, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(project)
    import_module("heavypath.jit.handles.extension")  # which must get the true njit
    monkeypatch.setattr("numba.njit", lambda function: function)
    online, workloads = (import_module(f"benchmarks.{name}") for name in ("online", "workloads"))
    for vertices in (2, 37, 64):
        for job in online.jobs(vertices, 300, ["random", "line"]):
            workloads.write(path := tmp_path / "workload.bin", *job.workload())
            checksum = online.run_program("online", job.theirs, path)[2]
            assert workloads.checksum(job.ours(*job.workload())()) == checksum, job.name


@pytest.mark.usefixtures("uncompiled")
def test_the_cpp_top_tree_agrees_with_heavypath(project, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(project)
    top, workloads = (import_module(f"benchmarks.{name}") for name in ("top_tree", "workloads"))
    for shape in top.SHAPES:
        for vertices in (2, 37):
            workload = workloads.everything(shape, vertices, 200)
            workloads.write(path := tmp_path / "workload.bin", *workload)
            checksum = top.run_program("top_tree", "mixed", path)[2]
            assert workloads.checksum(top.whole_job(*workload)) == checksum, shape


@pytest.mark.usefixtures("uncompiled")
def test_the_cpp_beats_agree_with_heavypath(project, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(project)
    richer, workloads = (import_module(f"benchmarks.{name}") for name in ("richer", "workloads"))
    for count, kinds in ((1, "narrow"), (300, "narrow"), (300, "wide")):
        workload = richer.ranges(count, 200, kinds)
        workloads.write(path := tmp_path / "workload.bin", *workload)
        checksum = richer.run_program("beats", "ranges", path)[2]
        assert workloads.checksum(richer.clipped_sums(*workload)()) == checksum
