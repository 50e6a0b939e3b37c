"""The installed plugin: its conformance, its mathematics, and its use by name."""

import numpy as np
import pytest
from scipy import stats
from sklearn import linear_model
from sklearn.datasets import load_diabetes
from sklearn.gaussian_process import kernels
from spofe_example import Conditional, ElasticNet, Gamma, Matern

import spofe

NAMES = {
    "kernel": "matern",
    "knockoffs": "conditional",
    "statistic": "elastic_net",
    "calibrator": "gamma",
}


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_the_components_conform():
    spofe.testing.check_kernel("matern")
    spofe.testing.check_knockoffs("conditional")
    spofe.testing.check_statistic("elastic_net")
    spofe.testing.check_calibrator("gamma")


def test_a_fit_uses_the_components_by_name_and_records_their_provider():
    table = load_diabetes(as_frame=True).data[["age", "bmi", "bp", "s1", "s5"]]
    results = spofe.Spofe(table, n_components=5, **NAMES).fit(random_state=0)
    used = results.info["components"]
    assert {role: used[role]["name"] for role in used} == NAMES
    assert {used[role]["provider"] for role in used} == {"spofe-example"}
    assert set(results.table.index[:5]) == set(table.columns)
    assert Gamma.guarantee in " ".join(results.summary().as_text().split())


@pytest.mark.parametrize("nu", [0.5, 1.5, 2.5])
def test_matern_equals_scikit_learns(nu, rng):
    X, Y = rng.normal(size=(7, 4)), rng.normal(size=(5, 4))
    np.testing.assert_allclose(Matern(nu, 0.7)(X, Y), kernels.Matern(0.7, nu=nu)(X, Y))
    np.testing.assert_allclose(Matern(nu)(X, Y), kernels.Matern(2.0, nu=nu)(X, Y))


def test_a_collinear_pair_costs_the_other_terms_little(rng):
    terms = rng.normal(size=(2000, 5))
    terms[:, 1] = terms[:, 0]
    s = Conditional().fit(terms).s
    assert s[:2].max() < 0.01
    assert s[2:].min() > 0.7


def test_elastic_net_equals_one_fit_for_each_signal(rng):
    both = stats.zscore(rng.normal(size=(200, 8)))
    signals = stats.zscore(both[:, :2] + rng.normal(size=(200, 2)))
    result = ElasticNet(0.1, 0.3).compute(both[:, :4], both[:, 4:], signals, rng)
    assert result.converged
    for W, signal in zip(result.W.T, signals.T, strict=True):
        size = np.abs(linear_model.ElasticNet(0.1, l1_ratio=0.3, tol=1e-10).fit(both, signal).coef_)
        np.testing.assert_allclose(W, size[:4] - size[4:], atol=1e-6)


def test_gamma_recovers_the_tail_of_gamma_scores(rng):
    truth = stats.gamma(2.5, scale=0.3)
    scores = truth.rvs(50_000, random_state=rng)
    np.testing.assert_allclose(Gamma().pvalues(scores), truth.sf(scores), atol=0.01)


@pytest.mark.parametrize(
    ("component", "option", "value"),
    [
        (Matern, "nu", 1),
        (Matern, "length_scale", 0),
        (Conditional, "shrinkage", "auto"),
        (ElasticNet, "alpha", -1),
        (ElasticNet, "l1_ratio", 2),
        (ElasticNet, "max_iter", 0.5),
    ],
)
def test_a_bad_option_is_named(component, option, value):
    with pytest.raises(spofe.SpofeError, match=option):
        component(**{option: value})
