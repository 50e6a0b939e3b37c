"""The command line. Nothing heavy is imported until the arguments have been parsed."""

import importlib
import os
import sys
import warnings
from collections.abc import Sequence

from .._errors import SpofeError
from .._messages import spell
from .console import as_flag, say, show_warning
from .parser import parse

__all__ = ["main"]

# What a shell reports for a process ended by SIGINT or SIGPIPE.
_INTERRUPTED, _BROKEN_PIPE = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. Wrong usage, help and version raise SystemExit."""
    args = parse(sys.argv[1:] if argv is None else argv)
    _spare_address_space()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = show_warning
            status = importlib.import_module(f".{args.command}", __name__).run(args)
    except KeyboardInterrupt:
        say("interrupted")
        return _INTERRUPTED
    except BrokenPipeError:
        return _BROKEN_PIPE
    except Exception as error:
        if args.traceback:
            raise
        problem = _describe(error)
    else:
        return int(status or 0)
    say(f"error: {problem}")  # Only now is the memory that the traceback held free again.
    return 1


def _spare_address_space() -> None:
    """Keep Arrow's allocator from reserving gigabytes, which `ulimit -v` counts as used."""
    if os.name == "posix":
        import resource

        if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
            os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")


def _describe(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return (
            "There is not enough memory. Use fewer columns, with --columns or --screen, or free "
            "some. With the extra 'dask', a large CSV or Parquet file is fitted in parts, unless "
            "--report, --solver exact or a target column needs all its rows."
        )
    text = " ".join([spell(error, as_flag), *getattr(error, "__notes__", ())])
    if isinstance(error, SpofeError):
        return text
    return f"{type(error).__name__}: {text} (--traceback shows where)"
