"""Results on standard output, and one-line messages on standard error."""

import csv
import io
import os
import shlex
import sys
from typing import TYPE_CHECKING, Any

from .._errors import SpofeError
from .._messages import Remedy, spell
from .parser import FLAGS

if TYPE_CHECKING:
    from .._rendering import Summary

_WORDS = {"new_data": "The file", "spofe.plugins.available()": "'spofe plugins'"}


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


def emit_summary(summary: "Summary", form: str) -> None:
    emit(getattr(summary.spelled(as_flag), f"as_{form}")(), None if form == "text" else "utf-8")


def say(message: str) -> None:
    line = "".join(c if c.isprintable() else " " for c in message)
    print(f"spofe: {line}", file=sys.stderr)


def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    say(f"warning: {spell(message, as_flag)}")


def as_flag(remedy: Remedy) -> str:
    """Spell a remedy as an option: missing='drop' as --missing drop."""
    if remedy.kind == "rule":
        return f"--select {remedy.name}"
    if (remedy.name, remedy.value) == ("groups", "auto"):
        return "--knockoffs-option groups=auto"
    if remedy.name not in FLAGS:
        return _WORDS.get(remedy.name, str(remedy))
    # A remedy's `adjust` is columns, whereas `spofe fit --adjust` is a method for p-values.
    flag, value = FLAGS["adjust_for" if remedy.name == "adjust" else remedy.name], remedy.value
    if value is None or value is True:
        return flag
    if value is False:
        return f"--no-{flag[2:]}"
    if isinstance(value, dict):
        options = (f"{key}={each}" for key, each in value.items() if key != "name")
        return f" {flag}-option ".join(
            [f"{flag} {shlex.quote(value['name'])}", *map(shlex.quote, options)]
        )
    if isinstance(value, range):
        return f"{flag} {value.start}-{value.stop - 1}"
    if isinstance(value, list):
        line = io.StringIO()
        csv.writer(line, lineterminator="").writerow(value)
        value = line.getvalue()
    return f"{flag} {shlex.quote(str(value))}"
