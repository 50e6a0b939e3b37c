import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from spofe import SpofeError, weighted_knockoffs
from spofe._numerics.linalg import standardized
from spofe._numerics.moments import joint_moments_of
from spofe.knockoffs import SecondOrder
from spofe.statistics import MLR
from tests.simulations import planted


def problem(n, d, seed, method="maxent", noise=1.0, size=0.3):
    rng = np.random.default_rng(seed)
    x = standardized(rng.normal(size=(n, d)) + 1.5 * rng.normal(size=(n, 1)))
    k = standardized(SecondOrder(method).fit(x).sample(rng))
    return x, k, standardized(size * (x[:, :1] - x[:, 1:2]) + noise * rng.normal(size=(n, 1)))


def mlr(x, k, z, **options):
    return MLR(**options).compute_from_moments(joint_moments_of(x, k, z), None)[:, 0]


def enumerated(x, k, z):
    """Sum the working model over every choice of side and variance, with its weights by EM."""
    n, d = x.shape
    both, variances = np.hstack([x, k]), np.append(0, np.geomspace(0.25 / n, 1, 6))
    noise = np.linalg.lstsq(both, z, rcond=None)[1][0] / (n - 1 - 2 * d)
    sides = np.array(list(itertools.product([0, 1], repeat=d)))
    slabs = np.array(list(itertools.product(range(7), repeat=d)))
    roots, evidence = np.sqrt(variances[slabs]), []
    for side in sides:
        design = both[:, np.arange(d) + d * side]
        inner = np.eye(d) + roots[:, :, None] * (design.T @ design / noise) * roots[:, None]
        shift = roots * (design.T @ z[:, 0] / noise)
        fit = (shift * np.linalg.solve(inner, shift[..., None])[..., 0]).sum(axis=1)
        evidence.append((fit - np.linalg.slogdet(inner)[1]) / 2)
    weights = np.full(7, 1 / 7)
    for _ in range(25):
        posterior = special.softmax(np.array(evidence) + np.log(weights[slabs]).sum(axis=1))
        counts = np.bincount(slabs.ravel(), np.repeat(posterior.sum(axis=0), d))
        weights = (counts + 1 / 7) / (d + 1)
    by_side = posterior.sum(axis=1)
    return np.log((by_side @ (sides == 0)) / (by_side @ sides))


def test_it_is_near_the_log_odds_by_enumeration():
    problems = [problem(200, 3, seed, size=0.4) for seed in range(15)]
    ours, exact = (np.ravel([f(*each) for each in problems]) for f in (mlr, enumerated))
    assert np.ptp(exact) > 5
    assert np.abs(ours - exact).mean() < 0.1 * np.abs(exact).mean()


@pytest.mark.parametrize(
    ("n", "method", "noise", "n_iter"),
    [(100, "maxent", 1, 1), (100, "sdp", 1, 25), (100, "equi", 0, 25), (15, "maxent", 1, 25)],
)
def test_the_sign_flip_is_exact_when_unsettled_singular_or_short_of_rows(n, method, noise, n_iter):
    x, k, z = problem(n, 12, 0, method, noise)
    swap = np.arange(12) % 3 == 0
    W = mlr(x, k, z, n_iter=n_iter)
    swapped = mlr(np.where(swap, k, x), np.where(swap, x, k), z, n_iter=n_iter)
    assert W.any()
    assert_allclose(swapped, np.where(swap, -W, W), rtol=1e-5, atol=1e-7)


def test_a_term_that_is_its_own_knockoff_scores_zero():
    x, k, z = problem(100, 6, 0)
    k[:, 0] = x[:, 0]
    assert mlr(x, k, z)[0] == 0


def test_fdr_and_power_on_correlated_terms():
    corr = 0.9 ** np.abs(np.subtract.outer(np.arange(50), np.arange(50)))
    x, runs = np.random.default_rng(99).multivariate_normal(np.zeros(50), corr, 300), []
    for seed in range(40):
        z, truth = planted.plant(x, seed)
        found = weighted_knockoffs(x, z[:, 0], None, "fixed_x", "mlr", random_state=seed)
        runs.append(planted.rates(found.selected, truth[:, 0]))
    proportion, power = np.transpose(runs)
    assert proportion.mean() <= 0.1 + 2 * proportion.std() / np.sqrt(40)
    assert power.mean() > 0.5


def test_its_approximation_is_noted_and_its_option_checked():
    x, _, z = problem(50, 4, 0)
    assert "expectation propagation" in weighted_knockoffs(x, z, statistic="mlr").notes[0]
    with pytest.raises(SpofeError, match="n_iter"):
        MLR(0)
