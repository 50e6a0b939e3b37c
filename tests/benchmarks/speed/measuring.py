"""Timing a function, and running one in a new process so that its peak memory is its own."""

import multiprocessing
import re
import time
from pathlib import Path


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
