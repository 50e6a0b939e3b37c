"""Holding the BLAS to one thread, and leaving it as it was.

A library's limit is either the process's (OpenBLAS in NumPy's wheels) or each thread's own (MKL,
OpenMP). Which it is depends on the build and on threadpoolctl's version, so it is found by trying.
Of fits that overlap, the first lowers a limit of the process and the last restores it.

OpenBLAS stops its threads before a fork, and waits for ever if they are at work or being started.
So a fork waits while a limit is being changed, and while the BLAS has threads on loan.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

#: One of threadpoolctl's controllers, and the limit that it had.
_Limit = tuple[Any, int]


class _Process:
    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.holds: list[Hold] = []
        #: The limits of the whole process that were lowered, by each library's path.
        self.lowered: dict[str, _Limit] = {}
        #: The threads that may not fork until the loan has ended.
        self.bystanders: list[threading.Thread] = []
        self.loan_ended = threading.Condition(self.lock)
        self.watching = False

    def watch_forks(self) -> None:
        if not self.watching and hasattr(os, "register_at_fork"):
            self.watching = True
            os.register_at_fork(
                before=self._before_fork,
                after_in_parent=lambda: self.lock.release(),
                after_in_child=self._in_child,
            )

    def _before_fork(self) -> None:
        self.lock.acquire()
        self.loan_ended.wait_for(lambda: threading.current_thread() not in self.bystanders)

    def _in_child(self) -> None:
        """Only the thread that forked lives on, so the others' fits will never end."""
        self.lock = threading.RLock()
        self.loan_ended, self.bystanders = threading.Condition(self.lock), []
        self.holds = [hold for hold in self.holds if hold.thread == threading.get_ident()]
        self.restore_if_free()

    def restore_if_free(self) -> None:
        if not self.holds:
            _restore(list(self.lowered.values()))
            self.lowered = {}


_process = _Process()


class Hold:
    """One caller's hold on the BLAS. The thread that takes it must release it."""

    def __init__(self) -> None:
        import scipy.linalg  # noqa: F401  Its own BLAS must be loaded to be limited.
        from threadpoolctl import ThreadpoolController

        self.thread = threading.get_ident()
        self._own: list[_Limit] = []
        _process.watch_forks()
        with _process.lock:
            found = ThreadpoolController()
            self._blas = found.select(user_api="blas").lib_controllers
            # Microsoft's OpenMP has one limit for the process, which a worker must leave alone.
            openmp = found.select(user_api="openmp").lib_controllers
            self._openmp = [library for library in openmp if library.prefix != "vcomp"]
            limits = [
                _process.lowered.get(library.filepath, (library, library.num_threads or 1))
                for library in self._blas
            ]
            #: The threads that the BLAS had, or None if threadpoolctl knows of no BLAS.
            self.allowed = min((count for _, count in limits), default=None)
            self._lower([each for each in limits if each[0].filepath not in _process.lowered])
            _process.holds.append(self)

    def _lower(self, limits: list[_Limit]) -> None:
        limits = [(library, count) for library, count in limits if count > 1]
        if not limits:
            return
        trial = threading.Thread(target=_set, args=([library for library, _ in limits], 1))
        trial.start()
        trial.join()
        for library, count in limits:
            if library.num_threads == 1:
                _process.lowered[library.filepath] = library, count
            else:
                self._own.append((library, count))
        _set([library for library, _ in self._own], 1)

    def extend_to_this_thread(self) -> None:
        """Limit a new thread of ours, which inherits no limit from the thread that started it."""
        _set([*(library for library, _ in self._own), *self._openmp], 1)

    @contextmanager
    def lending(self, count: int) -> Iterator[None]:
        """Let the BLAS have `count` threads for a while."""
        with _process.lock:
            # Threads that start later are a component's own, and it may be waiting for them.
            _process.bystanders = [t for t in threading.enumerate() if t.ident != self.thread]
            _set(self._blas, count)
        try:
            yield
        finally:
            with _process.lock:
                _set(self._blas, 1)
                _process.bystanders = []
                _process.loan_ended.notify_all()

    def release(self) -> None:
        with _process.lock:
            _process.holds.remove(self)
            _restore(self._own)
            _process.restore_if_free()


def n_holds() -> int:
    return len(_process.holds)


def _restore(limits: list[_Limit]) -> None:
    for library, count in limits:
        if library.num_threads == 1:  # Any other limit was set since, by the user.
            _set([library], count)


def _set(libraries: list[Any], count: int) -> None:
    """Set a limit without becoming its owner.

    Since 3.8, threadpoolctl gives OpenBLAS's limit to the first thread that sets it, and ignores
    all others until that one leaves its ``with`` block. Overlapping fits do not nest like that.
    """
    for library in libraries:
        disown = getattr(library, "clear_controlling_thread", lambda force: None)
        disown(force=True)
        library.set_num_threads(count)
        disown(force=True)
