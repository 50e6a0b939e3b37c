"""A fit uses the cores that it may, leaves the process as it was, and does not depend on them."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import scipy.linalg  # noqa: F401  Loads its BLAS, so that the limits below cover it.
from pandas.testing import assert_frame_equal
from threadpoolctl import threadpool_info, threadpool_limits

import spofe
from spofe._numerics import linalg, threads
from spofe._numerics.rows import BLOCK, ArrayRows
from spofe.statistics import _solver

ROWS = ArrayRows(np.zeros((40 * BLOCK, 1)))


def blas_limits():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.fixture
def three(monkeypatch):
    """A process that may use three threads, on any machine."""
    monkeypatch.setattr(threads, "_usable_cores", lambda: 8)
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
