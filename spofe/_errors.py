"""The package's error and warning, and the notes that a fit collects for its summary."""

import inspect
import os
import warnings
from collections.abc import Iterable

from ._messages import Message


class SpofeError(ValueError):
    """Input or a choice that spofe cannot work with. The message names the cause and a remedy."""

    def __init__(self, *args: object) -> None:
        super().__init__(*(Message(text) if isinstance(text, str) else text for text in args))


class SpofeWarning(UserWarning):
    """A result stands, but there is something that the user should act on."""


def warn(message: str) -> None:
    """Issue a `SpofeWarning` that points at the caller's line outside the package."""
    package = os.path.dirname(__file__) + os.sep
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(SpofeWarning(Message(message)), stacklevel=level)


class Notes:
    """What was dropped, shrunk or approximated, each said once and in order."""

    def __init__(self, quiet: bool = False) -> None:
        self.lines: list[Message] = []
        #: The lines that are about the table itself.
        self.problems: list[Message] = []
        self._quiet, self._warned = quiet, set[Message]()

    def add(self, message: str) -> None:
        if Message(message) not in self.lines:
            self.lines.append(Message(message))

    def warn(self, message: str) -> None:
        """Add a note that calls for action, and issue it as a warning too."""
        if Message(message) not in self.lines and not self._quiet:
            warn(message)
        self.add(message)
        self._warned.add(Message(message))

    def take(self, quiet: "Notes") -> None:
        """Add the notes that were collected quietly elsewhere, and issue their warnings now."""
        for line in quiet.lines:
            (self.warn if line in quiet._warned else self.add)(line)
        self.problems += quiet.problems

    def problem(self, message: str, warn: bool = False) -> None:
        """Add a note that the summary shows before the findings."""
        (self.warn if warn else self.add)(message)
        self.problems.append(Message(message))


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join items for a message, counting those past the first few."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def counted(count: int, noun: str) -> str:
    """Write "1 row" or "2,000 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
