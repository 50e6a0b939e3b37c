"""A quick score for every pair at once, which decides the pairs to test in a large table.

A product's score with the additive model's residuals is exact, and one matrix product gives them
all. Only its variance is approximate. A pair that is not tested counts as having a p-value of 1, so
the screen can cost power, but no error rate.
"""

import numpy as np

from .._numerics.rows import Indices
from ..contracts import Array
from .basis import Basis
from .least_squares import inverse_root
from .model import Fit

# The rows, in all and for each regressor, from which a product's overlap with the additive model
# is estimated, and the products that are worked on at once.
_ROWS, _ROWS_A_REGRESSOR, _BATCH = 1500, 6, 2000


class Screen:
    def __init__(self, basis: Basis) -> None:
        self._basis = basis
        self._variables = np.array(list(basis.parts))
        moderators = [part.moderator for part in basis.parts.values()]
        self._moderators = np.concatenate(moderators)
        sizes = np.array([len(each) for each in moderators])
        #: Sums a variable's rows.
        self._owners = np.repeat(np.eye(len(sizes)), sizes, axis=1)
        self._norms = self._owners @ self._moderators**2
        self._df = np.outer(sizes, sizes)
        self._unexplained = self._unexplained_shares()

    def _by_pair(self, by_regressor: Array) -> Array:
        return self._owners @ by_regressor @ self._owners.T

    def _unexplained_shares(self) -> Array:
        """Return the share of each pair's product that is not additive."""
        basis = self._basis
        used = np.concatenate([[0], *basis.straight.values()])
        used = np.arange(len(basis.matrix)) if basis.roomy else used
        step = max(basis.n // max(_ROWS, _ROWS_A_REGRESSOR * len(used)), 1)
        additive, moderators = basis.matrix[used, ::step], self._moderators[:, ::step].copy()
        root, rank = inverse_root(additive @ additive.T)
        orthonormal = root @ additive
        left, right = np.triu_indices(len(moderators), 1)
        explained = np.zeros((len(moderators), len(moderators)))
        for start in range(0, len(left), _BATCH):
            a, b = left[start : start + _BATCH], right[start : start + _BATCH]
            explained[a, b] = (((moderators[a] * moderators[b]) @ orthonormal.T) ** 2).sum(axis=1)
        total = self._by_pair(moderators**2 @ (moderators**2).T)
        shares = 1 - self._by_pair(explained + explained.T) / np.maximum(total, 1e-300)
        # A regressor explains more of these rows, by chance, than it does of all.
        chance = (1 - rank / basis.n) / max(1 - rank / moderators.shape[1], 0.1)
        return np.clip(shares * chance, 0.01, 1)

    def pvalues(self, fit: Fit, pairs: Indices) -> Array:
        from scipy.special import chdtrc, erfc

        squares = sum(((self._moderators * row) @ self._moderators.T) ** 2 for row in fit.scores)
        spread = (self._norms * (fit.scores**2).sum(axis=0)) @ self._norms.T * self._unexplained
        a, b = np.searchsorted(self._variables, pairs.T)
        df = self._df[a, b] * len(fit.scores)
        ratio = self._by_pair(np.asarray(squares))[a, b] / np.maximum(spread[a, b], 1e-300)
        # Most pairs have one degree of freedom, for which chdtrc is many times slower.
        pvalues, joint = np.asarray(erfc(np.sqrt(ratio / 2))), df > 1
        pvalues[joint] = chdtrc(df[joint], (df * ratio)[joint])
        return pvalues


def bend_pvalues(fit: Fit, variables: list[int]) -> Array:
    """Return the same for the bends of some numbers."""
    from scipy.special import chdtrc

    basis, scores = fit.model.basis, fit.scores
    squares = ((scores @ basis.matrix.T) ** 2).mean(axis=0) / max(
        np.mean(scores**2) * basis.n, 1e-300
    )
    places = [basis.bends[j] for j in variables]
    df = np.array([len(each) for each in places]) * len(scores)
    return np.asarray(chdtrc(df, [squares[each].sum() * len(scores) for each in places]))
