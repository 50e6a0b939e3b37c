"""A user's kernel: what it is given, what it learns, and how it outlives the fit."""

import threading
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal
from scipy.spatial.distance import pdist
from sklearn.gaussian_process.kernels import Matern
from sklearn.metrics.pairwise import chi2_kernel

import spofe
from spofe import SpofeError, SpofeWarning
from spofe.kernels import RBF
from spofe.testing import check_kernel

pytestmark = pytest.mark.filterwarnings("error:The file cannot rebuild")
TABLE = np.random.default_rng(0).normal(size=(60, 9))


def fit(kernel, table=TABLE, **options):
    model = spofe.Spofe(table, kernel=kernel, degree=1, n_components=3, **options)
    return model.fit(0, confirm=False)


def offer(**factories):
    class Plugin:
        @spofe.hookimpl
        def spofe_kernels(self):
            return factories

    spofe.plugins.register(Plugin)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "fit.spofe"


def assert_projects_after_loading(result, path, table=TABLE, **options):
    assert_allclose(spofe.load(path, **options).project(table), result.signals, atol=1e-9)


@pytest.mark.parametrize("route", ["exact", "nystrom", "features"])
def test_a_kernel_is_given_only_rows_of_the_table(route, path):
    counts = np.random.default_rng(0).poisson(2, size=(400, 4)) / 7
    known = set(map(tuple, counts))

    class ChiSquared:
        def __call__(self, X, Y):
            assert set(map(tuple, np.vstack([X, Y]))) <= known
            return chi2_kernel(X.copy(), Y.copy())

    class Hellinger(ChiSquared):
        def features(self, X, seed):
            assert set(map(tuple, X)) <= known
            return np.sqrt(X)

    offer(mine=Hellinger if route == "features" else ChiSquared)
    solver = {"solver": "nystrom", "n_landmarks": 100} if route == "nystrom" else {}
    result = fit("mine", counts, standardize=False, **solver)
    result.save(path, rows=False)
    assert_projects_after_loading(result, path, counts)
    exact = fit("mine", counts, standardize=False)
    assert_allclose(result.eigenvalues, exact.eigenvalues, rtol=0.02)


@pytest.mark.parametrize("any_point", [None, False])
def test_standardised_landmarks_stay_in_range_or_on_rows_if_asked(any_point):
    counts, seen = np.random.default_rng(0).poisson(2, size=(400, 4)), []

    def kernel(X, Y):
        seen.append(Y)
        return RBF()(X, Y)

    kernel.any_point = any_point
    rows = fit(kernel, counts, solver="nystrom", n_landmarks=100).encode().to_numpy()
    seen = np.vstack(seen)
    assert ((rows.min(axis=0) <= seen) & (seen <= rows.max(axis=0))).all()
    assert (set(map(tuple, seen)) <= set(map(tuple, rows))) == (any_point is False)


@dataclass(frozen=True)
class Scaled:
    scales: Any = 1.0
    extra: Any = None

    def __call__(self, X, Y):
        return RBF()(X / np.asarray(self.scales), Y / np.asarray(self.scales))


@pytest.mark.parametrize("container", [list, tuple, np.array])
def test_options_are_saved_whole(container, path):
    built = []
    offer(scaled=lambda **options: built.append(options) or Scaled(**options))
    extra = {1: (np.float32(0.1), float("inf")), "key": [Path("a"), range(3), None]}
    options = {"scales": container(np.linspace(1, 3, 9).tolist()), "extra": extra}
    result = fit({"name": "scaled", **options})
    result.save(path)
    assert_projects_after_loading(result, path)
    assert_equal(built[-1], options)
    assert repr(built[-1]) == repr(options)


def test_a_plain_class_has_its_options_recorded_and_saved(path):
    offer(sklearn_matern=Matern)
    result = fit(Matern(3.0, nu=2.5))
    assert result.info["components"]["kernel"]["options"] == {"length_scale": 3.0, "nu": 2.5}
    result.save(path)
    assert_projects_after_loading(result, path)


@pytest.mark.parametrize(
    "kernel", [Matern(3.0), Scaled(2.0, extra=len), lambda X, Y: RBF(0.3)(X, Y)]
)
def test_a_kernel_that_cannot_be_rebuilt_warns_and_can_be_supplied(kernel, path):
    offer(scaled=Scaled)
    result = fit(kernel)
    with pytest.warns(SpofeWarning, match=r"cannot rebuild.*load\(\) as its kernel"):
        result.save(path)
    with pytest.raises(SpofeError, match=r"pass it to spofe\.load"):
        spofe.load(path).project(TABLE)
    assert_projects_after_loading(result, path, kernel=kernel)
    with pytest.raises(SpofeError, match="does not give the values"):
        spofe.load(path, kernel=Matern(3.001))


def test_results_keep_their_own_copy_of_the_kernel(path):
    offer(scaled=Scaled)
    matern, scales = Matern(3.0), np.ones(9)
    results = fit(matern), fit({"name": "scaled", "scales": scales})
    matern.length_scale, scales[0] = 1.0, 9.0
    for result in results:
        assert_allclose(result.project(TABLE), result.signals, atol=1e-9)
    results[1].save(path)
    assert_projects_after_loading(results[1], path)


def test_a_change_that_no_copy_prevents_is_an_error():
    class Locked:
        def __init__(self):
            self.lock, self.gamma = threading.Lock(), 0.1

        def __call__(self, X, Y):
            return RBF(self.gamma)(X, Y)

    kernel = Locked()
    results = fit(kernel), fit(lambda X, Y: kernel(X, Y))
    kernel.gamma = 0.2
    for result in results:
        with pytest.raises(SpofeError, match="no longer gives the values"):
            result.project(TABLE)


def median_gamma(X):
    return 1 / np.median(pdist(X, "sqeuclidean"))


@dataclass(frozen=True, slots=True)
class Replacing:
    gamma: float | None = None

    def fit(self, X):
        return replace(self, gamma=median_gamma(X))

    def __call__(self, X, Y):
        return RBF(self.gamma)(X, Y)


class Mutating:
    def fit(self, X):
        self.gamma_ = median_gamma(X)
        return self

    def __call__(self, X, Y):
        return RBF(self.gamma_)(X, Y)


class Delegating(Mutating):
    def fit(self, X):
        return RBF(median_gamma(X))


@pytest.mark.parametrize("factory", [Replacing, Mutating, Delegating])
def test_a_kernel_learns_from_the_sample_and_that_is_saved(factory, path, monkeypatch):
    offer(median=factory)
    check_kernel(factory())
    result = fit(kernel := factory())
    assert not hasattr(kernel, "gamma_")
    assert_allclose(result.signals, fit(RBF(median_gamma(result.encode()))).signals, atol=1e-9)
    result.save(path, rows=False)
    monkeypatch.setattr(factory, "fit", None)
    assert_projects_after_loading(result, path)


def test_a_supplied_kernel_gets_back_what_it_learnt(path):
    result = fit(Mutating())
    with pytest.warns(SpofeWarning, match="cannot rebuild"):
        result.save(path)
    assert_projects_after_loading(result, path, kernel=(kernel := Mutating()))
    assert not hasattr(kernel, "gamma_")


class Nesting:
    def fit(self, X):
        self.inner = RBF(median_gamma(X))

    def __call__(self, X, Y):
        return self.inner(X, Y)


def test_learning_that_cannot_be_saved_is_said_by_the_check_and_by_save(path):
    with pytest.raises(AssertionError, match="saved results cannot hold"):
        check_kernel(Nesting())
    result = fit(kernel := Nesting())
    with pytest.warns(SpofeWarning, match=r"as its fit\(\) returned it"):
        result.save(path)
    kernel.fit(result.encode())
    assert_projects_after_loading(result, path, kernel=kernel)


def test_a_fit_that_returns_no_kernel_is_not_passed_over_in_silence():
    class Bandwidth(RBF):
        fit = staticmethod(median_gamma)

    with pytest.warns(SpofeWarning, match="returned a float64, which was ignored"):
        fit(Bandwidth())
