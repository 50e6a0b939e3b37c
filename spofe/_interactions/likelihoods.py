"""Generalised linear models, fitted by Newton's method as a series of least-squares problems.

statsmodels fits the same models. A search fits hundreds, needs each one's last step for its tests,
and must go on where levels are aliased or separated, so they are fitted here.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from .._numerics.rows import Indices
from ..contracts import Array
from .least_squares import LeastSquares, inverse_root, whitening

# Newton's method stops when it could gain less than this, in twice the log-likelihood. A test's
# statistic is then right to about as much. Separated rows use up the steps, and by then have no
# weight.
_TOLERANCE, _MOST_STEPS, _MOST_HALVINGS = 1e-5, 25, 20
# Working weights and probabilities are kept above this, so that they can be divided by.
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Step:
    """A likelihood's quadratic approximation at some coefficients."""

    loglik: float
    #: Takes regressors to those of the least-squares problem.
    whiten: Callable[[Array], Array]
    residuals: Array
    #: Regressors of that problem for the parameters that belong to no regressor: the thresholds.
    nuisance: Array | None = None


class Likelihood(Protocol):
    @property
    def width(self) -> int:
        """The number of linear predictors."""

    def start(self) -> tuple[Array, Array]:
        """Return the intercepts and the thresholds of the model without regressors."""

    def at(self, eta: Array, thresholds: Array) -> Step: ...


@dataclass(frozen=True, eq=False)
class Poisson:
    y: Array
    weights: Array
    width: int = 1

    def start(self) -> tuple[Array, Array]:
        return np.log([np.average(self.y, weights=self.weights)]), np.empty(0)

    def at(self, eta: Array, thresholds: Array) -> Step:
        mean = np.exp(np.clip(eta[0], np.log(_TINY), -3 * np.log(_TINY)))
        root = np.sqrt(self.weights * mean)
        loglik = float(self.weights @ (self.y * np.log(mean) - mean))
        return Step(loglik, partial(np.multiply, root), (self.y - mean) * root / mean)


@dataclass(frozen=True, eq=False)
class Multinomial:
    """The multinomial logit, and with two levels the logit. The last level is the reference.

    A row is a series of choices: the first level or a later one, then the second or a later one.
    Their residuals are uncorrelated, so each row gives `width` rows of least squares.
    """

    codes: Indices
    weights: Array
    width: int

    def start(self) -> tuple[Array, Array]:
        totals = np.log(np.bincount(self.codes, self.weights))
        return totals[:-1] - totals[-1], np.empty(0)

    def at(self, eta: Array, thresholds: Array) -> Step:
        eta = np.vstack([eta, np.zeros(eta.shape[1])])
        chance = np.maximum(np.exp(eta - eta.max(axis=0)), _TINY)
        chance /= chance.sum(axis=0)
        own = chance[self.codes, np.arange(len(self.codes))]
        left = np.cumsum(chance[::-1], axis=0)[::-1]
        stop, level = chance[:-1] / left[:-1], np.arange(self.width)[:, None]
        spread = np.sqrt(stop * left[1:])
        residuals = ((self.codes == level) - stop * (self.codes >= level)) / spread
        root = np.zeros((self.width, *spread.shape))
        for k in range(self.width):
            root[k, k] = spread[k]
            root[k + 1 :, k] = -spread[k] * chance[k + 1 : -1] / left[k + 1]
        scale = np.sqrt(self.weights)
        whiten = partial(_for_each_predictor, root * scale)
        return Step(float(self.weights @ np.log(own)), whiten, (residuals * scale).ravel())


def _for_each_predictor(root: Array, regressors: Array) -> Array:
    width, n = root.shape[1:]
    return (regressors[:, None, None] * root).reshape(len(regressors) * width, width * n)


def _probit(t: Array) -> tuple[Array, Array, Array, Array]:
    from scipy.special import ndtr

    return ndtr(t), ndtr(-t), np.exp(-t * t / 2) / np.sqrt(2 * np.pi), -t


def _logit(t: Array) -> tuple[Array, Array, Array, Array]:
    below, above = 1 / (1 + np.exp(-t)), 1 / (1 + np.exp(t))
    return below, above, below * above, above - below


def _cloglog(t: Array) -> tuple[Array, Array, Array, Array]:
    hazard = np.exp(t)
    above = np.exp(-hazard)
    return -np.expm1(-hazard), above, hazard * above, 1 - hazard


def _loglog(t: Array) -> tuple[Array, Array, Array, Array]:
    above, below, density, slope = _cloglog(-t)
    return below, above, density, -slope


#: Each gives the latent error's distribution function, its complement, its density, and the slope
#: of the log of that.
LINKS = {"probit": _probit, "logit": _logit, "cloglog": _cloglog, "loglog": _loglog}
# Stands for the infinite thresholds at the two ends.
_FAR = 40.0


@dataclass(frozen=True, eq=False)
class Cumulative:
    """An ordinal model: P(y <= k) = F(threshold_k - eta), with the first threshold at 0.

    What the rows say of the thresholds, beyond what they say through eta, becomes a few further
    rows of least squares. So the problem is no longer than for a number.
    """

    codes: Indices
    weights: Array
    link: str
    width: int = 1

    def start(self) -> tuple[Array, Array]:
        shares = np.cumsum(np.bincount(self.codes, self.weights))[:-1] / self.weights.sum()
        grid = np.linspace(-15, 15, 601)
        cuts = np.interp(shares, LINKS[self.link](grid)[0], grid)
        return -cuts[:1], cuts[1:] - cuts[0]

    def at(self, eta: Array, thresholds: Array) -> Step:
        cuts, n, w = np.r_[-np.inf, 0, thresholds, np.inf], len(self.codes), self.weights
        if (np.diff(cuts) <= 0).any():
            return Step(-np.inf, np.asarray, eta[0])
        ends = np.clip(cuts[[self.codes, self.codes + 1]] - eta, -_FAR, _FAR)
        below, above, density, slope = LINKS[self.link](ends)
        chance = np.where(ends[0] > 0, above[0] - above[1], below[1] - below[0])
        # A row that the model all but rules out has a flat likelihood, and so no say.
        density, chance = density * (chance > _TINY), np.maximum(chance, _TINY)
        # The first and second derivatives of a row's log-likelihood in its two ends.
        score = density / chance * [[-1], [1]]
        own, shared = score * (score - slope), score[0] * score[1]
        cross = own + shared
        information = np.maximum(cross.sum(axis=0), _TINY)
        root = np.sqrt(w * information)
        residuals = -score.sum(axis=0) * root / information

        nuisance = np.zeros((len(cuts), n))
        nuisance[[self.codes, self.codes + 1], np.arange(n)] = -cross * root / information
        rest = np.maximum(own[0] - cross[0] ** 2 / information, 0)
        steps = np.diff(np.eye(len(cuts)), axis=0)[:, 2:-1]
        hessian = steps.T * np.bincount(self.codes, w * rest, len(steps)) @ steps
        gradient = sum(np.bincount(self.codes + k, w * score[k], len(cuts)) for k in (0, 1))
        gradient = np.asarray(gradient)[2:-1] - nuisance[2:-1] @ residuals
        turn = whitening(hessian, 1.0)
        return Step(
            float(w @ np.log(chance)),
            partial(_padded, root, len(turn)),
            np.r_[residuals, turn @ gradient],
            np.hstack([nuisance[2:-1], hessian @ turn.T]),
        )


def _padded(root: Array, extra: int, regressors: Array) -> Array:
    whitened = np.zeros((len(regressors), len(root) + extra))
    np.multiply(regressors, root, out=whitened[:, : len(root)])
    return whitened


@dataclass(frozen=True, eq=False)
class Maximum:
    """A fitted likelihood. In `squares`, each regressor has a row for each linear predictor."""

    step: Step
    squares: LeastSquares
    eta: Array
    thresholds: Array


def maximise(likelihood: Likelihood, regressors: Array, near: Maximum | None = None) -> Maximum:
    """Fit regressors of which the first is the intercept, starting `near` another fit if given."""
    intercepts, thresholds = likelihood.start()
    coef = np.zeros((len(regressors), likelihood.width))
    coef[0] = intercepts
    step = likelihood.at(coef.T @ regressors, thresholds)
    if near is not None:
        whitened = near.step.whiten(regressors)
        root = inverse_root(whitened @ whitened.T)[0]
        target = near.step.whiten(near.eta)[:: likelihood.width + 1].sum(axis=0)
        guess = (root.T @ (root @ (whitened @ target))).reshape(coef.shape)
        other = likelihood.at(guess.T @ regressors, near.thresholds)
        if other.loglik > step.loglik:
            coef, thresholds, step = guess, near.thresholds, other

    for steps_left in range(_MOST_STEPS, -1, -1):
        design = step.whiten(regressors)
        if step.nuisance is not None:
            design = np.vstack([design, step.nuisance])
        used = np.arange(len(design))
        squares = LeastSquares.solve([design], design @ design.T, used, step.residuals)
        explained = step.residuals - squares.residuals
        if explained @ explained < _TOLERANCE or not steps_left:
            break
        for size in 0.5 ** np.arange(_MOST_HALVINGS):
            move = size * squares.coef
            trial = coef + move[: coef.size].reshape(coef.shape), thresholds + move[coef.size :]
            other = likelihood.at(trial[0].T @ regressors, trial[1])
            if other.loglik > step.loglik:
                (coef, thresholds), step = trial, other
                break
        else:
            break
    squares = replace(squares, coef=np.r_[coef.ravel(), thresholds])
    return Maximum(step, squares, coef.T @ regressors, thresholds)
