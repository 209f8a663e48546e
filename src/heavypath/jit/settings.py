"""Numba's settings in force, whether they came from the environment, a file or an assignment."""

import os
import sys
from functools import lru_cache
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from heavypath.jit.linking.machine_code import numba_folder

_HARMLESS = ("CACHE_DIR", "NUMBA_NUM_THREADS", "NUMBA_DEFAULT_NUM_THREADS", "THREADING_", "CUDA_")
_FOUND_ON_IMPORT = "USING_SVML"  # what it brings is checked symbol by symbol, in `can_link`


def settings() -> dict[str, Any]:
    """Return those that may change machine code. "No bounds checks" counts as the default."""
    if (config := sys.modules.get("numba.core.config")) is not None:
        config.reload_config()
    else:
        variables = [pair for pair in os.environ.items() if pair[0].startswith("NUMBA_")]
        config = _private_config(tuple(variables), Path(".numba_config.yaml").exists())
    found = {
        name: value
        for name, value in sorted(vars(config).items())
        if name.isupper() and not name.startswith((*_HARMLESS, _FOUND_ON_IMPORT))
    }
    return found | {"BOUNDSCHECK": bool(found["BOUNDSCHECK"])}


@lru_cache(1)
def _private_config(*_sources: object) -> ModuleType:
    """Run Numba's own reading of its settings, without the second it takes to import the rest."""
    spec = spec_from_file_location("heavypath_numba_config", numba_folder() / "core" / "config.py")
    if spec is None or spec.loader is None:
        raise ModuleNotFoundError("heavypath needs the package numba")
    spec.loader.exec_module(config := module_from_spec(spec))
    return config
