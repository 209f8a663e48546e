"""What only a real process shows: pipes, signals, terminals and a cold start."""

import contextlib
import os
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX pipes and signals")


@pytest.fixture
def start(project):
    with contextlib.ExitStack() as stack:

        def started(name, *arguments, **options):
            command = [
                sys.executable,
                "-m",
                "heavypath",
                name,
                project / "examples/network.csv",
                *arguments,
            ]
            pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
            process = stack.enter_context(subprocess.Popen(command, text=True, **pipes | options))
            stack.callback(process.kill)
            return process

        yield started


def complaints(process):
    return [line for line in process.stderr if "compiling" not in line]


def test_a_pipe_is_answered_line_by_line_until_ctrl_c(start):
    process = start("run", "-")
    for total in (7, 14):
        print("add-subtree plant 1\nsubtree plant", file=process.stdin, flush=True)
        assert process.stdout.readline() == f"{total}\n"
    process.send_signal(signal.SIGINT)
    assert (process.wait(60), complaints(process)) == (130, [])


def test_a_closed_pipe_ends_the_run_quietly(start, tmp_path):
    (tmp_path / "ops").write_text("get mill\n" * 10**6)
    process = start("run", tmp_path / "ops")
    assert process.stdout.readline() == "0\n"
    process.stdout.close()
    assert (process.wait(60), complaints(process)) == (141, [])


def test_compiling_is_announced_once_and_only_when_it_happens(start, tmp_path):
    cold = {**os.environ, "HEAVYPATH_CACHE_DIR": str(tmp_path)}
    (tmp_path / "pairs").write_text("mill farm\n" * 600)
    asked = [["mill", "farm"], *[["--input", tmp_path / "pairs"]] * 2]
    notices = [start("lca", *each, env=cold).communicate()[1].splitlines() for each in asked]
    assert [["compiling" in line for line in lines] for lines in notices] == [[], [True], []]


def test_a_terminal_gets_a_progress_bar(start, project):
    ours, theirs = os.openpty()
    process = start(
        "run", project / "examples/network.ops", stderr=theirs, env={**os.environ, "TERM": "xterm"}
    )
    os.close(theirs)
    shown = b""
    with contextlib.suppress(OSError), os.fdopen(ours, "rb", buffering=0) as terminal:
        while chunk := terminal.read(4096):
            shown += chunk
    assert (b"100%" in shown, len(process.stdout.readlines())) == (True, 5)
