"""Whether a fit's errors have the spread that its model gives them, and weights if not."""

from dataclasses import replace

import numpy as np

from .._numerics.rows import Indices
from ..contracts import Array
from .model import Fit

# The chance of finding unequal spread where there is none. It is high, since that costs only a
# little power, while missing it costs the error rate.
_LEVEL = 0.1
# Counts that vary this much more than Poisson's seldom do so in proportion to their mean.
_OVERDISPERSED = 1.3
# With more rows, the robust test has degrees of freedom enough. A product is strong if it explains
# this share of the residuals, and it is looked for among this many pairs.
_FEW_ROWS, _STRONG, _MOST_PAIRS = 100, 0.3, 500
# Rows are weighted only if there are this many, and if that is worth this many times as many rows.
_ROWS_TO_WEIGHT, _WORTH_WEIGHTING = 100, 1.5
# The spread follows this many regressors at most, each chosen at this level among them all.
_MOST_CAUSES, _CAUSE_LEVEL = 3, 0.001
# No row's standard deviation is taken to be more than this many times above or below the usual.
_WIDEST_RATIO = 4.0


def as_modelled(fit: Fit, pairs: Indices) -> bool:
    """In few rows, a strong interaction can pass for unequal spread and so hide itself. There the
    errors are judged with it in the model too.
    """
    if (equal := _equal(fit)) or fit.model.basis.n > _FEW_ROWS or not len(pairs):
        return equal
    own = [(a, b) for a, b in pairs[:_MOST_PAIRS].tolist()]
    gains = [block.estimates @ block.estimates for block in fit.products(own)]
    if max(gains) < _STRONG * (fit.squares.residuals @ fit.squares.residuals):
        return False
    return _equal(fit.model.fit([fit.model.basis.product(own[np.argmax(gains)])], fit))


def _equal(fit: Fit) -> bool:
    """Test the residuals' size against the fitted values, each predictor and its distance from its
    middle, as Glejser did. A factor's spread follows from its mean, and needs no test.
    """
    from scipy.special import chdtrc

    if fit.model.scale.known_dispersion:
        return True
    basis, size = fit.model.basis, np.abs(fit.squares.residuals)
    if fit.maximum and np.mean(size**2) > _OVERDISPERSED:
        return False
    straight = [basis.parts[j].straight for j in fit.model.predictors]
    along = np.concatenate([fit.eta - fit.eta.mean(), *straight])
    size = (size - size.mean()) / (size.std() or 1)
    largest = 0.0
    for each in (along, np.abs(along)):
        spread = np.einsum("ij,ij->i", each, each) - each.sum(axis=1) ** 2 / basis.n
        largest = max(largest, np.max((each @ size) ** 2 / np.maximum(spread, 1e-9 * basis.n)))
    return bool(chdtrc(1, largest) * 2 * len(along) > _LEVEL)


def weighted_if_unequal(fit: Fit) -> Fit:
    """Refit by feasible weighted least squares, if independent rows differ greatly in spread.

    The weights depend only on the predictors, and the tests keep their robust variance. So a poor
    model of the spread costs power, but not the error rate.
    """
    basis, sample = fit.model.basis, fit.model.basis.sample
    plain = sample.weights is None and sample.clusters is None and sample.times is None
    if not (plain and fit.model.scale.linear and basis.n >= _ROWS_TO_WEIGHT):
        return fit
    causes = [basis.parts[j].moderator for j in fit.model.predictors]
    leverage = np.minimum(fit.squares.leverage, 0.9)
    variance = _spread(np.abs(fit.squares.residuals) / np.sqrt(1 - leverage), causes) ** 2
    if variance.mean() * (1 / variance).mean() < _WORTH_WEIGHTING:
        return fit
    return replace(fit.model, basis=basis.weighted_by(1 / variance)).fit()


def _spread(size: Array, causes: list[Array]) -> Array:
    """Model the log of the errors' size on the variables that clearly change it, one by one."""
    from scipy.special import chdtrc

    causes, held = [each for each in causes if len(each)], np.ones((1, len(size)))
    log_spread, limit = np.zeros(len(size)), np.log(_WIDEST_RATIO)

    def excess() -> Array:
        scaled = size * np.exp(-log_spread)
        return np.asarray(scaled / (scaled.mean() or 1) - 1)

    for _ in range(_MOST_CAUSES * bool(causes)):
        left = excess()
        # A variable's regressors are uncorrelated and have a variance of 1.
        chi2 = [((each @ left) ** 2).sum() / (left @ left or 1) for each in causes]
        pvalues = chdtrc([len(each) for each in causes], chi2)
        best = np.lexsort((np.negative(chi2), pvalues))[0]
        if pvalues[best] * len(causes) > _CAUSE_LEVEL:
            break
        held = np.vstack([held, causes[best]])
        for _ in range(3):  # Steps of scoring for a gamma model with a log link.
            log_spread += np.clip(np.linalg.lstsq(held.T, excess(), rcond=None)[0] @ held, -1, 1)
    return np.asarray(np.exp(np.clip(log_spread - np.median(log_spread), -limit, limit)))
