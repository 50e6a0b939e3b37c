"""Where single precision is used it changes nothing that matters. Elsewhere it is refused."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spofe
from spofe._confirmation import confirming, sandwich
from spofe._ranking import nystrom
from spofe.statistics import _solver

pytestmark = pytest.mark.filterwarnings("ignore::spofe.SpofeWarning")


def skewed(n=3000, width=8):
    x = np.random.default_rng(0).lognormal(sigma=0.8, size=(n, width))
    x[:, 2] += 0.1 * x[:, 0] * x[:, 1]
    return x


def near_copies():
    x = skewed()
    x[:, 4] = x[:, 3] + 1e-3 * x[:, 4]
    return x


def both(monkeypatch, module, threshold, guard, x, **options):
    """Return a fit in double precision, one that may use single, and whether it did."""
    model, answers, original = spofe.Spofe(x, **options), [], getattr(module, guard)
    double = model.fit(0, equations=False)
    monkeypatch.setattr(module, threshold, 0)
    monkeypatch.setattr(module, guard, lambda *a: answers.append(original(*a)) or answers[-1])
    return double, model.fit(0, equations=False), bool(answers[0])


@pytest.mark.parametrize(
    ("x", "allowed"), [(skewed(), True), (skewed() + 1e9, True), (near_copies(), False)]
)
def test_confirmation(monkeypatch, x, allowed):
    double, single, used = both(
        monkeypatch, sandwich, "_MUCH_WORK", "_in_single", x, kernel="linear"
    )
    assert used == allowed
    assert_allclose(*(np.log(r.table["confirm_qvalue"] + 1e-300) for r in (single, double)), 1e-4)


def test_rows_fitted_by_construction_stay_in_double_precision(monkeypatch):
    seen, original = [], confirming.variances
    monkeypatch.setattr(confirming, "variances", lambda *a: seen.append(original(*a)) or seen[-1])
    x = np.column_stack([skewed(width=4), np.arange(3000) % 1000 == 7])
    assert both(monkeypatch, sandwich, "_MUCH_WORK", "_in_single", x, kernel="linear")[2]
    assert_allclose(seen[1].hc3, seen[0].hc3, rtol=1e-3, atol=1e-12)


@pytest.mark.parametrize(("width", "allowed"), [(25, True), (2, False)])
def test_signals(monkeypatch, width, allowed):
    x = np.random.default_rng(0).normal(size=(6000, width))
    options = {"n_landmarks": 150, "n_components": 10, "degree": 1}
    double, single, used = both(monkeypatch, nystrom, "_LONG", "_single_suffices", x, **options)
    assert used == allowed
    assert_allclose(single.weights, double.weights, rtol=1e-5)
    assert_allclose(single.signals, double.signals, atol=1e-3 * double.signals.std().min())


@pytest.mark.parametrize("x", [skewed(), near_copies()])
def test_the_lasso_still_meets_a_tolerance_below_single_precision(monkeypatch, x):
    model = spofe.Spofe(x, kernel="cosine", statistic={"name": "lasso", "tol": 1e-8})
    double = model.fit(0, confirm=False)
    monkeypatch.setattr(_solver, "_SINGLE", 0)
    single = model.fit(0, confirm=False)
    assert single.diagnostics.converged == double.diagnostics.converged
    assert_allclose(single.W, double.W, atol=1e-4)
