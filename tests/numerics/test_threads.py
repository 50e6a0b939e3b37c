"""A fit uses the cores that it may, leaves the process as it was, and does not depend on them."""

import os
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import scipy.linalg  # noqa: F401  Loads its BLAS, so that the limits below cover it.
from pandas.testing import assert_frame_equal
from threadpoolctl import ThreadpoolController, threadpool_info, threadpool_limits

import spofe
from spofe._errors import Notes
from spofe._numerics import linalg, threads
from spofe._numerics.background import Background
from spofe._numerics.rows import BLOCK, ArrayRows, silent
from spofe.statistics import _solver

ROWS = ArrayRows(np.zeros((40 * BLOCK, 1)))


def blas_limits():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.fixture
def three(monkeypatch):
    """A process that may use three threads, on any machine."""
    monkeypatch.setattr(threads, "usable_cores", lambda: 8)
    with threadpool_limits(3):
        yield
        assert blas_limits() == {3}


@pytest.fixture(scope="module")
def table():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(3300, 6)), columns=list("abcdef"))
    frame.loc[7, "f"] = 99999
    return frame.assign(c=frame.c + frame.a * frame.b, g=frame.d * frame.e, u=frame.index // 30)


def fit(table, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = spofe.Spofe(table, n_landmarks=150, **options).fit(0)
    return result, [str(each.message) for each in caught]


def seen_threads(rows=ROWS):
    return set(rows.sum(lambda start, x: ([threading.get_ident()],))[0])


def test_blocks_run_side_by_side_on_a_one_thread_blas_and_add_up_in_order(three):
    together = threading.Barrier(3, timeout=60)

    def summand(start, x):
        if start < 3 * BLOCK:
            together.wait()
        return [start], [] if start else [blas_limits()]

    assert ROWS.sum(summand) == (list(range(0, ROWS.n, BLOCK)), [{1}])


def test_the_users_limits_are_kept(three, monkeypatch):
    with threadpool_limits(1):
        assert seen_threads() == {threading.get_ident()}
    assert len(seen_threads()) <= 3
    monkeypatch.undo()
    monkeypatch.setattr("os.sched_getaffinity", lambda pid: {0}, raising=False)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    assert seen_threads() == {threading.get_ident()}


@pytest.mark.parametrize(
    "options", [{"cluster": "u"}, {"exclude": "u", "screen": 6, "screen_target": "g"}]
)
def test_results_notes_and_warnings_do_not_depend_on_the_threads(
    three, table, options, monkeypatch
):
    monkeypatch.setattr(linalg, "_LARGE", 20)
    monkeypatch.setattr(linalg, "_STRIP", 16)
    monkeypatch.setattr(_solver, "_SINGLE", 20)
    many, warned = fit(table, **options)
    with threadpool_limits(1):
        one, expected = fit(table, **options)
    assert_frame_equal(many.table, one.table, atol=1e-6)
    assert (many.notes, warned) == (one.notes, expected)
    assert "wild cell" in warned[0]
    assert list(map(str, many.equations)) == list(map(str, one.equations))


def test_two_fits_at_once_agree_with_one(three, table):
    model = spofe.Spofe(table[list("abcde")], n_landmarks=150)
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(model.fit, [0, 0])
    assert_frame_equal(first.table, second.table)
    assert_frame_equal(first.table, model.fit(0).table)


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_an_error_or_ctrl_c_ends_a_pass_at_once(three, error):
    started = []

    def tick(done, total):
        if done >= 5 * BLOCK:
            raise error

    with pytest.raises(error):
        ROWS.sum(lambda start, x: started.append(start) or (), tick)
    assert len(started) <= 5


def test_an_error_on_a_worker_reaches_the_caller(three):
    with pytest.raises(ZeroDivisionError):
        ROWS.sum(lambda start, x: (1 / (start - 9 * BLOCK),))


def test_the_users_own_code_stays_on_the_users_thread(three, table):
    seen = set()

    def kernel(X, Y):
        seen.add(threading.get_ident())
        return spofe.kernels.RBF()(X, Y)

    model = spofe.Spofe(table[list("abcde")], kernel=kernel, n_landmarks=150)
    result = model.fit(0, progress=lambda *call: seen.add(threading.get_ident()))
    result.project(table)
    assert seen == {threading.get_ident()}
    model.kernel = "rbf"
    assert_frame_equal(result.table, model.fit(0).table)


def on_another_thread(function):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function).result(60)


@contextmanager
def another_fit():
    """A thread that is in the middle of a fit. It stays alive after the fit, as a pool's would."""
    entered, done = threading.Event(), threading.Event()

    def work():
        with threads.sharing_cores(), threads.blas_threads(True):
            entered.set()
            done.wait(60)

    def finish():
        done.set()
        running.result(60)

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(work)
        entered.wait(60)
        try:
            yield finish
        finally:
            finish()


def test_after_a_fit_any_thread_can_set_the_limit(three):
    def limited():
        with threadpool_limits(2):
            return blas_limits()

    seen_threads()
    assert on_another_thread(limited) == {2}


@pytest.mark.parametrize("first_ends_first", [True, False])
def test_the_last_of_overlapping_fits_restores_the_limit(three, first_ends_first):
    with another_fit() as finish_first, another_fit() as finish_second:
        (finish_first if first_ends_first else finish_second)()
        assert blas_limits() == {1}
    with threads.sharing_cores():
        second = another_fit()
        second.__enter__()
    second.__exit__(None, None, None)
    assert blas_limits() == {3}


class PerThread(threading.local):
    """A library like MKL, whose limit is each thread's own."""

    num_threads = 3

    def __init__(self, user_api):
        self.user_api = self.prefix = self.filepath = user_api

    def set_num_threads(self, count):
        self.num_threads = count


def test_limits_that_are_each_threads_own_reach_every_thread_of_ours(monkeypatch):
    mkl, openmp = libraries = PerThread("blas"), PerThread("openmp")
    monkeypatch.setattr(threads, "usable_cores", lambda: 8)
    monkeypatch.setattr(
        ThreadpoolController,
        "select",
        lambda self, user_api: SimpleNamespace(
            lib_controllers=[each for each in libraries if each.user_api == user_api]
        ),
    )

    def limits(*_):
        return mkl.num_threads, openmp.num_threads

    with threads.sharing_cores():
        assert limits() == (1, 3)
        assert set(threads.in_order(limits, range(9))) == {(1, 1)}
        assert Background(limits, at_once=True).result(Notes(), silent) == (1, 1)
        second = another_fit()
        second.__enter__()
    assert limits() == (3, 3)
    second.__exit__(None, None, None)


def in_a_child(check):
    if not (child := os.fork()):
        try:
            os._exit(0 if check() else 1)
        finally:
            os._exit(2)
    return os.waitpid(child, 0)[1] == 0


forks = pytest.mark.skipif(not hasattr(os, "fork"), reason="This system cannot fork.")


@forks
def test_a_fit_in_the_background_can_be_forked_and_the_child_starts_afresh(three, monkeypatch):
    def afresh():
        restored = blas_limits() == {3}
        with threads.sharing_cores():
            return restored and threads.n_threads() == 3 and len(seen_threads()) > 0

    monkeypatch.setattr(threads, "_idle_cores", lambda: 3)
    with another_fit():
        assert blas_limits() == {1}
        assert in_a_child(afresh)


@forks
def test_another_threads_fork_waits_until_the_blas_is_back_at_one_thread(three, monkeypatch):
    monkeypatch.setattr(threads, "_idle_cores", lambda: 2)
    with ThreadPoolExecutor(1) as pool, threads.sharing_cores():
        pool.submit(int).result()
        with threads.blas_threads(True):
            assert blas_limits() == {2}
            # A component may fork, and so may the threads that it starts.
            assert in_a_child(lambda: threads.n_threads() == 1)
            assert on_another_thread(lambda: in_a_child(lambda: True))
            forked = pool.submit(in_a_child, lambda: True)
            with pytest.raises(TimeoutError):
                forked.result(0.3)
        assert forked.result(60)
