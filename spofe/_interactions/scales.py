"""Choosing the scale on which an outcome's effects are taken to add up.

No choice depends on the outcome's unit of measurement.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._numerics.rows import Indices
from ..contracts import Array
from .likelihoods import LINKS, Cumulative, Multinomial, Poisson
from .model import Fit, Model, Scale
from .newton import maximise
from .sample import Observed

# A number is ordinal if it has this many values at most, or this share of its rows at one end.
FEW_VALUES, _PILE = 10, 0.05
# An ordinal model has this many categories at most, beside a pile.
_CATEGORIES = 12
# A multiple of some step counts as a count while its variance is under this many times its mean.
# Beyond that the step is rounding, and the log does as well.
_MOST_DISPERSED = 50
# The raw scale is left only for this gain in log-likelihood, in all and for each row. The second
# keeps a slight skew from changing the scale of a long table.
_CLEAR_GAIN, _CLEAR_GAIN_A_ROW = 5.0, 0.01
# Tukey's z above which a scale is not additive.
_NOT_ADDITIVE = 2.5


@dataclass(frozen=True, eq=False)
class _Candidate:
    fit: Fit
    #: With Tukey's term in the model, so that an interaction does not decide the scale.
    loglik: float
    #: The size of that term, in robust standard errors.
    tukey: float


def fit_on_own_scale(model: Model, outcome: Observed) -> Fit:
    """Fit the additive model on the outcome's own scale, in place of the one that it has."""
    y, weights = outcome.values, model.basis.weights
    values, counts = np.unique(y, return_counts=True)
    if len(values) == 2 or (outcome.levels and not outcome.ordered):
        codes = len(values) - 1 - outcome.codes()
        name = "logit" if len(values) == 2 else "multinomial"
        return _fit(model, Scale(name, Multinomial(codes, weights, len(values) - 1)))
    count = None if outcome.levels else _as_counts(y, values)
    piled = max(counts[0], counts[-1]) >= max(_PILE * len(y), 5)
    if outcome.levels or len(values) <= FEW_VALUES or piled:
        return _ordinal_or_counts(model, _categories(y), count)
    return _transformed(model, y, count)


def _fit(model: Model, scale: Scale) -> Fit:
    return replace(model, scale=scale).fit()


def _as_counts(y: Array, values: Array) -> Array | None:
    """Return the values in steps of their smallest gap, if they then look like counts."""
    steps = y / np.diff(values).min()
    whole = np.abs(steps - steps.round()).max() < 1e-4 and values[0] >= 0
    if not whole or np.mean((steps - steps.mean()) ** 3) <= 0:
        return None
    return steps.round() if values[0] == 0 or steps.var() < _MOST_DISPERSED * steps.mean() else None


def _categories(y: Array) -> Indices:
    """Number the values in order, and merge neighbours where there are too many."""
    _, which, counts = np.unique(y, return_inverse=True, return_counts=True)
    if len(counts) <= _CATEGORIES:
        return which
    inner = counts[1:-1]
    merged = (np.cumsum(inner) - inner / 2) * min(_CATEGORIES, len(y) // 10) // inner.sum()
    # An end stands alone if it is a pile, since that is where the scale stops being linear.
    ends = np.where(counts[[0, -1]] >= _PILE * len(y), [-1, _CATEGORIES], merged[[0, -1]])
    return np.unique(np.r_[ends[0], merged, ends[1]], return_inverse=True)[1][which]


def _ordinal_or_counts(model: Model, codes: Indices, count: Array | None) -> Fit:
    weights = model.basis.weights
    ordinal = _fit(model, Scale("ordinal", Cumulative(codes, weights, "probit")))
    # The links are compared on the probit's predictor alone, which saves three full fits.
    line = np.vstack([np.ones(len(codes)), ordinal.eta - ordinal.eta.mean()])
    logliks = {
        link: maximise(Cumulative(codes, weights, link), line).step.loglik
        - _CLEAR_GAIN * link.endswith("loglog")
        for link in LINKS
    }
    link = max(logliks, key=logliks.__getitem__)
    if count is not None:
        poisson = _fit(model, Scale("poisson", Poisson(count, weights)))
        lowest = np.array([count[codes == k].min() for k in range(1, codes.max() + 1)])
        edges = np.r_[-1, lowest - 1, np.inf][[codes, codes + 1]]
        # Akaike's penalty for the thresholds. On a tie a count's own scale is easier to read.
        if _count_loglik(poisson, count, edges) > logliks[link] - codes.max() - _CLEAR_GAIN:
            return poisson
    if link == "probit":
        return ordinal
    return _fit(model, Scale("ordinal", Cumulative(codes, weights, link)))


def _count_loglik(fit: Fit, count: Array, edges: Array, shift: Array | float = 0.0) -> float:
    """Return the negative binomial log-likelihood that each count is in (edges[0], edges[1]]."""
    from scipy.special import betainc

    mean, weights = np.exp(np.clip(fit.eta[0] + shift, -30, 80)), fit.model.basis.weights
    excess = (
        weights @ (((count - mean) ** 2 - count) / (1 + mean)) / (weights @ (mean**2 / (1 + mean)))
    )
    size = 1 / max(excess, 1e-6)
    inside = betainc(size, np.clip(edges + 1, 1e-300, 1e15), size / (size + mean))
    below = np.where(edges < 0, 0, np.where(np.isinf(edges), 1, inside))
    return float(weights @ np.log(np.maximum(below[1] - below[0], 1e-16)))


def _tukey(fit: Fit) -> tuple[Array, float]:
    """Return the part of the residuals that Tukey's term for non-additivity explains, and its z."""
    term = fit.link_terms(2)
    block = fit.added([term])[0] if len(term) else None
    if block is None or not len(block.estimates):
        return np.zeros(len(fit.squares.residuals)), 0.0
    direction = fit.squares.directions([block])[0][0]
    explained = block.estimates[0] * direction
    error = np.linalg.norm(direction * (fit.squares.residuals - explained))
    return explained, float(abs(block.estimates[0]) / (error or 1))


def _gaussian(fit: Fit, log_slope: Array | float) -> _Candidate:
    weights, (explained, tukey) = fit.model.basis.weights, _tukey(fit)
    spread = max(float(np.mean((fit.squares.residuals - explained) ** 2)), 1e-300)
    loglik = np.sum(weights * log_slope) - len(weights) / 2 * (np.log(2 * np.pi * spread) + 1)
    return _Candidate(fit, float(loglik), tukey)


def _transformed(model: Model, y: Array, count: Array | None) -> Fit:
    """Choose among raw, root, log and Poisson, by their likelihood for the outcome itself."""
    y = y / np.abs(y).max() if count is None else count
    raw = _gaussian(_fit(model, Scale("raw", y - y.mean())), 0.0)
    others = {}
    if y.min() > 0:
        others["root"] = _gaussian(raw.fit.on(Scale("root", np.sqrt(y))), -np.log(4 * y) / 2)
        others["log"] = _gaussian(raw.fit.on(Scale("log", np.log(y))), -np.log(y))
    if count is not None:
        fit = _fit(model, Scale("poisson", Poisson(count, model.basis.weights)))
        explained, tukey = _tukey(fit)
        shift = explained / fit.whiten(np.ones((1, len(y))))[0]
        loglik = _count_loglik(fit, count, np.array([count - 1, count]), shift)
        others["poisson"] = _Candidate(fit, loglik, tukey)
    best = max(others.values(), key=lambda each: each.loglik, default=raw)
    if best.loglik - raw.loglik < max(_CLEAR_GAIN, _CLEAR_GAIN_A_ROW * len(y)):
        return raw.fit
    # A transformation can win by mending skewed or unequal errors, and then create an interaction.
    plainer = [raw] if best is not others.get("root") else [raw, *others.values()]
    additive = min(plainer, key=lambda each: each.tukey)
    if best.tukey > _NOT_ADDITIVE and additive.tukey < min(best.tukey / 2, _NOT_ADDITIVE):
        return additive.fit
    return best.fit
