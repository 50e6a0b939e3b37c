"""Climbing a penalised likelihood.

statsmodels fits such models without the penalty. A search fits hundreds, needs each one's last step
for its tests, and must go on where levels are aliased or separated, so they are fitted here. The
information matrix costs far more than a slope, so each one serves for several steps, with BFGS
updates.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from ..contracts import Array
from .likelihoods import Likelihood, Step

_MOST_HALVINGS = 20
# A climb has a step for every so many coefficients, which together cost as much as its information.
_COEFFICIENTS_A_STEP, _MOST_STEPS = 10, 20
# A step is doubled, up to this length, while the slope at its end is this share of that at its
# start. A separated cell leaves 1/e, and would otherwise take a dozen rounds to reach its limit.
_LONGEST, _STILL_RISING = 8, 0.25
# The rows that are weighted at a time, so that they stay in the cache.
_STRIP = 1024


@dataclass(frozen=True, eq=False)
class Point:
    #: The coefficients, with those of a regressor side by side, and then the thresholds.
    at: Array
    eta: Array
    #: The log-likelihood and its slopes, without the penalty.
    loglik: float
    gradient: Array

    def height(self, penalty: Array) -> float:
        return self.loglik - float(penalty @ self.at**2) / 2


@dataclass(frozen=True, eq=False)
class Climber:
    likelihood: Likelihood
    regressors: Array

    @property
    def size(self) -> int:
        return len(self.regressors) * self.likelihood.width

    def eta(self, at: Array) -> Array:
        return np.dot(at[: self.size].reshape(len(self.regressors), -1).T, self.regressors)

    def point(self, at: Array, eta: Array | None = None) -> Point:
        eta = self.eta(at) if eta is None else eta
        slopes = self.likelihood.slopes(eta, at[self.size :])
        gradient = np.append(np.dot(self.regressors, slopes.eta.T), slopes.thresholds)
        return Point(at, eta, slopes.loglik, gradient)

    def information(self, step: Step) -> Array:
        (count, n), width = self.regressors.shape, self.likelihood.width
        blocks = np.zeros((count, width, count, width))
        for j, k in combinations_with_replacement(range(width), 2):
            # The weights of two different predictors are all negative.
            root, total = np.sqrt(np.abs(step.information[j, k])), np.zeros((count, count))
            for start in range(0, n, _STRIP):
                strip = self.regressors[:, start : start + _STRIP] * root[start : start + _STRIP]
                total += strip @ strip.T
            blocks[:, j, :, k] = blocks[:, k, :, j] = total if j == k else -total
        own = blocks.reshape(self.size, self.size)
        if not len(step.nuisance):
            return own
        cross = (step.nuisance[:, :n] * np.sqrt(step.information[0, 0])) @ self.regressors.T
        return np.block([[own, cross.T], [cross, step.nuisance @ step.nuisance.T]])

    def _along(self, start: Point, move: Array, penalty: Array) -> Point | None:
        """Return a higher point in the direction of a move, if there is one."""
        shift, length, best, height = self.eta(move), 1.0, 0.0, start.height(penalty)
        rise = (start.gradient - penalty * start.at) @ move
        while 0.5**_MOST_HALVINGS < length <= _LONGEST:
            at = start.at + length * move
            slopes = self.likelihood.slopes(start.eta + length * shift, at[self.size :])
            if (own := slopes.loglik - penalty @ at**2 / 2) > height:
                best, height = length, own
                left = np.vdot(slopes.eta, shift) + slopes.thresholds @ move[self.size :]
                if length < 1 or left - (penalty * at) @ move < _STILL_RISING**length * rise:
                    break
                length *= 2
            elif best:
                break
            else:
                length /= 2
        return self.point(start.at + best * move, start.eta + best * shift) if best else None

    def climb(self, point: Point, root: Array, penalty: Array, tolerance: float) -> Point:
        """Take quasi-Newton steps, from a penalised information whose inverse has this `root`."""
        history: list[tuple[Array, Array]] = []
        for _ in range(min(2 + self.size // _COEFFICIENTS_A_STEP, _MOST_STEPS)):
            gradient = point.gradient - penalty * point.at
            move = _bfgs(gradient, root, history)
            if gradient @ move < tolerance or (higher := self._along(point, move, penalty)) is None:
                break
            moved = higher.at - point.at
            change = point.gradient - higher.gradient + penalty * moved
            history += [(moved, change)] if moved @ change > 0 else []
            point = higher
        return point


def _bfgs(gradient: Array, root: Array, history: list[tuple[Array, Array]]) -> Array:
    if not history:
        return np.asarray(root.T @ (root @ gradient))
    moved, change = history[-1]
    share = moved @ gradient / (moved @ change)
    move = _bfgs(gradient - share * change, root, history[:-1])
    return np.asarray(move + (share - change @ move / (moved @ change)) * moved)
