"""Steps that call no component and need no signal run beside those that do."""

from collections.abc import Callable
from concurrent.futures import CancelledError, Future, wait
from typing import Generic, Self, TypeVar

from .._errors import Notes
from .rows import LONG_BLOCK, Rows, Tick
from .threads import n_threads, start_beside

_Result = TypeVar("_Result")
_REPORT_SECONDS = 0.1
_FEWEST_CELLS = 15_000


def worthwhile(rows: Rows) -> bool:
    """Say whether to start steps at once. A long table keeps the cores busy by itself."""
    middling = rows.n * rows.width > _FEWEST_CELLS and rows.n <= LONG_BLOCK
    return rows.local and middling and n_threads() > 1


class Background(Generic[_Result]):
    """A step that starts at once on a thread of its own, or else runs when its result is wanted.

    Either way its notes, warnings and progress reach the user from the user's own thread, and in
    the same order. Leaving the ``with`` block stops it at its next report of progress.
    """

    def __init__(self, step: Callable[[Notes, Tick], _Result], at_once: bool) -> None:
        self._step, self._notes, self._at_once = step, Notes(quiet=True), at_once
        self._progress, self._stopped = (0, 1), False
        self._future: Future[_Result] = Future()
        if at_once:
            start_beside(self._run)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._stopped = True

    def _run(self) -> None:
        try:
            self._future.set_result(self._step(self._notes, self._tick))
        except BaseException as error:
            self._future.set_exception(error)

    def _tick(self, done: int, total: int) -> None:
        if self._stopped:
            raise CancelledError
        self._progress = done, total

    def awaited(self) -> _Result:
        """Give the result to a later step, which starts at once only if this one did."""
        return self._future.result()

    def result(self, notes: Notes, tick: Tick) -> _Result:
        if not self._at_once:
            self._future.set_result(self._step(notes, tick))
            return self._future.result()
        while wait([self._future], _REPORT_SECONDS).not_done:
            tick(*self._progress)
        tick(*self._progress)
        notes.take(self._notes)
        return self._future.result()
