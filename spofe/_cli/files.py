"""The command line's input table and output files."""

import argparse
import contextlib
import importlib.util
import math
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from .._atomic import atomic_writer, refuse_read_only
from .._errors import SpofeError
from .._read.options import ReadOptions
from .._read.reader import read_parts, read_with_text
from .._read.source import Input
from .._text import csv_text
from .parser import READING, given

# Names that promise a format that --output does not write.
_OTHER_FORMATS = (".tsv", ".xlsx", ".xls", ".json", ".html", ".tex", ".gz", ".zip")
_NOT_TABLES = ("--save", "--report")


def read_input(
    args: argparse.Namespace, memory: float = math.inf, **choices: Any
) -> Iterator[pd.DataFrame]:
    """Yield the table, in parts if it needs more than `memory` bytes. Flags override `choices`."""
    return read_parts(*_request(args, choices), memory)


def read_input_with_text(
    args: argparse.Namespace, **choices: Any
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the table, and its cells as typed for rows that are to be written out again."""
    return read_with_text(*_request(args, choices))


def _request(args: argparse.Namespace, choices: dict[str, Any]) -> tuple[Input, ReadOptions]:
    source = sys.stdin.buffer if args.file == "-" else args.file
    return source, ReadOptions(**choices | given(args, READING))


def check_outputs(outputs: Mapping[str, str | None], inputs: list[str]) -> None:
    """Refuse, before any work, a path that cannot be written or that is already spoken for."""
    taken = [("the input", _identity(path)) for path in inputs if path != "-"]
    if "-" in inputs:
        stdin = os.fstat(0)
        taken.append(("the input", (stdin.st_dev, stdin.st_ino)))
    for flag, name in outputs.items():
        if name is None:
            continue
        for owner, identity in taken:
            if identity == _identity(name):
                raise SpofeError(f"{flag} {name!r} would overwrite {owner}. Choose another name.")
        for folder in filter(os.path.isdir, map(os.path.expanduser, inputs)):
            if Path(name).expanduser().resolve().is_relative_to(Path(folder).resolve()):
                raise SpofeError(f"{flag} {name!r} is inside the input. Choose another folder.")
        taken.append((f"the file of {flag}", _identity(name)))
        _check_writable(flag, name)
        if flag not in _NOT_TABLES:
            _check_table_format(flag, name)


@contextlib.contextmanager
def tidy_on_termination() -> Iterator[None]:
    """Let the block remove its temporary files before SIGTERM or SIGHUP ends the process."""
    received: list[int] = []

    def unwind(number: int, _: object) -> None:
        received.append(number)
        if len(received) == 1:  # A second signal must not interrupt the tidying.
            raise SystemExit(128 + number)

    fatal = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    in_main = threading.current_thread() is threading.main_thread()
    caught = [number for number in fatal if in_main and signal.getsignal(number) == signal.SIG_DFL]
    try:
        for number in caught:
            signal.signal(number, unwind)
        yield
    finally:
        for number in caught:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])


def write_table(frame: pd.DataFrame, path: str, index: bool) -> None:
    with tidy_on_termination(), atomic_writer(path) as file:
        if _is_parquet(path):
            frame.to_parquet(file, index=index)
        else:
            file.write(csv_text(frame, index=index).encode())


def _is_parquet(path: str) -> bool:
    return path.lower().endswith(".parquet")


def _identity(name: str) -> object:
    """Return what two names for one file share, through links too."""
    path = os.path.realpath(os.path.expanduser(name))
    try:
        status = os.stat(path)
    except OSError:
        return path
    return status.st_dev, status.st_ino


def _check_writable(flag: str, name: str) -> None:
    path = Path(name).expanduser().resolve()
    try:
        if name == "-" or name.endswith(("/", os.sep)) or (path.exists() and not path.is_file()):
            raise SpofeError(f"{flag} needs the name of a file, not {name!r}.")
        refuse_read_only(name)
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise SpofeError(
            f"Cannot write {flag} {name!r}: {error.strerror}. "
            "Choose a folder that exists and is writable."
        ) from error


def _check_table_format(flag: str, name: str) -> None:
    if name.lower().endswith(_OTHER_FORMATS):
        raise SpofeError(f"{flag} writes CSV or Parquet. End {name!r} in .csv or .parquet.")
    if _is_parquet(name) and importlib.util.find_spec("pyarrow") is None:
        raise SpofeError("Writing Parquet needs pyarrow: pip install pyarrow, or write CSV.")
