"""Whether a fit's errors have the spread that its model gives them."""

import numpy as np

from .._numerics.rows import Indices
from .model import Fit

# The chance of finding unequal spread where there is none. It is high, since that costs only a
# little power, while missing it costs the error rate.
_LEVEL = 0.1
# Counts that vary this much more than Poisson's seldom do so in proportion to their mean.
_OVERDISPERSED = 1.3
# With more rows, the robust test has degrees of freedom enough. A product is strong if it explains
# this share of the residuals, and it is looked for among this many pairs.
_FEW_ROWS, _STRONG, _MOST_PAIRS = 100, 0.3, 500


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
