"""How much of an outcome some variables' main effects explain."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..contracts import Array
from .least_squares import whitening
from .model import Fit

# A likelihood is taken to be quadratic, which saves a refit, if its fall along the quadratic's own
# path is within this share of what the quadratic says.
_QUADRATIC = 0.2
# Nor is it refitted if doing so for every pair would take more multiplications than this in a step.
# The gains only share a level among directions, so an error in them can cost nothing but power.
_MOST_WORK = 1e10
# The quantiles that are tried as the mode of the errors.
_MODES = 200


class MainEffects:
    """What is kept of an additive fit. It holds no regressors of its own, and so is small."""

    def __init__(self, fit: Fit) -> None:
        squares = replace(fit.squares, pieces=[fit.squares.pieces[0][:1].copy()])
        maximum = replace(fit.maximum, squares=squares) if fit.maximum else None
        self.fit, self.model = replace(fit, squares=squares, maximum=maximum), fit.model
        self._gains: dict[frozenset[int], float] = {}
        self._likelihoods: dict[frozenset[int], float] = {}
        self._entropies: dict[int, float] = {}

    def gain(self, variables: Collection[int]) -> float:
        """Return twice the gain in log-likelihood, less its degrees of freedom, for each row."""
        key = frozenset(variables).intersection(self.model.predictors)
        if key not in self._gains:
            self._gains[key] = self._gain(key) / self.model.basis.n
        return self._gains[key]

    def information(self, variable: int, given: Collection[int]) -> float:
        """Return one variable's gain, with errors of any shape whose spread follows `given` too.

        This estimates twice its mutual information with the outcome, as does the reverse model.
        """
        if not self.model.scale.linear:
            return self.gain([variable])
        own, key = self.model.places([variable]), frozenset({variable, *given})
        if key not in self._likelihoods:
            straight = [self.model.basis.parts[j].straight for j in sorted(key)]
            shaped = _entropy_given_spread(self._errors, np.vstack([self.fit.eta, *straight]))
            self._likelihoods[key] = -2 * min(self._entropy, shaped)
        if variable not in self._entropies:
            self._entropies[variable] = _entropy(self._errors + self._part(variable))
        return self._likelihoods[key] + 2 * self._entropies[variable] - len(own) / len(self._errors)

    @cached_property
    def _errors(self) -> Array:
        return np.asarray(self.model.scale.response - self.fit.eta[0])

    @cached_property
    def _entropy(self) -> float:
        return _entropy(self._errors)

    def _part(self, variable: int) -> Array:
        """Return the part of the fitted values that only this variable explains."""
        fit, model, matrix = self.fit, self.model, self.model.basis.matrix
        own = model.places([variable])
        block = fit.squares.held(fit.positions(own), len(own))
        move, coef = block.estimates @ block.combination, np.zeros(len(matrix))
        coef[fit.held] = move[: len(fit.held)]
        part = coef @ matrix
        if model.fixed:
            part += move[len(fit.held) :] @ np.concatenate(model.fixed)
        return part

    def _gain(self, variables: frozenset[int]) -> float:
        fit, model, squares = self.fit, self.model, self.fit.squares
        places = fit.positions(model.places(variables))
        if not len(places):
            return 0.0
        block = squares.held(places, len(places))
        wald, df = float(block.estimates @ block.estimates), len(block.estimates)
        rest = float(squares.residuals @ squares.residuals)
        left = max(len(squares.residuals) - squares.rank, 1)
        if isinstance(model.scale.response, np.ndarray) or not fit.maximum:
            return float(left * np.log1p(wald / rest) - df)
        move, width = block.estimates @ block.combination, model.scale.width
        size = len(move) - len(fit.maximum.thresholds)
        regressors = np.concatenate([model.basis.matrix[model.used], *model.fixed])
        eta = fit.maximum.eta - move[:size].reshape(-1, width).T @ regressors
        lower = model.scale.response.slopes(eta, fit.maximum.thresholds - move[size:]).loglik
        fall = 2 * (fit.maximum.step.loglik - lower)
        if abs(fall - wald) > _QUADRATIC * wald + 1:
            others = set(model.predictors) - variables
            affordable = model.basis.n * (size * len(others)) ** 2 <= _MOST_WORK
            refit = model.keeping(others).fit(near=fit).maximum if affordable else None
            fall = 2 * (fit.maximum.step.loglik - refit.step.loglik) if refit else min(fall, wald)
        if model.scale.known_dispersion:
            return fall - df
        return float(left * np.log1p(fall / rest) - df)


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
