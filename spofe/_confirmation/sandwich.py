"""Tests of the held-out coefficients for independent rows. The notation is that of `held_out`.

Row i has the terms x_i, the residual e_i, the influence a_i = P x_i on the coefficients and the
leverage h_i = (1 + x_i'P x_i) / n. With k terms in the regression, b_j has the variances

    classical = P_jj sum(e_i^2) / (n (n - 1 - k)),    HC3 = sum(a_ij^2 (e_i / (1 - h_i))^2) / n^2.

If the residual is independent of the terms, then b_j = sum(a_ij e_i) / n has the skewness

    g = sum(a_ij^3) / sum(a_ij^2)^1.5 * mean(e^3) / mean(e^2)^1.5.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._numerics.held_out import HeldOut, Regressions
from .._numerics.linalg import inner_products, product
from .._numerics.rows import Rows, Summand, Tick
from ..contracts import Array

# A column is determined exactly when less than this share of its variance is left.
EXACT = 1e-9
# A row this near to leverage 1 is fitted by construction, and its residual says nothing.
_FITTED = 1e-6
# Above this skewness of a coefficient under the null, the t distribution's tail is too thin.
_SKEWED = 0.1
# Single precision is used for at least this many multiplications, if its error in an influence,
# about eps sqrt(trace(P) max(P_jj)) of that influence's spread, is at most this.
_MUCH_WORK, _SINGLE_ERROR = 2e8, 1e-3
# Influences are worked on in pieces of this size, which stay in the processor's cache.
_CACHED_CELLS = 400_000


@dataclass(frozen=True, eq=False)
class Variances:
    """For each term and response, but `df` and `exact`, which are for each response."""

    classical: Array
    hc3: Array
    skewness: Array
    df: Array
    exact: NDArray[np.bool_]


def variances(rows: Rows, fits: Regressions, tick: Tick) -> Variances:
    return from_sums(rows.n, fits, rows.sum(summand(rows.n, fits), tick))


def summand(n: int, fits: Regressions) -> Summand:
    """Return the function of a block whose sums over all `n` rows give the variances.

    Its first value is sum(a_ij^2), for each term and response.
    """
    return partial(_sums, n, fits, _in_single(n, fits))


def from_sums(n: int, fits: Regressions, sums: tuple[Any, ...]) -> Variances:
    _, meat, influence_cubes, squares, cubes = sums
    df = n - 1.0 - fits.included.sum(axis=0)
    mean_square = np.maximum(squares / n, EXACT)
    residual_skewness = cubes / n / mean_square**1.5
    return Variances(
        classical=fits.inflation * mean_square / df,
        hc3=meat / n**2,
        skewness=influence_cubes / (n * fits.inflation) ** 1.5 * residual_skewness,
        df=df,
        exact=squares / n < EXACT,
    )


@dataclass(frozen=True, eq=False)
class _Single:
    """The full P, and each regression's downdate, in single precision."""

    precision: Array
    held_out: list[HeldOut]


def _in_single(n: int, fits: Regressions) -> _Single | None:
    inflation = np.einsum("ij,ij->j", fits.root, fits.root)
    error = np.finfo(np.float32).eps / 2 * np.sqrt(inflation.sum() * inflation.max())
    if n * len(inflation) ** 2 < _MUCH_WORK or error > _SINGLE_ERROR:
        return None
    single = partial(np.asarray, dtype=np.float32)
    held_out = [
        replace(held, to_basis=single(held.to_basis), loadings=single(held.loadings))
        for held in fits.held_out
    ]
    return _Single(single(inner_products(fits.root)), held_out)


def _sums(
    n: int, fits: Regressions, single: _Single | None, start: int, x: Array
) -> tuple[Any, ...]:
    """Sum the influences' squares, HC3's meat, their cubes, and the residuals' squares and cubes.

    Arrays here have a column for each row of the table.
    """
    terms, y, residuals = (values.T for values in fits.evaluate(x))
    sums, careful = np.zeros((3, *fits.coef.T.shape)), np.ones(len(x), dtype=bool)
    if single is not None:
        rounded = terms.astype(np.float32)
        influence = single.precision @ rounded
        leverage = (1 + np.einsum("ij,ij->j", rounded, influence)) / n
        # Near leverage 1, dividing by 1 - h would magnify the rounding.
        careful = leverage > 0.5
        influence[:, careful] = leverage[careful] = 0
        _add_influences(sums, n, single.held_out, influence, leverage, y, residuals)
    if careful.any():
        white = product(fits.root, terms if careful.all() else terms[:, careful])
        leverage = (1 + np.einsum("ij,ij->j", white, white)) / n
        rest = y[:, careful], residuals[:, careful]
        _add_influences(sums, n, fits.held_out, product(fits.root.T, white), leverage, *rest)
    square = residuals * residuals
    return *(each.T for each in sums), square.sum(axis=1), (square * residuals).sum(axis=1)


def _add_influences(
    sums: Array,
    n: int,
    held_out: list[HeldOut],
    full_influence: Array,
    full_leverage: Array,
    y: Array,
    residuals: Array,
) -> None:
    """Downdate the influences and leverages of the regression on all terms, for each other one."""
    dtype, downdates = full_influence.dtype, []
    for held in held_out:
        along_basis = held.to_basis.T @ full_influence[held.removed]  # Q'Bx
        slack = 1 - full_leverage + np.einsum("ij,ij->j", along_basis, along_basis) / n
        deleted = residuals[held.columns] / np.maximum(slack, _FITTED)
        weights = np.where(slack > _FITTED, deleted, 1 + np.abs(y[held.columns])) ** 2
        downdates.append((held, along_basis, weights.astype(dtype)))
    ones, step = np.ones(len(full_leverage), dtype), max(_CACHED_CELLS // len(full_leverage), 1)
    for first in range(0, len(full_influence), step):
        terms = slice(first, first + step)
        squares, meat, cubes = sums[:, :, terms]
        influence, square = np.empty((2, *full_influence[terms].shape), dtype)
        for held, along_basis, weights in downdates:
            np.matmul(held.loadings[:, terms].T, along_basis, out=influence)
            np.subtract(full_influence[terms], influence, out=influence)
            np.multiply(influence, influence, out=square)
            squares[held.columns] += square @ ones
            meat[held.columns] += weights @ square.T
            cubes[held.columns] += (square[:, None] @ influence[:, :, None]).ravel()


def two_sided(coef: Array, found: Variances) -> Array:
    """Return Student's p-value on the larger variance, raised where the null is skewed.

    A rare term and a rare column can coincide in a few rows by chance. Both variances are then
    small, and Student's tail is too small by orders of magnitude. A gamma variable G of shape
    s = 4 / g^2 has the skewness g, so on the long side the p-value is at least

        2 Pr((G - s) / sqrt(s) >= |t|),    with t on the classical variance.
    """
    from scipy.special import gammaincc, stdtr

    p = 2 * stdtr(found.df, -np.abs(coef) / np.sqrt(np.maximum(found.classical, found.hc3)))
    long_side = found.skewness * np.sign(coef) > _SKEWED
    t = np.abs(coef[long_side]) / np.sqrt(found.classical[long_side])
    shape = 4 / found.skewness[long_side] ** 2
    tail = gammaincc(shape, shape + t * np.sqrt(shape))
    p[long_side] = np.maximum(p[long_side], np.minimum(2 * tail, 1))
    return p
