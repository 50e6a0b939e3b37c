"""Choosing an outcome's family, and above all the link on which its effects are taken to add up.

A likelihood would choose the log to mend skewed errors, and so create interactions. The links are
therefore compared under the same weights, after each has taken in the interactions that it needs.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from .._regression.categorical import Cumulative
from .._regression.design import Design, Run
from .._regression.families import PILE, Family, Response, categories, family
from .._regression.fit import Fit, fit
from .._regression.least_squares import inverse_root, orthonormalised, ridge
from .._regression.likelihoods import Quasi
from .._regression.links import LAWS, LINKS
from ..contracts import Array
from .spread import log_spread

#: A number is ordinal if it has this many values at most, or a pile of at least this many rows.
FEW_VALUES, _FEWEST_PILED = 10, 5
# An ordinal model takes a skewed law, and a count leaves its own, only for this gain in
# log-likelihood.
_CLEAR_GAIN = 5.0
#: Links are tied if their BICs are within this, which Kass and Raftery call barely worth a mention.
TIE = 2.0
# In the comparison, no row's mean or variance counts as less than this share of the median. The
# few rows near 0 would otherwise decide it.
_FLOOR = 0.05
# By Weisberg's log rule, a positive column whose ends have this ratio is likely to act by its log.
_SPAN = 10.0
# A curve with fewer degrees of freedom than this for its bends costs too little to need that log.
_CURVED = 0.5
# A fit for the comparison stops when its next step, which it still takes, gains less than this.
_ROUGHLY = 4.0
# A log link is fitted to the logs, unless their spread falls by this many standard errors.
_CLEARLY = 3.0

RAW, LOGGED = family("gaussian"), family("lognormal")
Additive = Callable[[Family], Fit]


def settled(spec: Mapping[str, str], response: Response, additive: Additive) -> Family:
    """Return the family that was asked for. An ordinal one without a link gets its best."""
    asked = family(**spec)
    if "link" in spec or asked.objection(response) or asked != family("ordinal"):
        return asked
    return _ordinal(response, additive)[0]


def candidates(response: Response, additive: Additive, trials: bool) -> list[Family]:
    """Return the families whose links are to be compared. The first wins a tie."""
    y = response.y
    if response.sizes is not None:
        return [family("binomial" if trials else "poisson")]
    if response.is_binary:
        return [family("binomial")]
    if response.is_factor:
        return [_ordinal(response, additive)[0] if response.ordered else family("multinomial")]
    values, counts = np.unique(y, return_counts=True)
    is_share = values[0] >= 0 and values[-1] <= 1
    piled = max(counts[0], counts[-1]) >= max(PILE * len(y), _FEWEST_PILED)
    if (piled or len(values) <= FEW_VALUES) and not is_share:
        ordinal, loglik = _ordinal(response, additive)
        counted = _count_loglik(response, additive) > loglik - _CLEAR_GAIN
        return [RAW, family("poisson")] if counted else [ordinal]
    others = [family("binomial")] if is_share else [family("poisson")] if values[0] == 0 else []
    if values[0] > 0:
        # The variance goes as this power of the mean, which decides how the log link is fitted.
        power = _power(additive(LOGGED), _CLEARLY)
        name = "lognormal" if power > 1.5 else "poisson" if power > 0.5 else "gaussian"
        others.append(family(name, "log"))
    return [RAW, *others]


def _ordinal(response: Response, additive: Additive) -> tuple[Family, float]:
    """Return the best link, and its log-likelihood less Akaike's penalty for the thresholds.

    The links are compared on the probit's predictor alone, which saves three full fits.
    """
    probit, codes = additive(family("ordinal")), categories(response.y)
    line = Run.of_fixed(np.vstack([np.ones(len(codes)), orthonormalised(probit.eta)]))
    design = Design(probit.design.basis, (line,))
    logliks = {
        law: fit(design, Cumulative(codes, response.weights, law, response.y)).step.loglik
        - _CLEAR_GAIN * law.endswith("loglog")
        for law in LAWS
    }
    best = max(logliks, key=logliks.__getitem__)
    return family("ordinal", best), logliks[best] - codes.max()


def _count_loglik(response: Response, additive: Additive) -> float:
    """Return the negative binomial log-likelihood of the ordinal categories, for skewed counts.

    They may be counted in steps of any size, so that the unit does not matter.
    """
    from scipy.special import betainc

    y, weights, codes = response.y, response.weights, categories(response.y)
    step = np.diff(np.unique(y)).min()
    count = (y / step).round()
    if np.abs(y / step - count).max() > 1e-4 or y.min() < 0 or np.mean((y - y.mean()) ** 3) <= 0:
        return -math.inf
    mean = np.maximum(LINKS["log"].back(additive(family("poisson")).eta[0]) / step, 1e-13)
    excess = weights @ (((count - mean) ** 2 - count) / (1 + mean))
    size = 1 / max(excess / (weights @ (mean**2 / (1 + mean))), 1e-6)
    lowest = np.array([count[codes == k].min() for k in range(1, codes.max() + 1)])
    edges = np.r_[-1, lowest - 1, np.inf][[codes, codes + 1]]
    inside = betainc(size, np.clip(edges + 1, 1e-300, 1e15), size / (size + mean))
    below = np.where(edges < 0, 0, np.where(np.isinf(edges), 1, inside))
    return float(weights @ np.log(np.maximum(below[1] - below[0], 1e-16)))


def _power(logged: Fit, clearly: float = 0.0) -> float:
    """Return the power of the mean, from 0 to 2, that an outcome's variance follows.

    It is read from a fit to the logs, and is 2 unless it is `clearly` so many standard errors less.
    """
    eta, size = logged.eta[0] - logged.eta[0].mean(), np.abs(logged.step.residuals)
    line = np.vstack([np.ones(len(eta)), eta / (eta.std() or 1)])
    slope = log_spread(size, line)[1]
    if slope >= -clearly * size.std() / (size.mean() or 1) / math.sqrt(len(eta)):
        return 2.0
    return float(max(2 + 2 * slope / eta.std(), 0))


def bics(response: Response, fits: Sequence[tuple[Family, Fit]]) -> list[float]:
    """Fit each one's terms and link again to the outcome itself, all with the second's weights."""
    weights, found = _common_weights(response, *fits[1]), []
    logs = _logs([searched for _, searched in fits])
    for own, searched in fits:
        design = Design(searched.design.basis, (*searched.design.runs, Run.of_fixed(logs)))
        start = searched.smoothing, np.pad(searched.squares.coef, (0, len(logs)))
        likelihood = Quasi(response.y, weights, own.link)
        found.append(_bic(fit(design, likelihood, *start, tolerance=_ROUGHLY)))
    return found


def _logs(fits: Sequence[Fit]) -> Array:
    """Return the logs of the curved predictors that span orders of magnitude, for every link.

    A power law is additive on the log scale, but only through curves that a spline finds rough.
    Their cost would hand the choice to the raw scale, with a product.
    """
    basis, columns = fits[0].design.basis, fits[0].design.columns
    bent = {j: max(own.edf(own.design.bends(j)) for own in fits) for j in columns}
    curved = (basis.values[j] for j in columns if bent[j] > _CURVED)
    logs = [np.log(x) for x in curved if 0 < _SPAN * x.min() < x.max()]
    return orthonormalised(np.reshape(logs, (len(logs), basis.n)))


def _bic(own: Fit) -> float:
    """Charge log(n) for each free coefficient, and integrate the penalised ones over their prior.

    Charging those by their effective degrees of freedom would add the noise of the smoothing.
    """
    squares, likelihood, n = own.squares, own.likelihood, own.design.basis.n
    errors = likelihood.observed[0] - likelihood.means(own.eta, own.thresholds)[0]
    misfit = float(likelihood.weights @ errors**2 + squares.penalty @ squares.coef**2)
    free = squares.penalty == 0
    # With the same ridge in both determinants, aliased regressors cancel.
    gram = squares.gram[np.ix_(free, free)]
    root, edf = inverse_root(gram, ridge(squares.gram) - ridge(gram))
    volume = 2 * (np.log(root.diagonal()).sum() - np.log(squares.root.diagonal()).sum())
    volume -= np.log(squares.penalty[~free]).sum()
    return float(n * math.log(max(misfit, 1e-300)) + edf.sum() * math.log(n) + volume)


def _common_weights(response: Response, own: Family, curved: Fit) -> Array:
    mean = LINKS[own.link].back(curved.eta[0])
    if curved.likelihood.linear:
        variance = np.maximum(mean, _FLOOR * np.median(mean)) ** _power(curved)
    else:
        unweighted = own.likelihood(replace(response, weights=np.ones(len(mean))))
        information = unweighted.at(curved.eta, curved.thresholds).information[0, 0]
        variance = LINKS[own.link].slope(curved.eta[0]) ** 2 / np.maximum(information, 1e-300)
        variance = np.maximum(variance, _FLOOR * np.median(variance) + 1e-300)
    weights = response.weights / variance
    return np.asarray(weights / weights.mean())
