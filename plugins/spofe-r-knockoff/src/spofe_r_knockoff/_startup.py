"""Starting R through rpy2, and saying what to install when that fails."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from importlib import metadata
from typing import Any

from spofe import SpofeError

_OLDER_RPY2 = "pip install rpy2==3.5.17"


def start_r() -> Any:
    """Return `rpy2.rinterface`, with R running."""
    if "rpycall" in sys.modules or "rpycall" in sys.builtin_module_names:  # reticulate's module
        raise SpofeError(
            "'r_knockoff' cannot run inside R, where rpy2 may crash the session. Pass the R "
            "function itself: spofe(data, knockoffs = knockoff::create.second_order)."
        )
    try:
        from rpy2 import situation
    except ImportError as error:
        raise SpofeError(
            "'r_knockoff' needs rpy2, which is not installed. With R in place, run "
            f"`pip install rpy2` for R 4.5 or later, or `{_OLDER_RPY2}` for an older R."
        ) from error

    home = situation.get_r_home()
    if not home or not os.path.isdir(os.path.join(home, "bin")):
        where = f"there is none in {home!r}" if home else "none was found"
        raise SpofeError(
            f"'r_knockoff' needs R, and {where}. Install R and put it on the PATH, or set R_HOME "
            "to the directory that `R RHOME` prints."
        )
    try:
        from rpy2 import rinterface

        if not rinterface.embedded.isinitialized():
            with _keeping_interrupt_handler():
                # An interactive R would wait at a prompt that nobody sees.
                rinterface.initr(interactive=False)
    except Exception as error:  # A mismatch shows as cffi's own error, not as an ImportError.
        raise SpofeError(_diagnosis(home, error)) from error
    return rinterface


@contextlib.contextmanager
def _keeping_interrupt_handler() -> Iterator[None]:
    """Undo rpy2's change to the handler of Ctrl-C, which it makes only on the main thread."""
    handler = signal.getsignal(signal.SIGINT)
    try:
        yield
    finally:
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, handler)


def _diagnosis(home: str, error: Exception) -> str:
    rpy2, r = metadata.version("rpy2"), _r_version(home)
    if r and _release(rpy2) >= (3, 6) and _release(r) < (4, 5):
        return (
            f"rpy2 {rpy2} is too new for R {r}. Run `{_OLDER_RPY2}`, or upgrade R to 4.5 or "
            "later, and then restart Python."
        )
    return (
        f"rpy2 {rpy2} could not start the R in {home!r} ({type(error).__name__}: {error}). "
        "Rebuild it for this R with `pip install --force-reinstall --no-cache-dir rpy2`; "
        "`python -m rpy2.situation` shows what it finds."
    )


def _r_version(home: str) -> str:
    """Ask R for its version, giving "" if it will not say."""
    command = [os.path.join(home, "bin", "R"), "--version"]
    try:
        answer = subprocess.run(command, capture_output=True, text=True, timeout=30)
    except (OSError, subprocess.SubprocessError):
        return ""
    found = re.search(r"R version (\d+\.\d+\.\d+)", answer.stdout + answer.stderr)
    return found[1] if found else ""


def _release(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:2]))
