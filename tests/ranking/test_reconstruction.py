import numpy as np
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression

from spofe._numerics.rows import ArrayRows
from spofe._ranking.folds import Folds
from spofe._ranking.reconstruction import held_out_errors


def test_held_out_errors_equal_scikit_learns_refits():
    rng = np.random.default_rng(0)
    x = 3 + rng.normal(size=(200, 4))
    signals, weights = x @ rng.normal(size=(4, 2)) + 5 + rng.normal(size=(200, 2)), [0.7, 0.3]
    folds, sizes = Folds(4, salt=1), [1, 3]
    found = held_out_errors(
        ArrayRows(x),
        width=4,
        terms=np.asarray,
        signals=lambda start, block: signals,
        scale=np.ones(2),
        weights=np.array(weights),
        order=lambda corr, cross: np.arange(4),
        sizes=sizes,
        folds=folds,
    )
    for fold, errors in enumerate(found):
        test = folds.cells(0, x) == fold
        for size, error in zip(sizes, errors, strict=True):
            fit = LinearRegression().fit(x[~test, :size], signals[~test])
            residuals = signals[test] - fit.predict(x[test, :size])
            assert_allclose(error, (residuals**2).mean(axis=0) @ weights)
