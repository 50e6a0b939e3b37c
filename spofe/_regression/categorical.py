"""The likelihoods of factors and ordinal outcomes, each as a least-squares problem."""

from dataclasses import dataclass
from functools import cached_property, partial, reduce

import numpy as np

from .._numerics.rows import Indices
from ..contracts import Array
from .least_squares import whitening
from .likelihoods import TINY, Likelihood, Slopes, Step
from .links import LAWS

# Log-odds are kept below this, so that the odds do not overflow.
_LARGEST_EXPONENT = 600.0


@dataclass(frozen=True, eq=False)
class Multinomial(Likelihood):
    """The multinomial logit. The level with the last code is the reference.

    A row is a series of choices: the first level or a later one, then the second or a later one.
    Their residuals are uncorrelated, so each row gives `width` rows of least squares.
    """

    codes: Indices
    weights: Array
    #: The code of each class, in the order in which their means are given.
    order: Indices
    known_dispersion = True

    @property
    def width(self) -> int:  # type: ignore[override]
        return len(self.order) - 1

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
        chance = np.maximum(np.vstack([odds / total, 1 / total]), TINY)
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

    @property
    def observed(self) -> Array:
        return np.asarray(self.codes == self.order[:, None], dtype=float)

    def _chances(self, eta: Array) -> Array:
        eta = np.concatenate([eta, np.zeros_like(eta[:1])])
        odds = np.exp(eta - eta.max(axis=0))
        return np.asarray(odds / odds.sum(axis=0))

    def means(self, eta: Array, thresholds: Array) -> Array:
        return self._chances(eta)[self.order]

    def gradients(self, eta: Array, thresholds: Array, shares: Array) -> tuple[Array, Array]:
        chances, same = self._chances(eta), np.eye(self.width + 1)[self.order, :-1, None, None]
        slopes = (chances[self.order] * shares)[:, None] * (same - chances[:-1])
        return slopes, np.empty((len(self.order), eta.shape[1], 0))


def _for_each_predictor(root: Array, regressors: Array) -> Array:
    width, n = root.shape[1:]
    return (regressors[:, None, None] * root).reshape(len(regressors) * width, width * n)


# Stands for the infinite thresholds at the two ends.
_FAR = 40.0
# The steps of the grid on which means are worked out, which gives them to about five digits.
_GRID = 4096


@dataclass(frozen=True, eq=False)
class Cumulative(Likelihood):
    """An ordinal model: P(y <= k) = F(threshold_k - eta), with the first threshold at 0.

    What the rows say of the thresholds, beyond what they say through eta, becomes a few further
    rows of least squares. So the problem is no longer than for a number.
    """

    codes: Indices
    weights: Array
    link: str
    #: The outcome itself. A category counts as the mean of its rows' values.
    y: Array
    known_dispersion = True

    def start(self) -> tuple[Array, Array]:
        shares = np.cumsum(np.bincount(self.codes, self.weights))[:-1] / self.weights.sum()
        grid = np.linspace(-15, 15, 601)
        cuts = np.interp(shares, LAWS[self.link].between(np.full(len(grid), -_FAR), grid), grid)
        return -cuts[:1], cuts[1:] - cuts[0]

    def _scores(self, eta: Array, thresholds: Array) -> tuple[Array, Array, float]:
        """Return each row's two ends, its log-likelihood's slopes in them, and the total."""
        cuts, link = np.concatenate([[-np.inf, 0], thresholds, [np.inf]]), LAWS[self.link]
        ends = np.array([cuts[:-1], cuts[1:]]).take(self.codes, axis=1)
        ends = np.clip(ends - eta, -_FAR, _FAR)
        chance = np.maximum(link.between(*ends), TINY)
        # A row that the model all but rules out has a flat likelihood, and so no say.
        score = link.density(ends) * ((chance > TINY) / chance)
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
        slope = LAWS[self.link].slope(ends)
        own, shared = score * (score - slope), score[0] * score[1]
        cross = own + shared
        information = np.maximum(cross.sum(axis=0), TINY)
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

    @property
    def observed(self) -> Array:
        return self.y[None]

    @cached_property
    def _values(self) -> Array:
        totals = np.bincount(self.codes, self.weights * self.y)
        return np.asarray(totals / np.bincount(self.codes, self.weights))

    def _grid(self, eta: Array, thresholds: Array) -> tuple[Array, Indices, Array]:
        """Return each threshold less each point of a grid, and where each eta lies on that grid.

        Effects need millions of means, which are all one smooth function of eta.
        """
        cuts = np.r_[0, thresholds]
        low, step = -_FAR / 2, (cuts[-1] + _FAR) / _GRID
        place = np.clip((eta[0] - low) / step, 0, _GRID - 1e-6)
        below = place.astype(np.intp)
        ends = np.clip(cuts[:, None] - (low + step * np.arange(_GRID + 1)), -_FAR, _FAR)
        return ends, below, place - below

    def means(self, eta: Array, thresholds: Array) -> Array:
        ends, below, beyond = self._grid(eta, thresholds)
        chances = LAWS[self.link].between(np.full_like(ends, -_FAR), ends)
        means = self._values[-1] - np.diff(self._values) @ chances
        return np.asarray(means[below] + beyond * np.diff(means)[below])[None]

    def gradients(self, eta: Array, thresholds: Array, shares: Array) -> tuple[Array, Array]:
        ends, below, beyond = self._grid(eta, thresholds)
        rises = np.diff(self._values)[:, None] * LAWS[self.link].density(ends)
        nearest = below + (beyond > 0.5)
        masses = np.array([np.bincount(case, shares, _GRID + 1) for case in nearest])
        return (rises.sum(axis=0)[nearest] * shares)[None, None], -(masses @ rises[1:].T)[None]


def _padded(root: Array, extra: int, regressors: Array) -> Array:
    whitened = np.empty((len(regressors), len(root) + extra))
    whitened[:, len(root) :] = 0
    np.multiply(regressors, root, out=whitened[:, : len(root)])
    return whitened
