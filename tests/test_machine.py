"""The limits of the machine and of its container."""

import os

import numpy as np
import pytest

import heavypath as hp
from heavypath.base import machine

VERSION_1 = {
    "proc/self/cgroup": "4:memory:/job\n2:cpu,cpuacct:/job\n",
    "sys/fs/cgroup/cpu/job/cpu.cfs_quota_us": "250000\n",
    "sys/fs/cgroup/cpu/job/cpu.cfs_period_us": "100000\n",
    "sys/fs/cgroup/cpu/cpu.cfs_quota_us": "-1\n",
    "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n",
    "sys/fs/cgroup/memory/job/memory.limit_in_bytes": "1000000000\n",
}
VERSION_2 = {
    "proc/self/cgroup": "0::/pod/job\n",
    "sys/fs/cgroup/pod/job/cpu.max": "max 100000\n",
    "sys/fs/cgroup/pod/cpu.max": "300000 100000\n",
    "sys/fs/cgroup/pod/job/memory.max": "max\n",
    "sys/fs/cgroup/memory.max": "1000000000\n",
}


@pytest.fixture
def system(tmp_path, monkeypatch):
    """A machine of 64 processors, with these files."""
    monkeypatch.setattr(machine, "_SYSTEM", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    for name in ("HEAVYPATH_THREADS", "OMP_NUM_THREADS", "NUMBA_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    return write


@pytest.mark.parametrize(
    ("files", "variables", "threads"),
    [
        ({}, {}, 64),
        (VERSION_1, {}, 3),
        (VERSION_2, {}, 3),
        (VERSION_2, {"OMP_NUM_THREADS": "8"}, 3),
        ({}, {"OMP_NUM_THREADS": "4,2"}, 4),
        ({}, {"OMP_NUM_THREADS": "many", "NUMBA_NUM_THREADS": "5"}, 5),
        (VERSION_2, {"OMP_NUM_THREADS": "1", "HEAVYPATH_THREADS": "7"}, 7),
    ],
)
def test_threads(system, monkeypatch, files, variables, threads):
    system(files)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert machine.thread_limit() == threads


@pytest.mark.parametrize("files", [VERSION_1, VERSION_2])
def test_what_would_not_fit_in_memory_is_refused_with_its_size(system, files):
    system(files)
    line = hp.Tree.from_parents(np.arange(-1, 10**5 - 1))
    for size, ask in [
        ("80.0", lambda: line.distance_matrix(line.labels)),
        ("240.0", lambda: line.lca(line.labels[:, None], line.labels)),
        ("40.0", lambda: line.path(line.labels, 0)),
        ("40.0", lambda: line.descendants(line.labels)),
        ("80.0", lambda: line.heavy_path(line.labels)),
        ("120.0", lambda: line.outline(most=None)),
        ("48.0", lambda: hp.Tree.from_edges([], vertices=10**9)),
        ("10.0", lambda: hp.DynamicForest(10**8)),
    ]:
        with pytest.raises(hp.TooLargeError, match=f"needs {size} GB.*only 1.0 GB"):
            ask()


@pytest.mark.parametrize(
    ("files", "size"),
    [
        (VERSION_2, "3.0"),
        (VERSION_2 | {"sys/fs/cgroup/pod/memory.swap.max": "0\n"}, "1.0"),
        (VERSION_1 | {"sys/fs/cgroup/memory/job/memory.memsw.limit_in_bytes": "1500000000"}, "1.5"),
    ],
)
def test_swap_counts_as_far_as_the_container_may_use_it(system, files, size):
    system(files | {"proc/meminfo": "SwapTotal:  2000000 kB\n"})
    with pytest.raises(hp.TooLargeError, match=f"only {size} GB"):
        hp.DynamicForest(10**8)


@pytest.mark.parametrize("vertices", [2**29, np.int64(2**29), range(2**29), range(10**30)])
def test_a_forests_limit_is_checked_before_it_is_built(monkeypatch, vertices):
    monkeypatch.delattr(hp.Tree, "from_edges")
    with pytest.raises(hp.InvalidValueError, match="fewer than 536,870,912"):
        hp.DynamicForest(vertices)


def test_a_matrix_is_filled_a_part_at_a_time(monkeypatch):
    monkeypatch.setattr("heavypath.queries.distance_matrix._CELLS_AT_ONCE", 3)
    forest = hp.Tree.from_parents([None, 0, None, 2], lengths=[0, 1, 0, 2**60 + 1])
    assert forest.distance_matrix(range(4), default=0.5).tolist() == [
        [0, 1, 0.5, 0.5],
        [1, 0, 0.5, 0.5],
        [0.5, 0.5, 0, 2**60 + 1],
        [0.5, 0.5, 2**60 + 1, 0],
    ]
    assert forest.distance_matrix([]).shape == (0, 0)
