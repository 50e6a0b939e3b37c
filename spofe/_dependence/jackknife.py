"""Variances of the held-out coefficients when rows depend on each other within groups.

With b_(g) the coefficient refitted without the g-th of G groups, the delete-a-group jackknife is

    V = (G - 1) / G * sum_g (b_(g) - b)^2.

In the notation of `held_out`, let W = [1, XB'] and e be the residuals. Each group gives its
H_g = W_g'W_g / n and its scores s_g = W_g'e_g / n. With M the inverse of the other groups' H, and s
the sum of their scores, the refit keeps the terms R at zero and moves the coefficients by

    b_(g) - b = B'(M - MQ inv(Q'MQ) Q'M) s.

Satterthwaite's degrees of freedom follow from each group's share w_g of a coefficient's squared
influences, sum(a_ij^2): they are 1 / sum(w_g^2) - 1, which is G - 1 for equal shares.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._numerics.held_out import Regressions
from .._numerics.rows import LONG_BLOCK, Rows, Tick
from .._numerics.tags import untagged
from .._numerics.threads import in_order
from ..contracts import Array
from .grouping import Grouping, group_products

# A direction that one group alone determines has no refit. This ridge takes it to zero there, so
# that the whole coefficient counts as that group's doing.
_RIDGE = 1e-9
_CELLS = 1_000_000


@dataclass(frozen=True, eq=False)
class Clustered:
    """A variance and its degrees of freedom, for each term and response."""

    variance: Array
    df: Array


def most_groups(n_terms: int) -> int:
    """Return how many groups are worth their cost: a matrix of terms by terms, inverted."""
    return int(np.clip(6e6 / n_terms**2, 50 if n_terms <= 1000 else 20, 100))


def jackknife(tagged: Rows, fits: Regressions, grouping: Grouping, tick: Tick) -> Clustered:
    summand = partial(_group_sums, fits, grouping)
    (products,) = tagged.sum(summand, tick, LONG_BLOCK)
    products = products[products[:, 0, 0] > 0]
    products /= tagged.n
    total, count = products.sum(axis=0), len(products)
    squares, shares, squared_shares = np.zeros((3, *fits.coef.shape))
    step = max(1, _CELLS // total.size)
    batches = [products[first : first + step] for first in range(0, count, step)]
    refits = in_order(lambda own: (_moves(fits, total - own), _leverage_shares(fits, own)), batches)
    for done, (moves, share) in enumerate(refits):
        tick(done, len(batches))
        squares += (moves**2).sum(axis=0)
        shares += share.sum(axis=0)
        squared_shares += (share**2).sum(axis=0)
    effective = shares**2 / np.maximum(squared_shares, np.finfo(float).tiny)
    return Clustered(squares * (count - 1) / count, np.maximum(effective - 1, 1))


def _white_and_residuals(fits: Regressions, block: Array) -> Array:
    terms, _, residuals = fits.evaluate(untagged(block))
    return np.column_stack([np.ones(len(block)), terms @ fits.root.T, residuals])


def _group_sums(fits: Regressions, grouping: Grouping, start: int, block: Array) -> tuple[Any, ...]:
    width = 1 + sum(fits.coef.shape)
    function = partial(_white_and_residuals, fits)
    return (group_products(block, grouping(block), grouping.count, function, width),)


def _moves(fits: Regressions, others: Array) -> Array:
    """Return b_(g) - b for several groups, given the sums over the other groups."""
    size = 1 + len(fits.root)
    inverse = np.linalg.inv(others[:, :size, :size] + _RIDGE * np.eye(size))
    scores = others[:, :size, size:].copy()
    scores[:, 1:] -= _RIDGE * fits.white_coef
    # The intercept is free in every regression, and its own move is of no interest.
    moves, inverse = (inverse @ scores)[:, 1:], inverse[:, 1:, 1:]
    bases = [held.basis for held in fits.held_out]
    ends = np.cumsum([basis.shape[1] for basis in bases[:-1]], dtype=int)
    for held, MQ in zip(fits.held_out, np.split(inverse @ np.hstack(bases), ends, 2), strict=True):
        multipliers = np.linalg.solve(held.basis.T @ MQ, held.basis.T @ moves[:, :, held.columns])
        moves[:, :, held.columns] -= MQ @ multipliers
    return fits.root.T @ moves


def _leverage_shares(fits: Regressions, own: Array) -> Array:
    """Return sum(a_ij^2) / n within several groups: the diagonal of B'(I - QQ') H_g (I - QQ')B."""
    size = 1 + len(fits.root)
    BHB = fits.root.T @ own[:, 1:size, 1:size] @ fits.root
    full = np.einsum("gjj->gj", BHB)
    shares = np.empty((len(own), *fits.coef.shape))
    for held in fits.held_out:
        QHB = held.to_basis.T @ BHB[:, held.removed]
        QHQ = QHB[:, :, held.removed] @ held.to_basis
        downdate = np.einsum("kj,gkj->gj", held.loadings, QHQ @ held.loadings - 2 * QHB)
        shares[:, :, held.columns] = np.maximum(full + downdate, 0)[:, :, None]
    return shares
