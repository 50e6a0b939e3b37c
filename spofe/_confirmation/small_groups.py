"""The jackknife for groups that have fewer rows than there are terms.

`jackknife` inverts a matrix of terms by terms for each group. The same refits follow from a matrix
of rows by rows. In the notation of `sandwich`, let K be a group's block of the hat matrix, with the
entries (1 + x_i'P x_k) / n, and let A hold its rows' influences a_i. Leaving the group out moves
the coefficients by

    b_(g) - b = -A' inv(I - K) e / n.

The variances for independent rows need those influences too, and so come from the same pass.
"""

from typing import Any

import numpy as np

from .._dependence.grouping import Grouping
from .._dependence.jackknife import Clustered
from .._numerics.held_out import Regressions
from .._numerics.linalg import product, with_ridge
from .._numerics.rows import Rows, Tick, add, stacked
from .._numerics.tags import untagged
from .._numerics.threads import in_order
from ..contracts import Array
from .sandwich import Variances, from_sums, summand

# As in `jackknife`, a ridge takes to zero what one group alone determines. Here it must far
# outweigh the rounding error in K, which is about eps times the sum of the variance inflations.
_RIDGE, _ROUNDING = 1e-6, 1e-8
# With fewer terms, either way takes no time.
_FEWEST_TERMS = 150


def pieces_if_small(tagged: Rows, fits: Regressions, grouping: Grouping) -> list[Array] | None:
    """Return each group's rows, if refitting from those is accurate and is the quicker way."""
    d = len(fits.root)
    if not tagged.local or d < _FEWEST_TERMS or tagged.n > grouping.count * d:
        return None
    if np.finfo(float).eps * (fits.root**2).sum() > _ROUNDING:
        return None
    rows = stacked(tagged)
    groups = grouping(rows)
    labels, sizes = np.unique(groups, return_counts=True)
    # A group of r rows takes about r^3 operations for each regression, against 12 d^3 for all.
    if len(fits.held_out) * np.mean(sizes**3.0) > 12 * d**3:
        return None
    return [untagged(rows[groups == label]) for label in labels]


def both_variances(
    pieces: list[Array], fits: Regressions, tick: Tick
) -> tuple[Variances, Clustered]:
    """Return the variances for independent rows, and the jackknife's for these groups."""
    n, count = sum(map(len, pieces)), len(pieces)
    sandwich = summand(n, fits)

    def of_group(x: Array) -> tuple[Any, ...]:
        sums = sandwich(0, x)
        return _moves(n, fits, x) ** 2, sums[0] ** 2, *sums

    total: tuple[Any, ...] = ()
    for done, own in enumerate(in_order(of_group, pieces)):
        tick(done, count)
        total = add(total, own)
    squares, squared_shares, shares = total[:3]
    effective = shares**2 / np.maximum(squared_shares, np.finfo(float).tiny)
    clustered = Clustered(squares * (count - 1) / count, np.maximum(effective - 1, 1))
    return from_sums(n, fits, total[2:]), clustered


def _moves(n: int, fits: Regressions, x: Array) -> Array:
    """Return b_(g) - b for the group with these rows."""
    terms, y, residuals = fits.evaluate(x)
    white = product(fits.root, terms.T)
    influence = product(fits.root.T, white)
    # This is n (I - K) for the regression on all terms. Each of the others adds to it.
    full = with_ridge(-1 - white.T @ white, n * (1 + _RIDGE))
    pulled = residuals + _RIDGE * (y - residuals)
    moves = np.empty(fits.coef.shape)
    for held in fits.held_out:
        along_basis = held.to_basis.T @ influence[held.removed]
        deleted = np.linalg.solve(full + along_basis.T @ along_basis, pulled[:, held.columns])
        moves[:, held.columns] = held.loadings.T @ (along_basis @ deleted) - influence @ deleted
    return moves
