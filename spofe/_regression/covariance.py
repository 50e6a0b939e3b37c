"""The covariance of a fit's coefficients, and the standard error of anything derived from them.

It is the robust variance of the noise, plus the prior variance of what the penalty has shrunk
away. Intervals then hold their level on average along a curve, as mgcv's Bayesian ones do.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._dependence import variance
from .._dependence.variance import Deletion, Partition, Variance
from ..contracts import Array
from .fit import Fit

# A direction of the free coefficients is aliased below this share of the largest sum of squares,
# and a quantity cannot be estimated if this share of its gradient lies in such directions.
_ALIASED, _NOT_ESTIMABLE = 1e-11, 1e-6
# Deleting a row or a group leaves no trace of a direction if it inflates its variance this much.
_BLIND = 1e6
# A robust variance knows nothing of such directions. With this share of its variance in them, a
# quantity gets no interval.
_MOST_UNSEEN = 0.1
# Nor does it if its robust standard error is under this share of the classical one.
_ALL_ALIKE = 1e-6


@dataclass(frozen=True, eq=False)
class Derived:
    """Quantities, and their gradients in the coefficients along a last axis."""

    values: Array
    jacobian: Array

    def combined(self, weights: Array) -> "Derived":
        """Return the sums over the last axis of the values that have these rows of weights."""
        return Derived(self.values @ weights.T, weights @ self.jacobian)


class Covariance:
    """HC3 for independent rows, or the jackknife over one or two `groups` of labels."""

    def __init__(self, fit: Fit, groups: Sequence[Array]) -> None:
        self._fit, self._groups, squares = fit, groups, fit.squares
        count = fit.design.basis.n * fit.likelihood.width
        rows, beyond = squares.orthonormal[:, :count], squares.orthonormal[:, count:]
        noise, self._unseen = self._robust(rows, squares.residuals[:count])
        prior = fit.dispersion * (squares.root * squares.penalty) @ squares.root.T
        #: In coordinates in which the information is the identity.
        self._variance = noise + beyond @ beyond.T + prior

    def _robust(self, orthonormal: Array, residuals: Array) -> tuple[Array, Array]:
        """Return the noise's variance, and the directions that one row or group determines."""
        n, width = self._fit.design.basis.n, self._fit.likelihood.width

        def deleting(labels: Array) -> tuple[Array, Array]:
            deletion = Deletion(orthonormal, Partition(np.tile(labels, width)))
            inflated = deletion(orthonormal)
            sizes, directions = np.linalg.eigh(inflated @ orthonormal.T)
            moves = deletion.groups.products(inflated, residuals[None])[:, :, 0]
            return moves, directions[:, sizes > _BLIND]

        found = [deleting(labels) for labels in self._groups]
        by_group = [Variance(variance.jackknife(moves), len(moves) - 1) for moves, _ in found]
        if len(found) == 1:
            return by_group[0].matrix, found[0][1]
        by_row: Array
        if width > 1:  # A row of a multinomial model is several of least squares.
            moves, unseen = deleting(np.arange(n, dtype=float))
            by_row = moves.T @ moves
        else:
            leverage = np.einsum("ij,ij->j", orthonormal, orthonormal)
            alone = leverage > 1 - 1 / _BLIND
            by_row = variance.sandwich(orthonormal, residuals * ~alone, leverage, 2)
            unseen = orthonormal[:, alone]
        if not found:
            return by_row, unseen
        both = variance.two_way(by_group[0], by_group[1], by_row).matrix
        # A difference of variances can be negative in some directions, which are then taken as 0.
        sizes, directions = np.linalg.eigh(both)
        return directions * np.maximum(sizes, 0) @ directions.T, np.hstack([u for _, u in found])

    @cached_property
    def _aliased(self) -> Array:
        """The directions of the coefficients that neither the rows nor the penalty decide."""
        fit, design = self._fit, self._fit.design
        free = np.flatnonzero(design.roughness == 0)
        regressors = design.matrix[free]
        sizes, directions = np.linalg.eigh(regressors @ regressors.T)
        own = np.kron(directions[:, sizes <= _ALIASED * sizes[-1]], np.eye(fit.likelihood.width))
        aliased = np.zeros((len(fit.squares.coef), own.shape[1]))
        aliased[fit.positions(free)] = own
        return aliased

    @cached_property
    def df(self) -> int:
        """The degrees of freedom of every interval."""
        fit = self._fit
        rows = max(round(fit.design.basis.n - fit.edf(np.arange(len(fit.coef)))), 1)
        return min((len(np.unique(labels)) - 1 for labels in self._groups), default=rows)

    def critical(self, level: float) -> float:
        from scipy.special import stdtrit

        return float(stdtrit(self.df, (1 + level) / 2))

    @property
    def matrix(self) -> Array:
        return np.asarray(self._fit.squares.root.T @ self._variance @ self._fit.squares.root)

    def classical_errors(self, derived: Derived) -> Array:
        """Return the standard errors that the likelihood itself gives."""
        norms = np.linalg.norm(derived.jacobian @ self._fit.squares.root.T, axis=-1)
        return np.asarray(norms * np.sqrt(self._fit.dispersion))

    def between(self, derived: Derived) -> Array:
        """Return the covariances along the last axis of the values."""
        turned = derived.jacobian @ self._fit.squares.root.T
        return np.asarray(turned @ self._variance @ turned.swapaxes(-1, -2))

    def estimates(self, derived: Derived) -> tuple[Array, Array]:
        """Return values and their standard errors, with NaN where the rows do not give one."""
        jacobian = derived.jacobian
        aliased = np.linalg.norm(jacobian @ self._aliased, axis=-1)
        known = aliased <= _NOT_ESTIMABLE * np.linalg.norm(jacobian, axis=-1)
        turned = jacobian @ self._fit.squares.root.T
        errors = np.sqrt(np.maximum((turned @ self._variance * turned).sum(axis=-1), 0))
        classical = (turned**2).sum(axis=-1)
        seen = ((turned @ self._unseen) ** 2).sum(axis=-1) <= _MOST_UNSEEN * classical
        # Rows that all have their fitted value leave a robust variance of 0, but for rounding.
        seen &= errors >= _ALL_ALIKE * np.sqrt(classical * self._fit.dispersion)
        return np.where(known, derived.values, np.nan), np.where(known & seen, errors, np.nan)
