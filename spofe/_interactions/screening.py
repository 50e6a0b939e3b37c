"""A quick score for every pair at once, which decides the pairs to test in a large table.

A product's score with a model's residuals is exact, and one matrix product gives them all. Only its
variance is approximate. A pair that is not tested counts as having a p-value of 1, so the screen
can cost power, but no error rate.
"""

from dataclasses import dataclass

import numpy as np

from .._numerics.rows import Indices
from .._regression.design import Basis, Design
from .._regression.least_squares import inverse_root
from ..contracts import Array
from .hypotheses import SLOPE_SHARE

# The rows, in all and for each regressor, from which a product's overlap with the additive model
# is estimated, and the products that are worked on at once.
_ROWS, _ROWS_A_REGRESSOR, _BATCH = 1500, 6, 2000
# A number brings between these many functions, and all together about the last, as the time goes
# with their square.
_FUNCTIONS, _ALL_FUNCTIONS = (2, 5), 120


@dataclass(frozen=True, eq=False)
class Screening:
    """A screen of the shapes. With `most` it screens whole pairs too, and lets so many through."""

    screen: "Screen"
    most: int | None


class Screen:
    def __init__(self, basis: Basis) -> None:
        self._variables = np.array(list(basis.values))
        most = int(np.clip(_ALL_FUNCTIONS / len(basis.values), *_FUNCTIONS))
        own = [basis.moderators[j][: max(most, basis.free[j])] for j in basis.values]
        orders = np.concatenate(
            [
                np.maximum(np.arange(len(each)) - basis.free[j] + 2, 1)
                for j, each in zip(basis.values, own, strict=True)
            ]
        )
        # Single precision is ample for a choice, and twice as quick.
        self._functions = np.concatenate(own, dtype=np.float32)
        owners = np.repeat(np.eye(len(own)), [len(each) for each in own], axis=1)
        #: Sums over each variable's free functions, and over all with the smooth ones favoured.
        self._sums = owners * (orders == 1), owners / orders
        self._norms = [sums.astype(np.float32) @ self._functions**2 for sums in self._sums]
        plain = self._functions[orders == 1]
        self._unexplained = _unexplained_shares(basis, plain, owners[:, orders == 1])

    def pvalues(self, scores: Array, pairs: Indices) -> Array:
        """Return a row for the products and one for the shapes, each over its share."""
        from scipy.special import chdtrc, erfc

        a, b = np.searchsorted(self._variables, pairs.T)
        scores = (scores / (np.abs(scores).max() or 1)).astype(np.float32)
        squares = sum(((self._functions * row) @ self._functions.T) ** 2 for row in scores)
        sizes = (scores**2).sum(axis=0)
        slope, whole = (
            np.array(
                [
                    (sums @ squares @ sums.T)[a, b],
                    ((norms * sizes) @ norms.T)[a, b] * self._unexplained[a, b],
                    *(own[a] * own[b] for own in (sums.sum(axis=1), (sums**2).sum(axis=1))),
                ]
            )
            for sums, norms in zip(self._sums, self._norms, strict=True)
        )
        found = []
        for total, expected, weight, squared in (slope, whole - slope):
            ratio = np.maximum(total, 0) * (weight > 0) / np.maximum(expected, 1e-300)
            df = weight**2 / np.maximum(squared, 1e-9) * len(scores)
            # Most pairs have one degree of freedom or no evidence, where chdtrc is slow and idle.
            pvalues, joint = np.asarray(erfc(np.sqrt(ratio / 2))), (df > 1) & (ratio > 1)
            pvalues[joint] = chdtrc(df[joint], (df * ratio)[joint])
            found.append(pvalues)
        return np.array([found[0] / SLOPE_SHARE, found[1] / (1 - SLOPE_SHARE)])


def _unexplained_shares(basis: Basis, plain: Array, owners: Array) -> Array:
    """Return the share of each pair's product that is not additive. It serves for the shapes."""
    additive = Design.additive(
        basis, list(basis.values), min(basis.first_bends(), _FUNCTIONS[1])
    ).matrix
    step = max(basis.n // max(_ROWS, _ROWS_A_REGRESSOR * len(additive)), 1)
    additive, plain = additive[:, ::step], plain[:, ::step].copy()
    root, edf = inverse_root(additive @ additive.T)
    orthonormal, rank = (root @ additive).astype(np.float32), edf.sum()
    left, right = np.triu_indices(len(plain), 1)
    explained = np.zeros((len(plain), len(plain)))
    for start in range(0, len(left), _BATCH):
        a, b = left[start : start + _BATCH], right[start : start + _BATCH]
        explained[a, b] = (((plain[a] * plain[b]) @ orthonormal.T) ** 2).sum(axis=1)
    total = owners @ (plain**2 @ (plain**2).T) @ owners.T
    shares = 1 - owners @ (explained + explained.T) @ owners.T / np.maximum(total, 1e-300)
    # A regressor explains more of these rows, by chance, than it does of all.
    chance = max(1 - rank / basis.n, 0.1) / max(1 - rank / plain.shape[1], 0.1)
    return np.asarray(np.clip(shares * chance, 0.01, 1))
