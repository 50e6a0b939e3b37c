"""Whether a fit's errors have the spread that its model gives them, and weights if not."""

import numpy as np

from .._numerics.rows import Indices
from .._regression import growth
from .._regression.fit import Fit
from .._regression.least_squares import orthonormalised
from .._regression.score_tests import Sampling, Tester
from ..contracts import Array
from .hypotheses import tests_of

# The chance of finding unequal spread where there is none. It is high, since that costs only a
# little power, while missing it costs the error rate.
_LEVEL = 0.1
# With more rows, the robust test has degrees of freedom enough. A product is strong if it explains
# this share of the residuals, and it is looked for among this many pairs.
_FEW_ROWS, _STRONG, _MOST_PAIRS = 100, 0.3, 100
# Rows are weighted only if there are this many, and if that is worth this many times as many rows.
_ROWS_TO_WEIGHT, _WORTH_WEIGHTING = 100, 1.5
# The spread follows this many regressors at most, each chosen at this level among them all.
_MOST_CAUSES, _CAUSE_LEVEL = 3, 0.001
# No row's standard deviation is taken to be more than this many times above or below the usual.
_WIDEST_RATIO = 4.0
_SCORING_STEPS = 4


def as_modelled(fit: Fit, pairs: Indices) -> bool:
    """In few rows, a strong interaction can pass for unequal spread and so hide itself. There the
    errors are judged with it in the model too.
    """
    if (equal := _equal(fit)) or fit.design.basis.n > _FEW_ROWS or not len(pairs):
        return equal
    classical = Tester(fit, Sampling(np.ones(0), (), gate=0))
    tests = tests_of(classical, dict.fromkeys(map(tuple, pairs[:_MOST_PAIRS].tolist()), False))
    best = max(tests, key=lambda pair: tests[pair].partial_r2, default=None)
    if best is None or tests[best].partial_r2 < _STRONG:
        return False
    return _equal(fit.extended([growth.surface(fit, best, shapes=False)]))


def _equal(fit: Fit) -> bool:
    """Test the residuals' size against the fitted values, each predictor and its distance from its
    middle, as Glejser did. A factor's spread follows from its mean, and needs no test.
    """
    from scipy.special import chdtrc

    if fit.likelihood.known_dispersion:
        return True
    basis, size = fit.design.basis, np.abs(fit.squares.residuals)
    straight = [basis.functions[j][: basis.free[j]] for j in fit.design.columns]
    along = np.concatenate([orthonormalised(fit.eta), *straight])
    size = (size - size.mean()) / (size.std() or 1)
    largest = 0.0
    for each in (along, np.abs(along)):
        spread = np.einsum("ij,ij->i", each, each) - each.sum(axis=1) ** 2 / basis.n
        chi2 = (each @ size) ** 2 / np.maximum(spread, 1e-9 * basis.n)
        largest = max(largest, chi2.max(initial=0))
    return bool(chdtrc(1, largest) * 2 * len(along) > _LEVEL)


def precisions(fit: Fit) -> Array | None:
    """Return weights for feasible weighted least squares, if the rows differ greatly in spread.

    They depend only on the predictors, and the tests keep their robust variance. So a poor model
    of the spread costs power, but not the error rate.
    """
    basis = fit.design.basis
    if not fit.likelihood.linear or basis.n < _ROWS_TO_WEIGHT:
        return None
    fitted = np.clip(fit.eta, *np.quantile(fit.eta, [0.01, 0.99]))
    causes = [orthonormalised(fitted), *map(basis.plain, fit.design.columns)]
    leverage = np.minimum(fit.squares.leverage, 0.9)
    precision = _spread(np.abs(fit.squares.residuals) / np.sqrt(1 - leverage), causes) ** -2
    if precision.mean() * (1 / precision).mean() < _WORTH_WEIGHTING:
        return None
    return np.asarray(precision / precision.mean())


def log_spread(size: Array, regressors: Array) -> Array:
    """Return the coefficients of a gamma model with a log link for the errors' sizes, but for
    their common scale.
    """
    solve, coef = np.linalg.pinv(regressors @ regressors.T), np.zeros(len(regressors))
    for _ in range(_SCORING_STEPS):
        move = solve @ (regressors @ _excess(size, coef @ regressors))
        coef += move / max(np.abs(move @ regressors).max() / 2, 1)
    return coef


def _excess(size: Array, logs: Array) -> Array:
    scaled = size * np.exp(-logs)
    return np.asarray(scaled / (scaled.mean() or 1) - 1)


def _spread(size: Array, causes: list[Array]) -> Array:
    """Model the log of the errors' size on the variables that clearly change it, one by one."""
    from scipy.special import chdtrc

    causes, held = [each for each in causes if len(each)], np.ones((1, len(size)))
    logs, limit = np.zeros(len(size)), np.log(_WIDEST_RATIO)
    for _ in range(_MOST_CAUSES * bool(causes)):
        left = _excess(size, logs)
        # A variable's regressors are uncorrelated and have a variance of 1.
        chi2 = [((each @ left) ** 2).sum() / (left @ left or 1) for each in causes]
        pvalues = chdtrc([len(each) for each in causes], chi2)
        best = np.lexsort((np.negative(chi2), pvalues))[0]
        if pvalues[best] * len(causes) > _CAUSE_LEVEL:
            break
        held = np.vstack([held, causes[best]])
        logs = log_spread(size, held) @ held
    return np.asarray(np.exp(np.clip(logs - np.median(logs), -limit, limit)))
