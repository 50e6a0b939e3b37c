"""Fitting an effect's model, and the standard error of anything that is derived from it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..._dependence import variance
from ..._dependence.variance import Deletion, Partition, Variance
from ...contracts import Array
from ..likelihoods import Likelihood, Multinomial, Poisson
from ..newton import maximise
from .design import Design
from .response import Response
from .specification import Specification

# A direction of the coefficients is aliased below this share of the largest information, and a
# quantity cannot be estimated if this share of its gradient lies in such directions.
_ALIASED, _NOT_ESTIMABLE = 1e-11, 1e-6
# Deleting a row or a group leaves no trace of a direction if it inflates its variance this much.
_BLIND = 1e6
# A robust variance knows nothing of such directions. With this share of its variance in them, a
# quantity gets no interval.
_MOST_UNSEEN = 0.1
# Nor does it if its robust standard error is under this share of the classical one.
_ALL_ALIKE = 1e-6
# A further regressor is new to a model that leaves this share of its variance.
_NEW = 0.01
# Newton's steps past the search's own tolerance, after which other software gives the same digits.
_FURTHER_STEPS = 2


@dataclass(frozen=True, eq=False)
class Derived:
    """Quantities, and their gradients in the coefficients along a last axis."""

    values: Array
    jacobian: Array

    def combined(self, weights: Array) -> "Derived":
        """Return the sums over the last axis of the values that have these rows of weights."""
        return Derived(self.values @ weights.T, weights @ self.jacobian)


class Fitted:
    """Coefficients have a row for each regressor and a column for each linear predictor."""

    def __init__(self, specification: Specification) -> None:
        self.specification, self.design = specification, Design(specification)
        self.response = Response(specification.outcome, specification.scale)
        self.weights = specification.row_weights
        x = self.design.matrix(self.design.values, specification.n)
        root = np.sqrt(self.weights)
        self._whiten: Callable[[Array], Array] = partial(np.multiply, root)
        whitened = self._whiten(x)
        sizes, directions = np.linalg.eigh(whitened @ whitened.T)
        kept = sizes > _ALIASED * sizes[-1]
        self._aliased, self.rank = directions[:, ~kept], int(kept.sum())
        if self.response.linear:
            #: Takes gradients to coordinates in which the information is the identity.
            self._turn = (directions[:, kept] / np.sqrt(sizes[kept])).T
            y = self.response.values[0]
            centre = np.average(y, weights=self.weights)
            coef = self._turn.T @ (self._turn @ (whitened @ ((y - centre) * root)))
            residuals = (y - centre) * root - coef @ whitened
            self.coef = (coef + centre * np.eye(len(x))[0])[:, None]
        else:
            whitened, residuals = self._maximise(x)
        self.eta = self.coef.T @ x
        self._orthonormal, self._residuals = self._turn @ whitened, residuals
        self._variance, self._unseen = self._robust(self._orthonormal, residuals)

    def _likelihood(self) -> Likelihood:
        y, classes = self.specification.outcome.values, self.response.classes
        if not len(classes):
            return Poisson(y / y.mean(), self.weights)
        codes = (np.searchsorted(classes, y) - 1) % len(classes)
        return Multinomial(codes, self.weights, len(classes) - 1)

    def _maximise(self, x: Array) -> tuple[Array, Array]:
        likelihood = self._likelihood()
        coef = maximise(likelihood, x).squares.coef.reshape(len(x), -1)
        for steps_left in range(_FURTHER_STEPS, -1, -1):
            step = likelihood.at(coef.T @ x, np.empty(0))
            whitened = step.whiten(x)
            sizes, directions = np.linalg.eigh(whitened @ whitened.T)
            # Separated rows have next to no information, but their directions are not aliased.
            count = self.rank * likelihood.width
            sizes = np.maximum(sizes[-count:], _ALIASED * sizes[-1])
            self._turn = (directions[:, -count:] / np.sqrt(sizes)).T
            move = self._turn.T @ (self._turn @ (whitened @ step.residuals))
            trial = coef + move.reshape(coef.shape)
            if not steps_left or likelihood.at(trial.T @ x, np.empty(0)).loglik <= step.loglik:
                break
            coef = trial
        self.coef, self._whiten = coef.copy(), step.whiten
        if isinstance(likelihood, Poisson):
            self.coef[0] += np.log(self.specification.outcome.values.mean())
        return whitened, step.residuals

    def _robust(self, orthonormal: Array, residuals: Array) -> tuple[Array, Array]:
        """Return HC3 or the jackknife, and the directions that one row or group determines."""
        n, width = self.specification.n, self.coef.shape[1]

        def deleting(labels: Array) -> tuple[Array, Array]:
            deletion = Deletion(orthonormal, Partition(np.tile(labels, width)))
            inflated = deletion(orthonormal)
            sizes, directions = np.linalg.eigh(inflated @ orthonormal.T)
            moves = deletion.groups.products(inflated, residuals[None])[:, :, 0]
            return moves, directions[:, sizes > _BLIND]

        found = [deleting(labels) for labels in self.specification.groups.values()]
        by_group = [Variance(variance.jackknife(moves), len(moves) - 1) for moves, _ in found]
        if len(found) == 1:
            return by_group[0].matrix, found[0][1]
        by_row: Array
        if width > 1:  # A row of a multinomial model is several of least squares.
            moves, unseen = deleting(np.arange(n, dtype=float))
            by_row = moves.T @ moves
        else:
            leverage = np.einsum("ij,ij->j", orthonormal, orthonormal)
            by_row = variance.sandwich(orthonormal, residuals, leverage, 2)
            unseen = orthonormal[:, leverage > 1 - 1 / _BLIND]
        if not found:
            return by_row, unseen
        both = variance.two_way(by_group[0], by_group[1], by_row).matrix
        # A difference of variances can be negative in some directions, which are then taken as 0.
        sizes, directions = np.linalg.eigh(both)
        return directions * np.maximum(sizes, 0) @ directions.T, np.hstack([u for _, u in found])

    def lack_of_fit(self, regressors: Array) -> float:
        """Return the p-value of a robust score test for further regressors, of variance 1."""
        from scipy.special import chdtrc

        whitened = self._whiten(regressors)
        left = whitened - whitened @ self._orthonormal.T @ self._orthonormal
        sizes, directions = np.linalg.eigh(left @ left.T)
        kept = sizes > _NEW * (whitened**2).sum(axis=1).max()
        scores = (directions[:, kept] / np.sqrt(sizes[kept])).T @ left * self._residuals
        rows: Array = np.arange(self.specification.n, dtype=float)
        labels = next(iter(self.specification.groups.values()), rows)
        groups = Partition(np.tile(labels, self.coef.shape[1]))
        noise = (groups.products(scores, np.ones((1, scores.shape[1]))) ** 2).sum()
        ratio = (scores.sum(axis=1) ** 2).sum() / noise if noise else 0.0
        return float(chdtrc(len(scores), ratio * len(scores))) if len(scores) else 1.0

    @cached_property
    def df(self) -> int:
        """The degrees of freedom of every interval."""
        groups = self.specification.groups.values()
        rows = max(self.specification.n - self.rank, 1)
        return min((len(np.unique(labels)) - 1 for labels in groups), default=rows)

    def critical(self, level: float) -> float:
        from scipy.special import stdtrit

        return float(stdtrit(self.df, (1 + level) / 2))

    @property
    def covariance(self) -> Array:
        """That of the coefficients, flattened."""
        return np.asarray(self._turn.T @ self._variance @ self._turn)

    def information_errors(self, derived: Derived) -> Array:
        """Return the standard errors that the likelihood itself gives."""
        return np.asarray(np.linalg.norm(derived.jacobian @ self._turn.T, axis=-1))

    def estimates(self, derived: Derived) -> tuple[Array, Array]:
        """Return values and their standard errors, with NaN where the rows do not give one."""
        jacobian = derived.jacobian
        by_regressor = jacobian.reshape(*jacobian.shape[:-1], *self.coef.shape)
        aliased = np.linalg.norm(self._aliased.T @ by_regressor, axis=(-2, -1))
        known = aliased <= _NOT_ESTIMABLE * np.linalg.norm(jacobian, axis=-1)
        turned = jacobian @ self._turn.T
        errors = np.sqrt(np.maximum((turned @ self._variance * turned).sum(axis=-1), 0))
        unseen = ((turned @ self._unseen) ** 2).sum(axis=-1)
        seen = unseen <= _MOST_UNSEEN * (turned**2).sum(axis=-1)
        # Rows that all have their fitted value leave a robust variance of 0, but for rounding.
        size = np.sqrt((turned**2).sum(axis=-1) * np.mean(self._residuals**2))
        seen &= errors >= _ALL_ALIKE * size
        return np.where(known, derived.values, np.nan), np.where(known & seen, errors, np.nan)
