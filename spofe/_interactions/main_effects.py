"""How much of an outcome some variables' main effects explain."""

import math
from collections.abc import Collection
from functools import cached_property

import numpy as np

from .._numerics.rows import Indices
from .._regression.design import Design
from .._regression.fit import Fit
from .._regression.least_squares import whitening
from ..contracts import Array

# A likelihood is taken to be quadratic, which saves a refit, if its fall along the quadratic's own
# path is within this share of what the quadratic says.
_QUADRATIC = 0.2
# Nor is it refitted if doing so for every pair would take more multiplications than this in a step.
# The gains only share a level among directions, so an error in them can cost nothing but power.
_MOST_WORK = 1e10
# The quantiles that are tried as the mode of the errors.
_MODES = 200


class MainEffects:
    """The gains of an additive fit that has let go of its regressors, and so is small."""

    def __init__(self, fit: Fit) -> None:
        self._fit, self._basis = fit, fit.design.basis
        self._gains: dict[frozenset[int], float] = {}
        self._likelihoods: dict[frozenset[int], float] = {}
        self._entropies: dict[int, float] = {}

    def gain(self, variables: Collection[int]) -> float:
        """Return twice the gain in log-likelihood, less its degrees of freedom, for each row."""
        key = frozenset(variables).intersection(self._fit.design.columns)
        if key not in self._gains:
            self._gains[key] = self._gain(key) / self._basis.n
        return self._gains[key]

    def information(self, variable: int, given: Collection[int]) -> float:
        """Return one variable's gain, with errors of any shape whose spread follows `given` too.

        This estimates twice its mutual information with the outcome, as does the reverse model.
        """
        fit, basis = self._fit, self._basis
        if not fit.likelihood.linear:
            return self.gain([variable])
        own, key = self._places([variable]), frozenset({variable, *given})
        if key not in self._likelihoods:
            straight = [basis.functions[j][: basis.free[j]] for j in sorted(key)]
            shaped = _entropy_given_spread(self._errors, np.vstack([fit.eta, *straight]))
            self._likelihoods[key] = -2 * min(self._entropy, shaped)
        if variable not in self._entropies:
            self._entropies[variable] = _entropy(self._errors + self._dropping(own)[0][0])
        return self._likelihoods[key] + 2 * self._entropies[variable] - fit.edf(own) / basis.n

    @cached_property
    def _errors(self) -> Array:
        return np.asarray(self._fit.likelihood.observed[0] - self._fit.eta[0])

    @cached_property
    def _entropy(self) -> float:
        return _entropy(self._errors)

    def _places(self, variables: Collection[int]) -> Indices:
        own = (self._fit.design.places.get((j,), np.arange(0)) for j in sorted(variables))
        return np.concatenate([np.arange(0), *own])

    def _dropping(self, places: Indices) -> tuple[Array, Array]:
        """Return the part of the fitted values that only some regressors explain, and how far the
        coefficients would fall without them.
        """
        fit = self._fit
        directions, estimates = fit.squares.own_part(fit.positions(places))
        move = directions @ estimates @ fit.squares.root
        matrix = Design(self._basis, fit.design.runs).matrix
        return move[: fit.coef.size].reshape(fit.coef.shape).T @ matrix, move

    def _gain(self, variables: frozenset[int]) -> float:
        fit, squares, likelihood = self._fit, self._fit.squares, self._fit.likelihood
        if not len(places := self._places(variables)):
            return 0.0
        fall = wald = float((squares.own_part(fit.positions(places))[1] ** 2).sum())
        if not likelihood.linear:
            part, move = self._dropping(places)
            lower = likelihood.slopes(fit.eta - part, fit.thresholds - move[fit.coef.size :])
            height = _height(fit)
            fall = height - 2 * lower.loglik + float(squares.penalty @ (squares.coef - move) ** 2)
            if abs(fall - wald) > _QUADRATIC * wald + fit.dispersion:
                others = len(fit.design.columns) - len(variables)
                affordable = self._basis.n * (fit.coef.size * others) ** 2 <= _MOST_WORK
                keys = [(j,) for j in variables]
                fall = height - _height(fit.without(keys)) if affordable else min(fall, wald)
        df = fit.edf(places) * likelihood.width
        if likelihood.known_dispersion:
            return float(fall - df)
        return float(squares.left * np.log1p(max(fall, 0) / squares.residual_squares) - df)


def _height(fit: Fit) -> float:
    """Return twice the penalised log-likelihood."""
    return 2 * fit.step.loglik - float(fit.squares.penalty @ fit.squares.coef**2)


def _entropy_given_spread(errors: Array, regressors: Array) -> float:
    """Return the errors' entropy, with a log-linear spread in the regressors and its penalty."""
    n, size = len(errors), np.abs(errors)
    regressors = regressors - regressors.mean(axis=1, keepdims=True)
    gram = regressors @ regressors.T
    units = np.sqrt(np.maximum(np.diag(gram), np.finfo(float).tiny))
    turn = whitening(gram / np.outer(units, units), 1.0) / units
    # The logs of the sizes give a start that no outlier throws, and a step of scoring mends it.
    log_spread = np.dot(
        turn.T @ (turn @ (regressors @ np.log(size / (size.mean() or 1) + 0.1))), regressors
    )
    scaled = size * np.exp(-log_spread)
    step = np.dot(turn.T @ (turn @ (regressors @ scaled)) / (scaled.mean() or 1), regressors)
    factor = np.exp(-log_spread - step)
    return _entropy(errors * factor) + len(turn) / n


def _entropy(values: Array) -> float:
    """Bound an entropy by the best two-piece normal or Laplace distribution, of any mode.

    Those span symmetric errors to exponential ones. Estimates from spacings or kernels are ten
    times as noisy, which would drown a weak interaction.
    """
    x = np.sort(values) - values.mean()
    n, step = len(x), max(len(x) // _MODES, 1)
    modes, count = x[::step], np.arange(1, n + 1, step)
    sums, squares = (
        np.cumsum(np.add.reduceat(each, np.append(0, count[count < n])))[: len(count)]
        for each in (x, x * x)
    )
    below = np.maximum([count * modes - sums, squares - 2 * modes * sums + count * modes**2], 0) / n
    above = np.maximum([below[0] - modes, x @ x / n + modes**2 - below[1]], 0)
    laplace = math.e * (np.sqrt(below[0]) + np.sqrt(above[0])).min() ** 2
    normal = np.sqrt(np.pi * math.e / 2) * (np.cbrt(below[1]) + np.cbrt(above[1])).min() ** 1.5
    return float(np.log(max(min(laplace, normal), np.finfo(float).tiny)))
