"""How much of an outcome some variables' main effects explain."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..contracts import Array
from .basis import orthonormalised
from .model import Fit

# A likelihood is taken to be quadratic, which saves a refit, if its fall along the quadratic's own
# path is within this share of what the quadratic says.
_QUADRATIC = 0.2
# Steps of Fisher's scoring for the spread. It is then within its own standard error.
_SPREAD_STEPS = 3


class MainEffects:
    """What is kept of an additive fit. It holds no regressors of its own, and so is small."""

    def __init__(self, fit: Fit) -> None:
        squares = replace(fit.squares, pieces=[fit.squares.pieces[0][:1].copy()])
        maximum = replace(fit.maximum, squares=squares) if fit.maximum else None
        self._fit, self.model = replace(fit, squares=squares, maximum=maximum), fit.model
        self._gains: dict[frozenset[int], float] = {}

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
        fit, model, matrix = self._fit, self.model, self.model.basis.matrix
        if not model.scale.linear:
            return self.gain([variable])
        own = model.places([variable])
        block = fit.squares.held(fit.positions(own), len(own))
        move, coef = block.estimates @ np.asarray(block.combination), np.zeros(len(matrix))
        coef[fit.held] = move[: len(fit.held)]
        part = coef @ matrix + move[len(fit.held) :] @ np.concatenate([matrix[:0], *model.fixed])
        eta, shared = fit.eta[0], matrix[replace(model, curved=()).places(given)]
        residuals = np.asarray(model.scale.response) - eta
        full = _likelihood(residuals, np.vstack([eta, shared, matrix[own[:1]]]))
        return (
            full
            - _likelihood(residuals + part, np.vstack([eta - part, shared]))
            - len(own) / len(eta)
        )

    def _gain(self, variables: frozenset[int]) -> float:
        fit, model, squares = self._fit, self.model, self._fit.squares
        places = fit.positions(model.places(variables))
        if not len(places):
            return 0.0
        block = squares.held(places, len(places))
        wald, df = float(block.estimates @ block.estimates), len(block.estimates)
        rest = float(squares.residuals @ squares.residuals)
        left = max(len(squares.residuals) - squares.rank, 1)
        if isinstance(model.scale.response, np.ndarray) or not fit.maximum:
            return float(left * np.log1p(wald / rest) - df)
        move, width = block.estimates @ np.asarray(block.combination), model.scale.width
        size = len(move) - len(fit.maximum.thresholds)
        regressors = np.concatenate([model.basis.matrix[model.used], *model.fixed])
        eta = fit.maximum.eta - move[:size].reshape(-1, width).T @ regressors
        lower = model.scale.response.at(eta, fit.maximum.thresholds - move[size:]).loglik
        fall = 2 * (fit.maximum.step.loglik - lower)
        if abs(fall - wald) > _QUADRATIC * wald + 1:
            refit = model.keeping(set(model.predictors) - variables).fit(near=fit).maximum
            fall = 2 * (fit.maximum.step.loglik - refit.step.loglik) if refit else fall
        if model.scale.known_dispersion:
            return fall - df
        return float(left * np.log1p(fall / rest) - df)


def _likelihood(errors: Array, regressors: Array) -> float:
    """Return twice a row's log-likelihood, up to a constant, with any log-linear spread."""
    n, regressors = len(errors), orthonormalised(regressors)
    log_spread = np.zeros(n)
    for _ in range(_SPREAD_STEPS):
        size = np.abs(errors) * np.exp(-log_spread)
        log_spread += np.clip((regressors @ (size / size.mean() - 1) / n) @ regressors, -1, 1)
    scaled = errors * np.exp(log_spread.mean() - log_spread)
    return -2 * min(_entropy(errors), _entropy(scaled) + len(regressors) / n)


def _entropy(values: Array) -> float:
    """Estimate an entropy from the spacings of order statistics, as Vasicek did."""
    ordered, reach = np.sort(values), max(round(np.sqrt(len(values))), 2)
    padded = np.r_[np.full(reach, ordered[0]), ordered, np.full(reach, ordered[-1])]
    spacings = padded[2 * reach :] - padded[: -2 * reach]
    return float(np.log(np.maximum(spacings, 1e-3 * np.median(spacings) + 1e-12)).mean())
