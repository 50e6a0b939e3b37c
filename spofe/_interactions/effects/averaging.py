"""Predictions with one or two columns set, averaged over the rows' other columns."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ..._regression.covariance import Derived
from ..._regression.links import LINKS
from ...contracts import Array
from .fitting import Fitted

# Cases are taken a few at a time, so that their predictions in every row hold this many numbers.
_MOST_CELLS = 1_000_000


class Averaging:
    """Least squares is averaged on its own scale, and a likelihood on that of the outcome."""

    def __init__(self, fitted: Fitted, term: Sequence[int]) -> None:
        self._fit, self._family = fitted.fit, fitted.family
        #: The rows that are averaged over, and the factors whose empty cells rule the others out.
        self.rows, self.gapped = _supported(fitted, term)
        self._rest = self._fit.design.rest(term)[:, self.rows]
        self._shares = fitted.response.weights[self.rows] / fitted.response.weights[self.rows].sum()
        if self._fit.likelihood.linear or not np.ptp(self._rest, axis=1).any():
            self._rest, self._shares = (self._rest @ self._shares)[:, None], np.ones(1)

    def __call__(self, values: Mapping[int, Array]) -> Derived:
        """Predict in the outcome's units, with a row for each class and a column for each case."""
        cases = self._fit.design.at(values).T
        cells = len(cases) * len(self._shares) * self._fit.likelihood.width**2
        count = min(cells // _MOST_CELLS + 1, len(cases))
        parts = zip(*map(self._averaged, np.array_split(cases, count)), strict=True)
        means, jacobian = (np.concatenate(each, axis=1) for each in parts)
        link = LINKS[self._family.transform]
        return Derived(link.back(means), jacobian * link.slope(means)[..., None])

    def _averaged(self, cases: Array) -> tuple[Array, Array]:
        fit, likelihood = self._fit, self._fit.likelihood
        eta = _times(fit.coef.T[:, None] * cases, self._rest)
        means = likelihood.means(eta, fit.thresholds) @ self._shares
        slopes, by_threshold = likelihood.gradients(eta, fit.thresholds, self._shares)
        by_coef = np.moveaxis(_times(slopes, self._rest.T) * cases, 1, -1)
        return means, np.concatenate([by_coef.reshape(*means.shape, -1), by_threshold], axis=-1)


def _times(stack: Array, matrix: Array) -> Array:
    """Multiply as one matrix, which is many times quicker than a stack of short ones."""
    return (stack.reshape(-1, len(matrix)) @ matrix).reshape(*stack.shape[:-1], -1)


def _supported(fitted: Fitted, term: Sequence[int]) -> tuple[NDArray[np.bool_], list[int]]:
    """Find the rows in which the term's columns can be set to any value.

    Where one of them interacts with another factor, some of that factor's levels may lack the rows
    to say what would happen.
    """
    design, basis = fitted.fit.design, fitted.fit.design.basis
    rows, gapped = np.ones(basis.n, dtype=bool), []
    for pair in design.surfaces:
        own, other = pair if pair[0] in term else pair[::-1]
        if own in term and other not in term and basis.is_factor(other):
            cells = np.unique(basis.values[other] + 1j * basis.values[own])
            levels, counts = np.unique(cells.real, return_counts=True)
            full = np.isin(basis.values[other], levels[counts > basis.free[own]])
            if not full.all() and (rows & full).any():
                rows &= full
                gapped.append(other)
    return rows, gapped
