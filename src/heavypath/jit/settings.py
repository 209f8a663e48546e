"""Numba's settings in force, whether they came from the environment, a file or an assignment."""

import os
import sys
from functools import cache, lru_cache
from importlib.util import module_from_spec, spec_from_file_location
from types import ModuleType
from typing import Any

from heavypath.jit.linking.machine_code import numba_folder

_HARMLESS = ("CACHE_DIR", "NUM_THREADS", "DEFAULT_NUM_THREADS", "THREADING_", "CUDA_")
_FOUND_ON_IMPORT = "USING_SVML"  # what it brings is checked symbol by symbol, by the linker
_OF_THE_PROCESSOR = {"CPU_NAME", "CPU_FEATURES", "ENABLE_AVX"}


def settings() -> dict[str, Any]:
    """Return those that may change machine code, and differ from Numba's defaults."""
    if (config := sys.modules.get("numba.core.config")) is not None:
        config.reload_config()
    else:
        variables = [x for x in os.environ.items() if x[0].startswith("NUMBA_") and _counts(x[0])]
        if not (has_file := os.path.exists(".numba_config.yaml")) and not variables:
            return {}
        config = _private_config(tuple(variables), has_file)
    return {name: x for name, x in _listed(config).items() if x != _defaults().get(name)}


def chooses_processor(in_force: dict[str, Any]) -> bool:
    return not _OF_THE_PROCESSOR.isdisjoint(in_force)


def asks_for_other_code(in_force: dict[str, Any]) -> bool:
    """Whether code that was compiled under the defaults would defy the user."""
    return chooses_processor(in_force) or "BOUNDSCHECK" in in_force or "OPT" in in_force


def _counts(name: str) -> bool:
    return not name.removeprefix("NUMBA_").startswith((*_HARMLESS, _FOUND_ON_IMPORT))


def _listed(config: ModuleType) -> dict[str, Any]:
    """Bounds checks that are switched off count as the default."""
    found = {
        name: x for name, x in sorted(vars(config).items()) if name.isupper() and _counts(name)
    }
    return found | {"BOUNDSCHECK": bool(found["BOUNDSCHECK"])}


@cache
def _defaults() -> dict[str, Any]:
    config = _private_config.__wrapped__()
    config._env_reloader.process_environ({})
    return _listed(config)


@lru_cache(1)
def _private_config(*_sources: object) -> ModuleType:
    """Run Numba's own reading of its settings, without the second it takes to import the rest."""
    path = os.path.join(numba_folder(), "core", "config.py")
    spec = spec_from_file_location("heavypath_numba_config", path)
    if spec is None or spec.loader is None:
        raise ModuleNotFoundError("heavypath needs the package numba")
    spec.loader.exec_module(config := module_from_spec(spec))
    return config
