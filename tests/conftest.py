import gc
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings
from keywords import python_in
from typer.testing import CliRunner

import heavypath as hp
from heavypath.errors import Message, in_command, mentions
from heavypath.jit import cache, kernels, loader

PROJECT = Path(__file__).parents[1]
_PACKAGES = """cli core io labels shape text queries.centroid queries.comparing queries.euler
    queries.graphs queries.set_ancestors queries.statistics.subtrees queries.sweeps.shape_columns"""
EVERYDAY = tuple(f"heavypath.{name}" for name in _PACKAGES.split())

os.environ.setdefault("HEAVYPATH_CACHE_DIR", str(PROJECT / "build" / "test-cache"))
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin in each new process
USUAL_UNCOMPILED_CELLS = kernels.UNCOMPILED_CELLS
kernels.UNCOMPILED_CELLS = 0  # tests in this process exercise machine code, however small they are
gc.set_threshold(100_000)  # the compiler leaves millions of objects to scan
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Tests that compile for long go early, or one worker would be left alone with them.

    The manual goes last, when most of what it needs is compiled.
    """
    turns = {"test_richer.py": -1, "test_versions.py": -1, "test_docs.py": 1}
    items.sort(key=lambda item: turns.get(item.path.name, 0))


def pytest_sessionfinish():
    gc.freeze()  # or what the compiler has left is scanned several times over, for half a minute


@pytest.fixture(autouse=True)
def no_f_string_loses_a_term(monkeypatch):
    def formatted(message, spec):
        if in_command(message) != message or mentions(message, "place"):
            pytest.fail(f"join this with +, not in an f-string: {message!r}")
        return format(str(message), spec)

    monkeypatch.setattr(Message, "__format__", formatted, raising=False)


@pytest.fixture(autouse=True)
def the_command_shows_no_keywords(monkeypatch):
    """Whichever test runs it in this process."""
    invoke = CliRunner.invoke

    def checked(*arguments, **options):
        result = invoke(*arguments, **options)
        assert not python_in(result.stderr), result.stderr
        return result

    monkeypatch.setattr(CliRunner, "invoke", checked)


@pytest.fixture(autouse=True)
def ctrl_c_is_heard():
    """A job that a shell starts in the background ignores it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture(scope="session")
def precompiled():
    """The names of all that is compiled ahead of time."""
    script = "from heavypath.precompile import jobs, recording\n"
    script += "print(*{x for job in jobs.JOBS for x in recording.requests_of(job)}, sep='\\n')"
    kept = PROJECT / "build" / f"precompiled-{cache.source_digest()}.txt"
    if not kept.exists():  # finding them takes some seconds
        kept.parent.mkdir(exist_ok=True)
        own = kept.with_suffix(f".{os.getpid()}")
        own.write_bytes(subprocess.check_output([sys.executable, "-c", script]))
        own.replace(kept)
    return set(kept.read_text().splitlines())


@pytest.fixture(autouse=True)
def everyday_jobs_are_precompiled(request, monkeypatch):
    """Whatever kernel any test needs on shapes, labels and files, an installed package has."""
    needed, load = set(), loader.entry_point
    precompiled = (
        set() if os.getenv("NUMBA_DISABLE_JIT") else request.getfixturevalue("precompiled")
    )

    def noting(wanted):
        is_for_handle = wanted.convention.fixed is not None
        is_rare = is_for_handle or any(hasattr(bundle, "identity") for bundle in wanted.bundles)
        if wanted.function.__module__.startswith(EVERYDAY) and not is_rare:
            needed.add(wanted.name)
        return load(wanted)

    monkeypatch.setattr(loader, "entry_point", noting)
    yield
    lacking = needed - {None} - precompiled
    assert not lacking, "add a call that needs these to precompile/jobs.py:\n" + "\n".join(lacking)


@pytest.fixture
def uncompiled(monkeypatch):
    """Run all kernels as plain Python."""
    monkeypatch.setattr(kernels.Kernel, "_entry", lambda self, *_, **__: self.uncompiled)


@pytest.fixture
def as_a_user(monkeypatch):
    """Let small work start uncompiled, as it does outside the tests."""
    monkeypatch.setattr(kernels, "UNCOMPILED_CELLS", USUAL_UNCOMPILED_CELLS)


@pytest.fixture
def project():
    return PROJECT


@pytest.fixture
def package_copy(tmp_path):
    """A folder with a copy of the sources, for PYTHONPATH."""
    shutil.copytree(PROJECT / "src/heavypath", tmp_path / "copy/heavypath")
    return tmp_path / "copy"


@pytest.fixture
def shared():
    """The folder of public data beside the clone."""
    folder = PROJECT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("there is no ../shared folder")
    return folder


@pytest.fixture
def python():
    """Run Python in a new process, and return its standard output."""

    def run(*arguments, cwd=None, stdin=None, **environment):
        command = [sys.executable, *map(str, arguments)]
        variables = {**os.environ, **{name: str(value) for name, value in environment.items()}}
        done = subprocess.run(
            command,
            cwd=cwd,
            env=variables,
            input=stdin,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture
def read(tmp_path):
    """`hp.read` on a file with this content."""

    def write_and_read(content, name="tree.txt", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return hp.read(path, **options)

    return write_and_read
