"""Find out which machine code a job needs, by running it as plain Python on a small input."""

import contextlib
import io
import os
import tempfile
import warnings
from collections.abc import Callable
from unittest.mock import patch

from heavypath.jit import kernels
from heavypath.jit.kinds import Request

LONG = 16
"""While a job is recorded, a stream of so many operations stands for a long one. It is walked if
each of its ranges has one value, and otherwise runs in shards."""

# The sizes from which other kernels take over, lowered so that small inputs reach them.
_THRESHOLDS = {
    "structures.streams.shards.cuts.FEWEST_STEPS": LONG,
    "structures.streams.shards.cuts.LEAST_GAIN": 0,
    "structures.plain_array.SHORT": 1,
    "structures.plain_array.SHORTER": 1,
    "queries.centroid.path_counting._FEW_PAIRS": 4,
    "queries.sweeps.stripes._QUICK_CELLS": 0,
    "queries.statistics.subtrees._PATIENCE": 0,
    "jit.integer_arrays._FEW": 0,
    "labels.texts._FEW": -1000,
    "shape.peeling._PATIENCE": 0,
}


def requests_of(job: Callable[[], object]) -> dict[str, Request]:
    """Return them by name, in the order of their first use. The job runs in an empty folder."""
    requests: list[Request] = []
    with contextlib.ExitStack() as stack:
        enter = stack.enter_context
        enter(contextlib.chdir(enter(tempfile.TemporaryDirectory())))
        enter(contextlib.redirect_stderr(io.StringIO()))
        enter(warnings.catch_warnings(action="ignore"))
        enter(patch.dict(os.environ, HEAVYPATH_THREADS="2"))
        enter(patch.object(kernels, "recorder", requests.append))
        for name, size in _THRESHOLDS.items():
            enter(patch(f"heavypath.{name}", size))
        job()
    return {request.name: request for request in dict.fromkeys(requests) if request.name}
