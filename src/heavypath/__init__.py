"""Paths and subtrees of large trees, while their values change.

The names in `__all__` are the public API; every submodule is private. They are listed in
`__init__.pyi` and imported on first use, so `import heavypath` loads neither NumPy nor Numba.
"""

import re
from importlib import import_module
from pkgutil import get_data

from heavypath import errors as errors

__version__ = "0.1.0"


def _homes() -> dict[str, str]:
    """Return the module of each public name."""
    listing = (get_data(__name__, "__init__.pyi") or b"").decode()
    return {name: home for home, name in re.findall(r"from (\S+) import \W*(\w+) as", listing)}


_HOMES = _homes()
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'heavypath' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(_HOMES[name]), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
