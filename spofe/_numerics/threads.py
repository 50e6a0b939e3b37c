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
from contextlib import closing, contextmanager
from contextvars import ContextVar, copy_context
from itertools import chain, islice
from typing import TypeVar

from . import blas
from .machine import usable_cores

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class _Share:
    """One caller's workers. They last as long as its hold on the BLAS, because the system takes a
    while to spread new threads over the cores.
    """

    def __init__(self) -> None:
        cores = usable_cores()
        self.process, self.hold = os.getpid(), blas.Hold()
        self.allowed = min(self.hold.allowed or cores, cores)
        self.pool = ThreadPoolExecutor(self.allowed, "spofe", self.hold.extend_to_this_thread)

    def close(self) -> None:
        try:
            if self.process == os.getpid():
                self.pool.shutdown(cancel_futures=True)
        finally:
            self.hold.release()


_share: ContextVar[_Share] = ContextVar("share")
_on_worker: ContextVar[bool] = ContextVar("on_worker", default=False)
_with_blas: ContextVar[bool] = ContextVar("with_blas", default=False)


@contextmanager
def sharing_cores() -> Iterator[None]:
    """Hold the BLAS to one thread, so that `in_order` may use the cores. It can be nested."""
    if _share.get(None):
        yield
        return
    with closing(_Share()) as share:
        token = _share.set(share)
        try:
            yield
        finally:
            _share.reset(token)


def n_threads() -> int:
    """Return this caller's part of the cores. Fits that run at once divide them."""
    share = _share.get(None)
    # After a fork, the workers stay with the parent.
    if not share or share.process != os.getpid() or _on_worker.get() or _with_blas.get():
        return 1
    return max(1, share.allowed // max(blas.n_holds(), 1))


@contextmanager
def blas_threads(wanted: bool) -> Iterator[None]:
    """Give the idle cores back to the BLAS, for work that cannot be cut into blocks.

    A fork has to wait for such work. So a fit in the background, beside a program that goes on
    with other things, does without.
    """
    alone = blas.n_holds() == 1 and threading.current_thread() is threading.main_thread()
    count = min(n_threads(), _idle_cores()) if wanted and alone else 1
    if count < 2:
        yield
        return
    with _share.get().hold.lending(count):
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
        pool = _share.get().pool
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


def start_beside(function: Callable[[], None]) -> None:
    """Run a long step on a thread of its own, which shares the caller's workers and limits."""

    def limited() -> None:
        _share.get().hold.extend_to_this_thread()
        function()

    threading.Thread(target=copy_context().run, args=[limited], daemon=True).start()
