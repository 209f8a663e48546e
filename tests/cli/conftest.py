import pytest
from typer.testing import CliRunner

from heavypath.cli import console
from heavypath.cli.commands import app

TREE = "child,parent,length,load\na,,,1\nb,a,2,2\nc c,a,3,\nd,b,0.1,8\nx,,,5\n"


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Run the command in this process, in a folder that holds tree.csv and ops.txt."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(console, "announce_compiling", lambda: None)

    def invoke(*arguments, tree=TREE, ops=""):
        (tmp_path / "tree.csv").write_text(tree, "utf-8")
        (tmp_path / "ops.txt").write_bytes(ops if isinstance(ops, bytes) else ops.encode())
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        return result.exit_code, result.stdout.splitlines(), result.stderr

    return invoke
