"""Testing whether a term predicts a column that it does not contain.

Each variable is held out in turn and regressed on the terms without it. With B the inverse
Cholesky factor of all terms' correlations, removing some terms is projecting their columns of B
out of the others, so one factorisation and one pass over the rows serve every regression.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..contracts import Array
from .filters import bh_adjust
from .linalg import lower_inverse
from .rows import Indices, Rows, Tick, silent
from .terms import Design, Standardizer

# A column is determined exactly when less than this share of its variance is left.
_EXACT = 1e-9
# A row this near to leverage 1 is fitted by construction, and its residual says nothing.
_FITTED = 1e-6
# Above this skewness of a coefficient under the null, the t distribution's tail is too thin.
_SKEWED = 0.1
# Rows are taken in pieces of about this many cells, which stay in the processor's cache.
_CELLS = 48_000


@dataclass(frozen=True, eq=False)
class Confirmation:
    """One value for each term. Terms that were not tested have NaN, and -1 in `explains`."""

    pvalue: Array
    qvalue: Array
    #: The number of the variable that the term predicts best, and the effect size there.
    explains: Indices
    partial_r2: Array

    @classmethod
    def not_run(cls, n_terms: int) -> "Confirmation":
        blank = np.full(n_terms, np.nan)
        return cls(blank, blank, np.full(n_terms, -1), blank)


@dataclass(frozen=True, eq=False)
class Responses:
    """The encoded columns: their variables, moments and correlations with the terms."""

    groups: Indices
    mean: Array
    scale: Array
    cross: Array


@dataclass(frozen=True, eq=False)
class _HeldOut:
    """One variable's columns, the terms that contain it, and how to project those out."""

    columns: Indices
    removed: Indices
    to_basis: Array
    overlap: Array


def rows_needed(contains: NDArray[np.bool_]) -> int:
    """Return the fewest rows at which the large-sample test is run."""
    regressors = int((~contains).sum(axis=0).max())
    return max(regressors + 1 + max(20, regressors // 2), len(contains) + 2)


def confirm(
    rows: Rows,
    design: Design,
    responses: Responses,
    unseen: tuple[int, int] = (0, 0),
    tick: Tick = silent,
) -> tuple[Confirmation, Indices]:
    """Return the tests, and the variables that others determine exactly.

    `unseen` counts columns and terms that screening took away. They were looked at in choosing
    these, so they count in the corrections for multiple testing.
    """
    tick(0, rows.n)
    n, contains = rows.n, design.contains(responses.groups)
    root = lower_inverse(np.linalg.cholesky(design.corr))
    tested = ~contains[:, responses.groups]
    beta, inflation = np.zeros(tested.shape), np.ones(tested.shape)
    whitened, held_out = root @ responses.cross, []
    for group, removed in enumerate(contains.T):
        columns = np.flatnonzero(responses.groups == group)
        basis, upper = np.linalg.qr(root[:, removed])
        overlap = basis.T @ root
        rest = root - basis @ overlap
        beta[:, columns] = rest.T @ whitened[:, columns] * ~removed[:, None]
        inflation[:, columns] = np.where(removed, 1, np.einsum("ij,ij->j", rest, rest))[:, None]
        held_out.append(_HeldOut(columns, np.flatnonzero(removed), np.linalg.inv(upper), overlap))

    summand = partial(_sums, n, design.standardizer(), responses, root, beta, held_out)
    sandwich, influence_cubes, squares, cubes = rows.sum(summand, tick)

    freedom = n - 1 - tested.sum(axis=0)
    exact = squares < _EXACT * n
    squares = np.maximum(squares, _EXACT * n)
    classical = inflation * squares / freedom / n
    t_classical = beta / np.sqrt(classical)
    t = np.abs(beta) / np.sqrt(np.maximum(classical, sandwich / n**2))
    skewness = influence_cubes / (n * inflation) ** 1.5 * (cubes / n) / (squares / n) ** 1.5
    p = _two_sided(t, t_classical, freedom, skewness)
    effect = t_classical**2 / (t_classical**2 + freedom)
    # In an exact fit, the coefficients of the terms that it does not need are rounding error.
    needed = beta**2 / inflation > 100 * _EXACT
    p, effect = np.where(exact & ~needed, 1, p), np.where(exact, needed, effect)

    best = np.lexsort((-t, -effect.round(6), np.where(tested, p, np.inf)))[:, :1]
    p, effect = (np.take_along_axis(values, best, axis=1)[:, 0] for values in (p, effect))
    testable = tested.any(axis=1)
    pvalue = np.where(testable, np.minimum(p * (tested.sum(axis=1) + unseen[0]), 1), np.nan)
    qvalue = pvalue.copy()
    qvalue[testable] = bh_adjust(pvalue[testable], int(testable.sum()) + unseen[1])
    explains = np.where(testable, responses.groups[best[:, 0]], -1)
    result = Confirmation(pvalue, qvalue, explains, np.where(testable, effect, np.nan))
    return result, np.unique(responses.groups[exact])


def _sums(
    n: int,
    standardize: Standardizer,
    responses: Responses,
    root: Array,
    beta: Array,
    held_out: list[_HeldOut],
    start: int,
    x: Array,
) -> tuple[Any, ...]:
    """Sum the HC3 variances, and the moments that give each coefficient's null skewness."""
    values = standardize(x)
    y = (x - responses.mean) / responses.scale
    residuals = y - values @ beta
    whitened = values @ root.T
    influence = whitened @ root
    leverage = (1 + np.einsum("ij,ij->i", whitened, whitened)) / n
    sandwich, cubes = np.zeros(beta.shape[::-1]), np.zeros(beta.shape[::-1])
    step = max(64, _CELLS // len(root))
    for held in held_out:
        lost = influence[:, held.removed] @ held.to_basis
        free = (1 - leverage + np.einsum("ij,ij->i", lost, lost) / n)[:, None]
        left_out = residuals[:, held.columns] / np.maximum(free, _FITTED)
        weights = np.where(free > _FITTED, left_out, 1 + np.abs(y[:, held.columns])) ** 2
        own = lost @ held.overlap
        for first in range(0, len(x), step):
            piece = slice(first, first + step)
            change = np.subtract(influence[piece], own[piece], out=own[piece])
            square = change * change
            sandwich[held.columns] += weights[piece].T @ square
            cubes[held.columns] += np.einsum("ij,ij->j", square, change)
    square = residuals * residuals
    return sandwich.T, cubes.T, square.sum(axis=0), (square * residuals).sum(axis=0)


def _two_sided(t: Array, t_classical: Array, freedom: Array, skewness: Array) -> Array:
    """Return Student's p-value, raised to that of a matching gamma where the null is skewed.

    A rare term and a rare column can coincide in a few rows by chance. Both variances are then
    small, and Student's tail is too small by orders of magnitude.
    """
    from scipy.special import gammaincc, stdtr

    p = 2 * stdtr(freedom, -t)
    heavy = skewness * np.sign(t_classical) > _SKEWED
    shape = 4 / skewness[heavy] ** 2
    tail = gammaincc(shape, shape + np.abs(t_classical[heavy]) * np.sqrt(shape))
    p[heavy] = np.maximum(p[heavy], np.minimum(2 * tail, 1))
    return p
