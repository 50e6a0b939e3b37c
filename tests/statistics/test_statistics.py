import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import spearmanr
from sklearn import linear_model

from spofe import SpofeError, statistics
from spofe._numerics.linalg import standardized
from spofe.contracts import Moments
from spofe.knockoffs import SecondOrder
from spofe.statistics._lasso import plain_lasso
from spofe.statistics._solver import BatchedLasso


def problem(n=200, d=8, method="maxent"):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(n, d)) + 0.7 * rng.normal(size=(n, 1))
    z = x[:, :3] @ [[1, 0], [-0.7, 0.8], [0, 0.6]] + rng.normal(size=(n, 2))
    return tuple(map(standardized, (x, SecondOrder(method).fit(x).sample(rng), z)))


def run(statistic, x, knockoffs, z):
    result = statistic.compute(x, knockoffs, z, np.random.default_rng(1))
    return getattr(result, "W", result)


def difference(importance):
    return np.subtract(*np.split(importance, 2))


@pytest.mark.parametrize("n", [200, 12])
def test_batched_lasso_equals_scikit_learn(n):
    x, knockoffs, z = problem(n)
    both, penalties = np.hstack([x, knockoffs]), np.array([0.01, 0.1])
    solver = BatchedLasso(both.T @ both / n, tol=1e-8, max_iter=50_000)
    for found, y, alpha in zip(
        solver.solve(both.T @ z / n, penalties).T, z.T, penalties, strict=True
    ):
        reference = linear_model.Lasso(alpha, tol=1e-13, max_iter=10**6).fit(both, y).coef_
        assert_allclose(found, reference, atol=1e-6)
    assert solver.converged


@pytest.mark.parametrize(
    ("statistic", "reference", "power", "tolerance"),
    [
        (statistics.Lasso(0.03), linear_model.Lasso(0.03, tol=1e-12), 1, 2e-4),
        (statistics.LassoSquared(0.03), linear_model.Lasso(0.03, tol=1e-12), 2, 2e-4),
        (statistics.Ridge(5.0), linear_model.Ridge(5.0), 1, 1e-10),
        (statistics.OLS(), linear_model.LinearRegression(), 1, 1e-10),
    ],
)
def test_coefficient_differences_equal_scikit_learn(statistic, reference, power, tolerance):
    x, knockoffs, z = problem()
    sizes = np.abs(reference.fit(np.hstack([x, knockoffs]), z).coef_.T) ** power
    assert_allclose(run(statistic, x, knockoffs, z), difference(sizes), atol=tolerance)


def test_working_sets_give_the_same_lasso():
    x, knockoffs, z = problem(60, d=80)
    both = np.hstack([x, knockoffs])
    solver = BatchedLasso(both.T @ both / 60, tol=1e-8, max_iter=50_000)
    found = solver.solve_sparse(both.T @ z / 60, np.full(2, 0.05), np.zeros((160, 2)))
    reference = linear_model.Lasso(0.05, tol=1e-13, max_iter=10**6).fit(both, z)
    assert_allclose(found, reference.coef_.T, atol=1e-6)


@pytest.mark.parametrize(("n", "d"), [(200, 8), (200, 7), (20, 31)])
def test_the_plain_lasso_equals_scikit_learn(n, d):
    x, _, z = problem(n, d)
    moments = Moments(n, np.zeros(d), np.ones(d), x.T @ x / n, x.T @ z / n, z.T @ z / n, 0.0)
    for found, y in zip(plain_lasso(moments).T, z.T, strict=True):
        # A lasso's penalty is the largest covariance that it leaves.
        alpha = np.abs(x.T @ (y - x @ found)).max() / n
        reference = linear_model.Lasso(alpha, tol=1e-13, max_iter=10**6).fit(x, y).coef_
        assert 0 < np.count_nonzero(found) < d
        assert_allclose(found, reference, atol=2e-3)


def test_marginal_is_a_difference_of_correlations():
    x, knockoffs, z = problem()
    corr = np.corrcoef(np.hstack([x, knockoffs, z]).T)[:16, 16:]
    assert_allclose(run(statistics.Marginal(), x, knockoffs, z), difference(np.abs(corr)))


@pytest.mark.parametrize(
    ("statistic", "reference"),
    [
        (statistics.LassoCV(), linear_model.LassoCV()),
        (statistics.Ridge(), linear_model.RidgeCV(np.geomspace(0.1, 1000, 30))),
    ],
)
def test_tuned_penalties_land_near_scikit_learns(statistic, reference):
    x, knockoffs, z = problem()
    sizes = np.abs([reference.fit(np.hstack([x, knockoffs]), y).coef_ for y in z.T]).T
    assert_allclose(run(statistic, x, knockoffs, z), difference(sizes), atol=0.04)


def test_path_entries_follow_lars():
    x, knockoffs, z = problem()
    alphas, _, path = linear_model.lars_path(np.hstack([x, knockoffs]), z[:, 0], method="lasso")
    entry = alphas[(path != 0).argmax(axis=1) - 1]
    expected = np.maximum(*np.split(entry, 2)) * np.sign(difference(entry))
    found = run(statistics.LassoPath(), x, knockoffs, z)[:, 0]
    assert_allclose(np.abs(found), np.abs(expected), rtol=0.1)
    assert spearmanr(found, expected).statistic > 0.95


@pytest.mark.parametrize(("n", "method"), [(200, "maxent"), (200, "equi"), (24, "maxent")])
@pytest.mark.parametrize("name", statistics.__all__)
def test_a_swap_flips_exactly_one_sign(name, n, method):
    statistic = getattr(statistics, name)(**{"n_estimators": 5} if name == "RandomForest" else {})
    x, knockoffs, z = problem(n, method=method)
    before = run(statistic, x, knockoffs, z)
    x[:, 1], knockoffs[:, 1] = knockoffs[:, 1].copy(), x[:, 1].copy()
    flip = np.where(np.arange(8) == 1, -1, 1)[:, None]
    assert np.abs(before[1]).max() > 1e-3
    assert_allclose(run(statistic, x, knockoffs, z), flip * before, atol=1e-8)


def test_an_exact_fit_keeps_a_sparse_solution():
    x, knockoffs, _ = problem()
    result = statistics.Lasso().compute(x, knockoffs, x[:, :1], np.random.default_rng(0))
    assert result.converged
    assert_allclose(result.W[:, 0], np.eye(8)[0], atol=0.002)


def test_stopping_early_is_reported():
    result = statistics.Lasso(max_iter=2).compute(*problem(), np.random.default_rng(0))
    assert (result.converged, result.iterations) == (False, 2)


def test_least_squares_needs_rows():
    with pytest.raises(SpofeError, match="more than 16 rows"):
        run(statistics.OLS(), *problem(12))
