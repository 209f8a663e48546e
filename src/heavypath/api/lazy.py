"""Questions that turn lazy when they are asked about Dask collections."""

import sys
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from heavypath.base.containers import is_lazy
from heavypath.errors import UnsupportedError

F = TypeVar("F", bound=Callable[..., Any])


def scales_out(question: F, *, gives_sequences: bool = False) -> F:
    """Make a method lazy for Dask arguments, on objects that say they are `_immutable`."""
    modules = sys.modules

    @wraps(question)
    def ask(self: Any, *args: Any, **options: Any) -> Any:
        if "dask" in modules and any(map(is_lazy, (*args, *options.values()))) and self._immutable:
            if options.get("flat"):
                raise UnsupportedError("flat=True takes no Dask collections; compute them first")
            from heavypath.io.interop.dask import lazily

            return lazily(
                self, question.__name__, dict(enumerate(args)) | options,
                gives_sequences=gives_sequences, labels=self._answering_labels,
            )  # fmt: skip
        return question(self, *args, **options)

    return cast(F, ask)


def scales_out_sequences(question: F) -> F:
    """The same, where each answer is itself a sequence."""
    return scales_out(question, gives_sequences=True)
