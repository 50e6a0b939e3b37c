"""Sharing out the cores: our own threads over blocks of work, each with a one-thread BLAS.

BLAS threads wait for each other at every small product, which is ruinous on a busy machine. So the
BLAS is held to one thread, and the limit that it had, which is how users, joblib and Dask say what
a process may take, becomes the number of ours. Work is cut up and added in an order that does not
depend on that number.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from itertools import chain, islice
from typing import Any, TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class _Cores:
    """The BLAS limit is the process's, so the first to enter lowers it and the last restores it.

    The workers live as long: the system takes a while to spread new threads over the cores.
    """

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.users = 0
        self.allowed = 1
        self.controller: Any = None
        self.limiter: Any = None
        self.pool: Any = None
        self.process = 0

    def enter(self) -> None:
        with self.lock:
            if not self.users:
                import scipy.linalg  # noqa: F401  Its own BLAS must be loaded to be limited.
                from threadpoolctl import ThreadpoolController

                self.controller = ThreadpoolController().select(user_api="blas")
                limits = [library["num_threads"] for library in self.controller.info()]
                self.allowed = max(1, min([*limits, _usable_cores()]))
                self.limiter = self.controller.limit(limits=1)
                self.pool, self.process = ThreadPoolExecutor(self.allowed, "spofe"), os.getpid()
            self.users += 1

    def leave(self) -> None:
        with self.lock:
            self.users -= 1
            if not self.users:
                self.pool.shutdown(cancel_futures=True)
                self.limiter.restore_original_limits()


def _usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    asked = os.environ.get("OMP_NUM_THREADS", "")  # For a BLAS that threadpoolctl does not know.
    return min(cores, int(asked)) if asked.isdecimal() else cores


_cores = _Cores()
_inside: ContextVar[bool] = ContextVar("inside", default=False)
_on_worker: ContextVar[bool] = ContextVar("on_worker", default=False)
_with_blas: ContextVar[bool] = ContextVar("with_blas", default=False)


@contextmanager
def sharing_cores() -> Iterator[None]:
    """Hold the BLAS to one thread, so that `in_order` may use the cores. It can be nested."""
    if _inside.get():
        yield
        return
    _cores.enter()
    token = _inside.set(True)
    try:
        yield
    finally:
        _inside.reset(token)
        _cores.leave()


def n_threads() -> int:
    """Return this caller's part of the cores. Fits that run at once divide them."""
    forked = _cores.process != os.getpid()  # The workers stay with the parent.
    if not _inside.get() or _on_worker.get() or _with_blas.get() or forked:
        return 1
    return max(1, _cores.allowed // max(_cores.users, 1))


@contextmanager
def blas_threads(wanted: bool) -> Iterator[None]:
    """Give the idle cores back to the BLAS, for work that cannot be cut into blocks."""
    count = min(n_threads(), _idle_cores()) if wanted and _cores.users == 1 else 1
    if count < 2:
        yield
        return
    with _cores.controller.limit(limits=count):
        token = _with_blas.set(True)
        try:
            yield
        finally:
            _with_blas.reset(token)


def _idle_cores() -> int:
    load = os.getloadavg()[0] if hasattr(os, "getloadavg") else 0
    return (os.cpu_count() or 1) - int(load)


class _NotShared(BaseException):
    """Code that may not be thread-safe was about to run on a worker."""


def stay_on_caller() -> None:
    """Call this before code that must run on the user's own thread, such as a callback to R."""
    if _on_worker.get():
        raise _NotShared


def _as_worker(function: Callable[[_Item], _Result], item: _Item) -> _Result:
    _on_worker.set(True)
    return function(item)


def in_order(
    function: Callable[[_Item], _Result], items: Iterable[_Item]
) -> Generator[_Result, None, None]:
    """Map on threads, a few items ahead. The function must not mind being run again on an item."""
    items, count = iter(items), n_threads()
    first = list(islice(items, 2 * (count > 1)))
    items = chain(first, items)
    if len(first) == 2:
        waiting: deque[tuple[_Item, Future[_Result]]] = deque()
        pool = _cores.pool
        try:
            while True:
                for item in islice(items, count + 1 - len(waiting)):
                    waiting.append(
                        (item, pool.submit(copy_context().run, _as_worker, function, item))
                    )
                if not waiting:
                    return
                yield waiting[0][1].result()
                waiting.popleft()
        except _NotShared:
            items = chain([item for item, _ in waiting], items)
        finally:
            wait([future for _, future in waiting if not future.cancel()])
    yield from map(function, items)


def ahead(function: Callable[[], _Result]) -> Callable[[], _Result]:
    """Start a function on a worker, if there is one. Calling the result waits for it."""
    if n_threads() == 1:
        return function
    future: Future[_Result] = _cores.pool.submit(
        copy_context().run, _as_worker, lambda _: function(), None
    )
    return future.result
