"""The likelihoods of counts, factors and ordinal outcomes, each as a least-squares problem."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from typing import NamedTuple, Protocol

import numpy as np

from .._numerics.rows import Indices
from ..contracts import Array
from .least_squares import whitening

# Working weights and probabilities are kept above this, so that they can be divided by.
_TINY = 1e-12
# Log-odds are kept below this, so that the odds do not overflow.
_LARGEST_EXPONENT = 600.0


class Slopes(NamedTuple):
    """A log-likelihood, and its slopes in each row's linear predictors and in the thresholds."""

    loglik: float
    eta: Array
    thresholds: Array


@dataclass(frozen=True, eq=False)
class Step:
    """A likelihood's quadratic approximation at some coefficients."""

    loglik: float
    #: Takes regressors to those of the least-squares problem.
    whiten: Callable[[Array], Array]
    residuals: Array
    #: Minus the second derivatives in each row's linear predictors, of shape (width, width, rows).
    information: Array
    #: Regressors of that problem for the parameters that belong to no regressor: the thresholds.
    nuisance: Array


class Likelihood(Protocol):
    @property
    def width(self) -> int:
        """The number of linear predictors."""

    def start(self) -> tuple[Array, Array]:
        """Return the intercepts and the thresholds of the model without regressors."""

    def slopes(self, eta: Array, thresholds: Array) -> Slopes: ...

    def at(self, eta: Array, thresholds: Array) -> Step: ...


@dataclass(frozen=True, eq=False)
class Poisson:
    y: Array
    weights: Array
    width: int = 1

    def start(self) -> tuple[Array, Array]:
        return np.log([np.average(self.y, weights=self.weights)]), np.empty(0)

    def _mean(self, eta: Array) -> tuple[Array, float]:
        eta = np.clip(eta[0], np.log(_TINY), -3 * np.log(_TINY))
        mean = np.exp(eta)
        return mean, float(self.weights @ (self.y * eta - mean))

    def slopes(self, eta: Array, thresholds: Array) -> Slopes:
        mean, loglik = self._mean(eta)
        return Slopes(loglik, (self.weights * (self.y - mean))[None], thresholds)

    def at(self, eta: Array, thresholds: Array) -> Step:
        mean, loglik = self._mean(eta)
        root = np.sqrt(self.weights * mean)
        whiten, residuals = partial(np.multiply, root), (self.y - mean) * root / mean
        return Step(loglik, whiten, residuals, root[None, None] ** 2, np.empty((0, len(root))))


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

    @cached_property
    def _observed(self) -> Array:
        return np.asarray(self.codes == np.arange(self.width)[:, None], dtype=float)

    def _odds(self, eta: Array) -> tuple[Array, Array, float]:
        """Return each level's odds against the reference, their total with it, and the loglik."""
        eta = np.minimum(eta, _LARGEST_EXPONENT)
        odds = np.exp(eta)
        total = reduce(np.add, odds, np.float64(1))
        loglik = ((self._observed * eta) @ self.weights).sum() - self.weights @ np.log(total)
        return odds, np.asarray(total), float(loglik)

    def slopes(self, eta: Array, thresholds: Array) -> Slopes:
        odds, total, loglik = self._odds(eta)
        return Slopes(loglik, (self._observed - odds / total) * self.weights, thresholds)

    def at(self, eta: Array, thresholds: Array) -> Step:
        odds, total, loglik = self._odds(eta)
        chance = np.maximum(np.vstack([odds / total, 1 / total]), _TINY)
        left, level = chance.copy(), np.arange(self.width)[:, None]
        for k in reversed(range(self.width)):
            left[k] += left[k + 1]
        stop = chance[:-1] / left[:-1]
        spread = np.sqrt(stop * left[1:])
        residuals = (self._observed - stop * (self.codes >= level)) / spread
        root = np.zeros((self.width, *spread.shape))
        for k in range(self.width):
            root[k, k] = spread[k]
            root[k + 1 :, k] = -spread[k] * chance[k + 1 : -1] / left[k + 1]
        scale = np.sqrt(self.weights)
        root *= scale
        return Step(
            loglik,
            partial(_for_each_predictor, root),
            (residuals * scale).ravel(),
            np.einsum("jln,kln->jkn", root, root),
            np.empty((0, residuals.size)),
        )


def _for_each_predictor(root: Array, regressors: Array) -> Array:
    width, n = root.shape[1:]
    return (regressors[:, None, None] * root).reshape(len(regressors) * width, width * n)


class Link(NamedTuple):
    """A latent error's law: the chance between two ends, its density, and the slope of its log."""

    between: Callable[[Array, Array], Array]
    density: Callable[[Array], Array]
    slope: Callable[[Array], Array]


def _symmetric(below: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Work in the lower tail, where a difference loses no digits."""
    side = np.where(low > 0, -1.0, 1.0)
    return np.abs(below(side * high) - below(side * low))


def _normal(t: Array) -> Array:
    from scipy.special import ndtr

    return np.asarray(ndtr(t))


def _logistic(t: Array) -> Array:
    return 1 / (1 + np.exp(-t))


def _gumbel_between(low: Array, high: Array) -> Array:
    hazard = np.exp(low)
    return np.asarray(-np.exp(-hazard) * np.expm1(hazard - np.exp(high)))


def _gumbel_density(t: Array) -> Array:
    return np.asarray(np.exp(t - np.exp(t)))


LINKS = {
    "probit": Link(
        partial(_symmetric, _normal), lambda t: np.exp(-t * t / 2) / np.sqrt(2 * np.pi), np.negative
    ),
    "logit": Link(
        partial(_symmetric, _logistic),
        lambda t: (odds := np.exp(t)) / (1 + odds) ** 2,
        lambda t: 1 - 2 * _logistic(t),
    ),
    "cloglog": Link(_gumbel_between, _gumbel_density, lambda t: 1 - np.exp(t)),
    "loglog": Link(
        lambda low, high: _gumbel_between(-high, -low),
        lambda t: _gumbel_density(-t),
        lambda t: np.exp(-t) - 1,
    ),
}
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
        cuts = np.interp(shares, LINKS[self.link].between(np.full(len(grid), -_FAR), grid), grid)
        return -cuts[:1], cuts[1:] - cuts[0]

    def _scores(self, eta: Array, thresholds: Array) -> tuple[Array, Array, float]:
        """Return each row's two ends, its log-likelihood's slopes in them, and the total."""
        cuts, link = np.concatenate([[-np.inf, 0], thresholds, [np.inf]]), LINKS[self.link]
        ends = np.array([cuts[:-1], cuts[1:]]).take(self.codes, axis=1)
        ends = np.clip(ends - eta, -_FAR, _FAR)
        chance = np.maximum(link.between(*ends), _TINY)
        # A row that the model all but rules out has a flat likelihood, and so no say.
        score = link.density(ends) * ((chance > _TINY) / chance)
        score[0] *= -1
        loglik = float(self.weights @ np.log(chance)) if (np.diff(cuts) > 0).all() else -np.inf
        return ends, score, loglik

    def _by_threshold(self, weighted: Array) -> Array:
        lower, upper = (np.bincount(self.codes, each) for each in weighted)
        return np.asarray(lower[2:] + upper[1:-1])

    def slopes(self, eta: Array, thresholds: Array) -> Slopes:
        _, score, loglik = self._scores(eta, thresholds)
        score *= self.weights
        return Slopes(loglik, -score.sum(axis=0, keepdims=True), self._by_threshold(score))

    def at(self, eta: Array, thresholds: Array) -> Step:
        ends, score, loglik = self._scores(eta, thresholds)
        size, n, w = len(thresholds) + 3, len(self.codes), self.weights
        # The second derivatives of a row's log-likelihood in its two ends.
        slope = LINKS[self.link].slope(ends)
        own, shared = score * (score - slope), score[0] * score[1]
        cross = own + shared
        information = np.maximum(cross.sum(axis=0), _TINY)
        root = np.sqrt(w * information)
        residuals = -score.sum(axis=0) * root / information

        nuisance = np.zeros((size, n))
        nuisance[[self.codes, self.codes + 1], np.arange(n)] = -cross * root / information
        rest = np.maximum(own[0] - cross[0] ** 2 / information, 0)
        steps = np.diff(np.eye(size), axis=0)[:, 2:-1]
        hessian = steps.T * np.bincount(self.codes, w * rest, len(steps)) @ steps
        gradient = self._by_threshold(w * score) - nuisance[2:-1] @ residuals
        turn = whitening(hessian, 1.0)
        return Step(
            loglik,
            partial(_padded, root, len(turn)),
            np.concatenate([residuals, turn @ gradient]),
            root[None, None] ** 2,
            np.hstack([nuisance[2:-1], hessian @ turn.T]),
        )


def _padded(root: Array, extra: int, regressors: Array) -> Array:
    whitened = np.empty((len(regressors), len(root) + extra))
    whitened[:, len(root) :] = 0
    np.multiply(regressors, root, out=whitened[:, : len(root)])
    return whitened
