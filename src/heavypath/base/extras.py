"""Libraries that only some features need."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from heavypath.errors import MissingExtraError


def optional(module: str, extra: str, purpose: str) -> Any:
    """Import a module, or say how to install the extra that brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs {module.partition('.')[0]} ({error}); in the heavypath clone, "
            f'run: pip install ".[{extra}]", which installs heavypath[{extra}]'
        ) from error


def deferred(package: str, module: str, name: str) -> Callable[..., Any]:
    """Return a function of one of our modules, which is imported only if that is called."""
    return lambda *arguments: getattr(import_module(f"{package}.{module}"), name)(*arguments)
