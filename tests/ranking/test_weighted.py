import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from spofe import SpofeError, SpofeWarning, weighted_knockoffs
from tests.simulations import planted

CORR = 0.5 ** np.abs(np.subtract.outer(np.arange(70), np.arange(70)))
TERMS = np.random.default_rng(99).multivariate_normal(np.zeros(70), CORR, 400)


def assert_controlled_and_powerful(runs):
    proportion, power = np.transpose(runs)
    assert proportion.mean() <= 0.1 + 2 * proportion.std() / np.sqrt(len(runs))
    assert power.mean() > 0.8


@pytest.mark.parametrize("generator", planted.GENERATORS)
def test_fdr_and_power_for_one_signal_and_for_several(generator):
    runs = np.array([planted.ours(TERMS, seed, generator, size=7) for seed in range(60)])
    assert_controlled_and_powerful(runs[:, 0])
    assert_controlled_and_powerful(runs[:, 1])


def test_fdr_and_power_of_derandomised_selection():
    runs = []
    for seed in range(25):
        signals, truth = planted.plant(TERMS, seed)
        result = weighted_knockoffs(TERMS, signals, random_state=seed, n_draws=5)
        runs.append(planted.rates(result.selected, truth.any(axis=1)))
    assert_controlled_and_powerful(runs)


def test_scores_are_weighted_statistics_cut_at_the_threshold():
    result = weighted_knockoffs(TERMS, planted.plant(TERMS, 0)[0], [2, 1, 1])
    assert_allclose(result.scores, result.W @ [0.5, 0.25, 0.25])
    assert_array_equal(result.selected, result.scores >= result.threshold)


def test_knockoffs_are_independent_of_data_made_from_the_same_seed():
    x = np.random.default_rng(0).standard_normal((300, 12))
    result = weighted_knockoffs(x, x[:, 0] + x[:, 1], statistic="lasso_cv", random_state=0)
    assert result.scores[:2].min() > 0.5


def test_non_convergence_warns():
    with pytest.warns(SpofeWarning, match="did not converge"):
        weighted_knockoffs(TERMS, TERMS[:, 0], statistic={"name": "lasso", "max_iter": 1})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"signals": np.arange(5.0)}, "400 rows and signals has 5"),
        ({"signals": np.full(400, np.nan)}, "signals holds missing"),
        ({"terms": np.ones((400, 2))}, "constant in column 0, 1"),
        ({"terms": [["a"]] * 400}, "real numbers"),
        ({"weights": [-1]}, "weights"),
        ({"weights": [1, 1]}, "weights"),
        ({"fdr": 10}, "fdr"),
        ({"knockoffs": "fixed_x", "statistic": "lasso_cv"}, "Cannot pair"),
        ({"max_memory": 1e-6}, "70 terms would need"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(SpofeError, match=message):
        weighted_knockoffs(**{"terms": TERMS, "signals": TERMS[:, 0]} | arguments)


def test_each_draw_has_knockoffs_of_its_own():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 30))
    y = 0.25 * X[:, :15].sum(axis=1) + rng.normal(size=200)
    frequency = weighted_knockoffs(X, y, fdr=0.3, n_draws=8, random_state=0).frequency
    assert ((frequency > 0) & (frequency < 1)).any()
