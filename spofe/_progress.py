"""Telling the user how far a fit has come."""

import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, Self

from ._errors import SpofeError
from ._numerics.rows import Tick, silent

_QUIET_SECONDS = 2.0


class Progress:
    """Hands each stage a function to report to. The bar is cleared on exit, Ctrl-C included."""

    def __init__(self, progress: bool | Callable[[str, int, int], object] | None) -> None:
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise SpofeError(
                f"progress must be None, True, False or a function of (stage, done, total), "
                f"not {progress!r}."
            )
        self._report = progress if callable(progress) else None
        if progress is True or (progress is None and _watched()):
            self._report = self._draw
        self._show_from = time.monotonic() + (0 if progress else _QUIET_SECONDS)
        self._bar: Any = None
        self._stage = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def stage(self, name: str) -> Tick:
        return silent if self._report is None else partial(self._report, name)

    def _draw(self, stage: str, done: int, total: int) -> None:
        if time.monotonic() < self._show_from:
            return
        if self._bar is None:
            with warnings.catch_warnings(action="ignore"):  # Of notebooks without widgets.
                from tqdm.auto import tqdm
            layout = "{l_bar}{bar}| {elapsed}<{remaining}"
            self._bar = tqdm(desc=stage, total=total, leave=False, bar_format=layout, miniters=1)
        if stage != self._stage or done < self._bar.n:
            self._stage = stage
            self._bar.set_description(stage, refresh=False)
            self._bar.reset(total)
        self._bar.update(done - self._bar.n)


def _watched() -> bool:
    return "ipykernel" in sys.modules or bool(getattr(sys.stderr, "isatty", bool)())
