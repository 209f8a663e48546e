"""The build backend: hatchling's, and a hook that puts compiled kernels into a wheel.

HEAVYPATH_PRECOMPILE is the most seconds to spend on that, 0 for none, or "all" for a wheel to
distribute. That has every kernel for several levels of processor, however long it takes.
"""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path
from typing import Any

import hatchling
from hatchling.build import *  # noqa: F403
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_PROJECT = Path(__file__).parent
_SECONDS = "110"  # the last kernel may take a few more
_LONGEST_SETUP = 600  # seconds; an environment that is older was not made for this build
_GRACE = 20  # seconds
_X86_LEVELS = "x86-64-v2", "x86-64-v3", "x86-64-v4"


def _seconds() -> float | None:
    """Return None for a wheel to distribute."""
    chosen = os.environ.get("HEAVYPATH_PRECOMPILE") or _SECONDS
    if chosen != "all" and not chosen.isdecimal():
        sys.exit(f'HEAVYPATH_PRECOMPILE must be a count of seconds or "all", not {chosen!r}')
    return None if chosen == "all" else int(chosen)


def get_requires_for_build_wheel(config_settings: object = None) -> list[str]:  # type: ignore[no-redef]
    """The kernels are found by running the package. An editable install needs none of this."""
    project = tomllib.loads((_PROJECT / "pyproject.toml").read_text("utf-8"))["project"]
    return [] if _seconds() == 0 else list(project["dependencies"])


def _setup_seconds() -> float:
    """Installing the compiler counts too. An isolated build does that right after hatchling."""
    age = time.time() - Path(hatchling.__file__).stat().st_ctime
    return age if 0 < age < _LONGEST_SETUP else 0


def _compile(folder: Path, seconds: float | None) -> None:
    options = ["--seconds", str(max(seconds - _setup_seconds(), seconds / 2))] if seconds else []
    if seconds is None and platform.machine().lower() in ("x86_64", "amd64"):
        options += ["--levels", *_X86_LEVELS]
    variables = {name: x for name, x in os.environ.items() if not name.startswith("NUMBA_")}
    # A copy, since pip hides `src` from the build if an editable install points there.
    shutil.copytree(_PROJECT / "src", sources := folder / "sources")
    paths = [str(sources), *filter(None, [os.environ.get("PYTHONPATH")])]
    variables |= {"PYTHONPATH": os.pathsep.join(paths)}
    command = [sys.executable, "-BP", "-m", "heavypath.precompile", "--into", str(folder), *options]
    subprocess.run(command, env=variables, timeout=seconds and seconds + _GRACE, check=True)


class Precompile(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable" or (seconds := _seconds()) == 0:
            return
        self._scratch = tempfile.TemporaryDirectory()
        folder = Path(self._scratch.name)
        try:
            _compile(folder, seconds)
        except (OSError, subprocess.SubprocessError) as error:
            if seconds is None:
                raise
            self.app.display_warning(f"some kernels will be compiled on first use: {error}")
        finished = [path for path in folder.glob("kernels-*/*") if not path.suffix]
        for path in finished:
            place = Path("heavypath", "_compiled", path.relative_to(folder))
            build_data["force_include"][str(path)] = str(place)
        if finished:
            build_data.update(tag=self._tag(), pure_python=False)

    def _tag(self) -> str:
        """The code calls only Python's stable API, and such as `memcpy`."""
        system = self.build_config.builder.get_best_matching_tag().rpartition("-")[2]
        if _seconds() is None and system.startswith("linux_"):
            system = system.replace("linux", "manylinux2014")
        return f"py3-none-{system}"
