"""Robust variance matrices of least-squares estimates, as plain functions.

A weighted fit, or a generalised linear model at its last step, is least squares on rows scaled by
the roots of their working weights. Every function takes it in that form. Matrices have a row for
each regressor or estimate, and a column for each observation. An estimate is `influence @ y`, so
for coefficients the influence is inv(X'X) X'.
"""

from dataclasses import dataclass

import numpy as np

from .._numerics.rows import Indices
from ..contracts import Array

#: A direction that one group alone determines has no refit. This ridge leaves it at zero there.
RIDGE = 1e-9


@dataclass(frozen=True, eq=False)
class Variance:
    """A variance matrix, and Satterthwaite's degrees of freedom for its trace."""

    matrix: Array
    df: float


def sandwich(influence: Array, residuals: Array, leverage: Array | float, power: int) -> Array:
    """Return the variance for independent rows: HC0, HC2 or HC3 for a `power` of 0, 1 or 2."""
    scores = influence * (residuals / np.maximum(1 - leverage, RIDGE) ** (power / 2))
    return np.asarray(scores @ scores.T)


def jackknife(moves: Array) -> Array:
    """Return the delete-a-group variance, given how deleting each group moves the estimates."""
    count = len(moves)
    return np.asarray(moves.T @ moves * (count - 1) / count)


def satterthwaite(shares: Array) -> float:
    """Return the degrees of freedom of a robust variance's trace, were the errors independent.

    `shares` has, for each group, the cross-products of its rows' influences. G equal groups give
    G - 1 for each estimate, and a few groups that dominate give far fewer.
    """
    total = shares.sum(axis=0)
    size = np.trace(total) ** 2
    return float(max(size / (shares**2).sum() - size / (total**2).sum(), 1.0))


def two_way(first: Variance, second: Variance, both: Array) -> Variance:
    """Combine the variances by cluster and by time. `both` is the part that each of them holds.

    Their sum less that part can fall below either, so the largest of the three is taken.
    """
    total = first.matrix + second.matrix - both
    largest = max((total, first.matrix, second.matrix), key=np.trace)
    noise = sum(np.trace(each.matrix) ** 2 / each.df for each in (first, second))
    df = np.trace(largest) ** 2 / noise if noise else np.inf
    return Variance(largest, float(min(df, max(first.df, second.df))))


class Partition:
    """Rows in groups. Groups of one size are stacked, so that thousands cost no loop."""

    def __init__(self, labels: Array | Indices) -> None:
        self.labels = np.unique(labels, return_inverse=True)[1]
        sizes = np.bincount(self.labels)
        order, starts = np.argsort(self.labels, kind="stable"), np.cumsum(sizes) - sizes
        self.count = len(sizes)
        #: For each size, a matrix of row numbers with a row for each group.
        self.stacks = [
            order[starts[sizes == size][:, None] + np.arange(size)] for size in np.unique(sizes)
        ]

    def products(self, left: Array, right: Array) -> Array:
        """Return `left @ right.T` within each group."""
        if len(left) == 1 and len(right) <= 2:  # Far quicker than many tiny matrix products.
            sums = [np.bincount(self.labels, left[0] * row) for row in right]
            return np.array(sums, dtype=float).T[:, None, :]
        products = np.empty((self.count, len(left), len(right)))
        for rows in self.stacks:
            products[self.labels[rows[:, 0]]] = left.T[rows].transpose(0, 2, 1) @ right.T[rows]
        return products


class Deletion:
    """Applies inv(I - H_gg) within each group, which turns residuals into those of its refit."""

    def __init__(self, orthonormal: Array, groups: Partition) -> None:
        self.groups, self._stacks = groups, []
        for rows in groups.stacks:
            own = orthonormal.T[rows]
            # By Woodbury's identity, a group longer than the model is wide needs a smaller matrix.
            long = rows.shape[1] > len(orthonormal)
            hat = own.transpose(0, 2, 1) @ own if long else own @ own.transpose(0, 2, 1)
            inverse = np.linalg.inv((1 + RIDGE) * np.eye(hat.shape[1]) - hat)
            self._stacks.append((rows, inverse, own if long else None))

    def __call__(self, series: Array) -> Array:
        result = np.empty(series.shape[::-1])
        for rows, inverse, own in self._stacks:
            values = series.T[rows]
            if own is None:
                result[rows] = inverse @ values
            else:
                result[rows] = values + own @ (inverse @ (own.transpose(0, 2, 1) @ values))
        return result.T
