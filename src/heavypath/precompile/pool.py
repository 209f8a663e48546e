"""Compile the jobs on all processors, and print after each how many are done, and of how many.

    python -m heavypath.precompile [--into FOLDER] [--levels LEVEL ...] [--seconds S]

Without a folder, it fills the user's cache.
"""

import argparse
import math
import multiprocessing
import os
import signal
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from heavypath.base.machine import memory_limit, thread_limit
from heavypath.jit import cache, loader
from heavypath.jit.processor import LEVELS, usable_levels
from heavypath.precompile.jobs import JOBS
from heavypath.precompile.recording import requests_of

_WORKER_BYTES = 1e9


def _compile_job(folder: str | None, levels: list[str], deadline: float, number: int) -> bool:
    """Return whether there was time for all of it."""
    if time.time() > deadline:
        return False
    for request in requests_of(JOBS[number]).values():
        if time.time() > deadline:
            return False
        if folder is not None:
            loader.fill_package(request, folder, levels)
        elif not loader.fill_cache(request):
            raise OSError(f"the cache {cache.users_folder()} cannot be written")
    return True


def _end_with_parent() -> None:
    """A worker would wait for its next job for ever. Ctrl-C ends it without a word."""

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=wait, daemon=True).start()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--into", type=os.path.abspath)
    parser.add_argument("--levels", nargs="+", choices=LEVELS, default=usable_levels()[:1])
    parser.add_argument("--seconds", type=float, default=math.inf)
    options = parser.parse_args()
    work = partial(_compile_job, options.into, options.levels, time.time() + options.seconds)
    workers = max(int(min(thread_limit(), memory_limit() / _WORKER_BYTES, len(JOBS))), 1)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _end_with_parent)
    done = 0
    try:
        for is_whole in pool.map(work, range(len(JOBS))):
            if is_whole:
                print(done := done + 1, len(JOBS), flush=True)
    except OSError as error:
        sys.exit(str(error))
    finally:
        pool.shutdown(cancel_futures=True)
