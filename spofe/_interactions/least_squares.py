"""The least-squares fit to which every outcome's model reduces, and blocks of regressors in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._numerics.rows import Indices
from ..contracts import Array

# Aliased regressors are left in, and this share is added to the diagonal of their cross-products.
_RIDGE = 1e-11
#: A direction of a block is aliased once the model leaves less than this share of its variance.
ALIASED = 1e-7
# With this many rows for each regressor, leverage changes a robust variance by 2% on average, and
# its mean is used.
_AMPLE = 50


def inverse_root(gram: Array) -> tuple[Array, float]:
    """Return R with R'R = inv(gram), and the rank."""
    from scipy.linalg.lapack import dtrtri

    ridge = _RIDGE * np.diag(gram).max()
    root = dtrtri(np.linalg.cholesky(gram + ridge * np.eye(len(gram))), lower=1)[0]
    return root, round(len(gram) - ridge * (root**2).sum())


def whitening(information: Array, scale: float) -> Array:
    """Return T with T @ information @ T' = I, without the directions that are aliased."""
    if len(information) == 1:
        value = information[0, 0]
        return np.array([[value**-0.5]]) if value > ALIASED * scale else np.empty((0, 1))
    values, vectors = np.linalg.eigh(information)
    kept = values > ALIASED * scale
    return np.asarray((vectors[:, kept] / np.sqrt(values[kept])).T)


@dataclass(frozen=True, eq=False)
class Block:
    """Regressors that are tested together, made orthonormal and cleared of the model's others."""

    #: The outcome's coefficients on those directions.
    estimates: Array
    #: What took the cleared regressors to the directions.
    turn: Array
    #: The directions are this combination of the model's regressors, plus `turn @ added` for
    #: regressors that it does not hold. They are worked out only where they are needed.
    combination: Array
    added: Array | None = None
    #: What the added regressors, turned, have in common with the model's, made orthonormal.
    loadings: Array | None = None

    @property
    def coef(self) -> Array:
        """The coefficients of the regressors themselves."""
        return self.estimates @ self.turn


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """Regressors and residuals, each scaled by the roots of the working weights."""

    #: The regressors, in pieces that models can share without a copy.
    pieces: Sequence[Array]
    #: R with R'R = inv(X'X). It is 0 for regressors that this model does not use.
    root: Array
    rank: float
    coef: Array
    residuals: Array

    @classmethod
    def solve(
        cls, pieces: Sequence[Array], gram: Array, used: Indices, response: Array
    ) -> "LeastSquares":
        own, rank = inverse_root(gram[np.ix_(used, used)])
        root = np.zeros((len(used), len(gram)))
        root[:, used] = own
        return cls(pieces, root, rank, np.zeros(len(gram)), response).refit(response)

    def refit(self, response: Array) -> "LeastSquares":
        """Fit another response on the same regressors."""
        coef = np.concatenate(self._cross(response, self.pieces)) @ self.root.T @ self.root
        return LeastSquares(self.pieces, self.root, self.rank, coef, response - self.combine(coef))

    @cached_property
    def inverse(self) -> Array:
        return self.root.T @ self.root

    def _cross(self, regressors: Array, pieces: Sequence[Array]) -> list[Array]:
        return [regressors @ piece.T for piece in pieces]

    def combine(self, coef: Array) -> Array:
        """Return the combinations of the regressors that have these coefficients."""
        start = len(self.pieces[0])
        total = coef[..., :start] @ self.pieces[0]
        for piece in self.pieces[1:]:
            if len(piece):
                total += coef[..., start : start + len(piece)] @ piece
                start += len(piece)
        return total

    def directions(self, blocks: Sequence[Block]) -> list[Array]:
        if not blocks:
            return []
        combined = self.combine(np.concatenate([block.combination for block in blocks]))
        found = np.split(combined, np.cumsum([len(block.estimates) for block in blocks[:-1]]))
        for block, own in zip(blocks, found, strict=True):
            if block.added is not None:
                own += np.dot(block.turn, block.added)
        return found

    @cached_property
    def orthonormal(self) -> Array:
        return self.combine(self.root)

    @cached_property
    def leverage(self) -> Array | float:
        if len(self.residuals) >= _AMPLE * self.rank:
            return self.rank / len(self.residuals)
        return np.asarray(np.einsum("ij,ij->j", self.orthonormal, self.orthonormal))

    def added(self, blocks: Sequence[Array], known: Array | None = None) -> list[Block]:
        """Prepare each of some blocks for a test of adding it alone to the model.

        Their cross-products with the first piece may be `known` already.
        """
        if not blocks:
            return []
        stacked = np.concatenate(blocks)
        first = stacked @ self.pieces[0].T if known is None else known
        loadings = np.hstack([first, *self._cross(stacked, self.pieces[1:])]) @ self.root.T
        coef, scores, found, start = loadings @ self.root, stacked @ self.residuals, [], 0
        for block in blocks:
            own, start = slice(start, start + len(block)), start + len(block)
            turn = whitening(block @ block.T - loadings[own] @ loadings[own].T, self._scale)
            found.append(
                Block(turn @ scores[own], turn, -turn @ coef[own], block, turn @ loadings[own])
            )
        return found

    def held(self, places: Indices, n_tested: int) -> Block:
        """Prepare a test of regressors that the model holds.

        Those at `places` are dropped, and the first `n_tested` of them are added again.
        """
        columns = self.inverse[:, places]
        information = np.linalg.inv(columns[places])[:n_tested]
        turn = whitening(information[:, :n_tested], self._scale)
        weights = turn @ information
        return Block(weights @ self.coef[places], turn, weights @ columns.T)

    @cached_property
    def _scale(self) -> float:
        """The sum of squares of the intercept, and so of any regressor with a variance of 1."""
        return float(self.pieces[0][0] @ self.pieces[0][0])
