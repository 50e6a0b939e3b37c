"""Timing a function, and running one in a new process so that its peak memory is its own."""

import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np


def timed(function, *args, **options):
    start = time.perf_counter()
    result = function(*args, **options)
    return time.perf_counter() - start, result


def peak_megabytes():
    """The most that this process has had resident. Linux only."""
    status = Path("/proc/self/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024 / 1e6


def _with_peak(function, args):
    return function(*args), peak_megabytes()


def isolated(function, *args, timeout=None):
    """Return a function's result and its process's peak megabytes."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply_async(_with_peak, (function, args)).get(timeout)


def in_turn(count, *runs):
    """Give the median seconds and megabytes of each run, a (context, function, *args).

    They take turns, so that a change in the host's load falls on all.
    """

    def measure(context, *call):
        with context():
            return isolated(*call)

    return np.median([[measure(*run) for run in runs] for _ in range(count)], axis=0)


def one_thread():
    """Hold the processes that start inside to one thread."""
    return mock.patch.dict(os.environ, OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")


@contextmanager
def spofe_from(checkout):
    """Have the processes that start inside import spofe from another checkout."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "spofe").symlink_to(Path(checkout, "spofe").resolve(strict=True))
        with mock.patch.object(sys, "path", [folder, *sys.path]):
            yield


@contextmanager
def busy(count):
    spinning = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(count)]
    try:
        yield
    finally:
        for process in spinning:
            process.kill()
            process.wait()
