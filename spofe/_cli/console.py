"""Results on standard output, and one-line messages on standard error."""

import ast
import csv
import io
import os
import re
import shlex
import sys
from typing import Any

from .._errors import SpofeError
from .parser import FLAGS

_STRING = r"""(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_VALUE = rf"{_STRING}|\[(?:{_STRING}|[^]'\"])*\]|range\(\d+, \d+\)|True|False|\d+(?:\.\d+)?"
# Quoted text is matched first and left alone, as it is the user's own.
_KEYWORD = re.compile(
    rf"(?<![\w=]){_STRING}|\b(?P<name>{'|'.join(FLAGS)})(?:=(?P<value>{_VALUE})?|(?<=_memory))"
)


def emit(text: str, encoding: str | None = None) -> None:
    """Write results: in the terminal's encoding for people, or in a given one for programs."""
    text = text if text.endswith("\n") else text + "\n"
    if not hasattr(sys.stdout, "buffer"):  # A notebook, or a caller's redirection.
        print(text, end="")
        return
    data = memoryview(text.encode(encoding or sys.stdout.encoding, errors="backslashreplace"))
    try:
        sys.stdout.flush()
        while data:  # An unbuffered stream may take only a part.
            data = data[sys.stdout.buffer.write(data) :]
        sys.stdout.buffer.flush()
    except OSError as error:
        # Otherwise Python would try again at exit, and print a second error.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise
        raise SpofeError(f"Cannot write the results: {error.strerror}.") from error


def say(message: str) -> None:
    line = "".join(c if c.isprintable() else " " for c in in_flags(message))
    print(f"spofe: {line}", file=sys.stderr)


def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    say(f"warning: {message}")


def in_flags(message: str) -> str:
    """Respell the Python keywords in a remedy as options: missing='drop' as --missing drop."""
    return _KEYWORD.sub(_as_flag, message)


def _as_flag(match: re.Match[str]) -> str:
    if match["name"] is None:
        return match[0]
    flag, value = FLAGS[match["name"]], match["value"]
    if value in (None, "True"):
        return flag
    if value == "False":
        return f"--no-{flag[2:]}"
    if value.startswith("range"):
        start, stop = map(int, re.findall(r"\d+", value))
        return f"{flag} {start}-{stop - 1}"
    try:
        parsed = ast.literal_eval(value)
    except (ValueError, SyntaxError):  # A list that ends in "and 3 more".
        return f"{flag} {value}"
    if isinstance(parsed, list):
        line = io.StringIO()
        csv.writer(line, lineterminator="").writerow(parsed)
        parsed = line.getvalue()
    return f"{flag} {shlex.quote(str(parsed))}"
