"""Tests of the held-out coefficients for independent rows. The notation is that of `held_out`.

Row i has the terms x_i, the residual e_i, the influence a_i = P x_i on the coefficients and the
leverage h_i = (1 + x_i'P x_i) / n. With k terms in the regression, b_j has the variances

    classical = P_jj sum(e_i^2) / (n (n - 1 - k)),    HC3 = sum(a_ij^2 (e_i / (1 - h_i))^2) / n^2.

If the residual is independent of the terms, then b_j = sum(a_ij e_i) / n has the skewness

    g = sum(a_ij^3) / sum(a_ij^2)^1.5 * mean(e^3) / mean(e^2)^1.5.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..contracts import Array
from .held_out import Regressions
from .rows import Rows, Tick

# A column is determined exactly when less than this share of its variance is left.
EXACT = 1e-9
# A row this near to leverage 1 is fitted by construction, and its residual says nothing.
_FITTED = 1e-6
# Above this skewness of a coefficient under the null, the t distribution's tail is too thin.
_SKEWED = 0.1
# Rows are taken in pieces of about this many cells, which stay in the processor's cache.
_CELLS = 48_000


@dataclass(frozen=True, eq=False)
class Variances:
    """For each term and response, but `freedom` and `exact`, which are for each response."""

    classical: Array
    hc3: Array
    skewness: Array
    freedom: Array
    exact: NDArray[np.bool_]


def variances(rows: Rows, fits: Regressions, tick: Tick) -> Variances:
    n = rows.n
    meat, influence_cubes, squares, cubes = rows.sum(partial(_sums, n, fits), tick)
    freedom = n - 1.0 - fits.included.sum(axis=0)
    mean_square = np.maximum(squares / n, EXACT)
    residual_skewness = cubes / n / mean_square**1.5
    return Variances(
        classical=fits.inflation * mean_square / freedom,
        hc3=meat / n**2,
        skewness=influence_cubes / (n * fits.inflation) ** 1.5 * residual_skewness,
        freedom=freedom,
        exact=squares / n < EXACT,
    )


def _sums(n: int, fits: Regressions, start: int, x: Array) -> tuple[Any, ...]:
    """Sum HC3's meat, the cubes of the influences, and the residuals' squares and cubes."""
    terms, y, residuals = fits.evaluate(x)
    white = terms @ fits.root.T
    # Influence and leverage with all the terms. Each regression downdates them.
    full_influence = white @ fits.root
    full_leverage = (1 + np.einsum("ij,ij->i", white, white)) / n
    meat, cubes = np.zeros((2, *fits.coef.T.shape))
    step = max(64, _CELLS // len(fits.root))
    for held in fits.held_out:
        along_basis = full_influence[:, held.removed] @ held.to_basis  # x'B'Q
        leverage = full_leverage - np.einsum("ij,ij->i", along_basis, along_basis) / n
        slack = 1 - leverage[:, None]
        deleted = residuals[:, held.columns] / np.maximum(slack, _FITTED)
        weights = np.where(slack > _FITTED, deleted, 1 + np.abs(y[:, held.columns])) ** 2
        for first in range(0, len(x), step):
            piece = slice(first, first + step)
            influence = along_basis[piece] @ held.loadings
            np.subtract(full_influence[piece], influence, out=influence)
            square = influence * influence
            meat[held.columns] += weights[piece].T @ square
            cubes[held.columns] += np.einsum("ij,ij->j", square, influence)
    square = residuals * residuals
    return meat.T, cubes.T, square.sum(axis=0), (square * residuals).sum(axis=0)


def two_sided(coef: Array, found: Variances) -> Array:
    """Return Student's p-value on the larger variance, raised where the null is skewed.

    A rare term and a rare column can coincide in a few rows by chance. Both variances are then
    small, and Student's tail is too small by orders of magnitude. A gamma variable G of shape
    s = 4 / g^2 has the skewness g, so on the long side the p-value is at least

        2 Pr((G - s) / sqrt(s) >= |t|),    with t on the classical variance.
    """
    from scipy.special import gammaincc, stdtr

    p = 2 * stdtr(found.freedom, -np.abs(coef) / np.sqrt(np.maximum(found.classical, found.hc3)))
    long_side = found.skewness * np.sign(coef) > _SKEWED
    t = np.abs(coef[long_side]) / np.sqrt(found.classical[long_side])
    shape = 4 / found.skewness[long_side] ** 2
    tail = gammaincc(shape, shape + t * np.sqrt(shape))
    p[long_side] = np.maximum(p[long_side], np.minimum(2 * tail, 1))
    return p
