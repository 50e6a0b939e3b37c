"""Maximising a likelihood, so that its last step is a least-squares problem.

statsmodels fits the same models. A search fits hundreds, needs each one's last step for its tests,
and must go on where levels are aliased or separated, so they are fitted here. The information
matrix costs far more than a slope, so each one serves for several steps, with BFGS updates.
"""

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np

from ..contracts import Array
from .least_squares import LeastSquares, inverse_root
from .likelihoods import Likelihood, Slopes, Step

# A fit stops when it could gain less than this, in twice the log-likelihood. A test's statistic is
# then right to about as much, and separated rows have no weight left.
_TOLERANCE, _MOST_ROUNDS, _MOST_HALVINGS = 1e-5, 25, 20
# A round has a step for every so many coefficients, which together cost as much as its information.
_COEFFICIENTS_A_STEP, _MOST_STEPS = 10, 20
# A step is doubled, up to this length, while the slope at its end is this share of that at its
# start. A separated cell leaves 1/e, and would otherwise take a dozen rounds to reach its limit.
_LONGEST, _STILL_RISING = 8, 0.25
# The rows that are weighted at a time, so that they stay in the cache.
_STRIP = 1024


@dataclass(frozen=True, eq=False)
class Maximum:
    """A fitted likelihood. In `squares`, each regressor has a row for each linear predictor."""

    step: Step
    squares: LeastSquares
    eta: Array
    thresholds: Array


@dataclass(frozen=True, eq=False)
class _Point:
    #: The coefficients and then the thresholds, and the log-likelihood's slopes in them.
    at: Array
    gradient: Array
    eta: Array
    loglik: float


@dataclass(frozen=True, eq=False)
class _Problem:
    likelihood: Likelihood
    regressors: Array

    @property
    def size(self) -> int:
        return len(self.regressors) * self.likelihood.width

    def eta(self, at: Array) -> Array:
        return np.dot(at[: self.size].reshape(len(self.regressors), -1).T, self.regressors)

    def point(self, at: Array, eta: Array, slopes: Slopes | None = None) -> _Point:
        slopes = slopes or self.likelihood.slopes(eta, at[self.size :])
        gradient = np.append(np.dot(self.regressors, slopes.eta.T), slopes.thresholds)
        return _Point(at, gradient, eta, slopes.loglik)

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

    def along(self, start: _Point, move: Array) -> _Point | None:
        """Return a higher point in the direction of a move, if there is one."""
        shift, rise, length = self.eta(move), start.gradient @ move, 1.0
        best: tuple[Array, Array, Slopes] | None = None
        while 0.5**_MOST_HALVINGS < length <= _LONGEST:
            at, eta = start.at + length * move, start.eta + length * shift
            slopes = self.likelihood.slopes(eta, at[self.size :])
            if slopes.loglik > (best[2] if best else start).loglik:
                best = at, eta, slopes
                left = np.vdot(slopes.eta, shift) + slopes.thresholds @ move[self.size :]
                if length < 1 or left < _STILL_RISING**length * rise:
                    break
                length *= 2
            elif best:
                break
            else:
                length /= 2
        return self.point(*best) if best else None

    def climb(self, point: _Point, root: Array) -> _Point:
        """Take quasi-Newton steps, from an information matrix whose inverse has this `root`."""
        history: list[tuple[Array, Array]] = []
        for _ in range(min(1 + self.size // _COEFFICIENTS_A_STEP, _MOST_STEPS)):
            move = _bfgs(point.gradient, root, history)
            converged = point.gradient @ move < _TOLERANCE / 10
            if converged or (higher := self.along(point, move)) is None:
                break
            moved, change = higher.at - point.at, point.gradient - higher.gradient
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


def maximise(likelihood: Likelihood, regressors: Array, near: Maximum | None = None) -> Maximum:
    """Fit regressors of which the first is the intercept, starting `near` another fit if given."""
    problem, (intercepts, thresholds) = _Problem(likelihood, regressors), likelihood.start()
    size = problem.size
    at = np.concatenate([intercepts, np.zeros(size - len(intercepts)), thresholds])
    point = problem.point(at, problem.eta(at))
    if near is not None:
        information = problem.information(near.step)
        target = regressors @ np.einsum("jkn,kn->nj", near.step.information, near.eta)
        root = inverse_root(information)[0]
        # The root is triangular, so its first rows and columns are that of the coefficients alone.
        at = np.append(_bfgs(target.ravel(), root[:size, :size], []), near.thresholds)
        if (guess := problem.point(at, problem.eta(at))).loglik > point.loglik:
            point = problem.climb(guess, root)

    for rounds_left in range(_MOST_ROUNDS, -1, -1):
        step = likelihood.at(point.eta, point.at[size:])
        root, rank = inverse_root(problem.information(step))
        if ((root @ point.gradient) ** 2).sum() < _TOLERANCE or not rounds_left:
            break
        if (higher := problem.climb(point, root)) is point:
            break
        point = higher
    pieces = [step.whiten(regressors), step.nuisance]
    squares = LeastSquares(pieces, root, rank, point.at, step.residuals).refit(step.residuals)
    return Maximum(step, replace(squares, coef=point.at), point.eta, point.at[size:])
