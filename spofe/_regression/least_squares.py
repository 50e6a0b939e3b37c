"""The penalised least squares to which every fit reduces, and blocks of regressors beside it.

A penalty acts as further rows, one for each coefficient, that say that it is 0. So the usual
formulas hold with inv(X'X + S) in place of inv(X'X), and give Bayesian variances: they allow for
what the penalty has shrunk away, as well as for the noise.
"""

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
# With this many rows for each degree of freedom, leverage changes a robust variance by 2% on
# average, and its mean is used. Rows of unequal weight count for less, by Kish's formula.
_AMPLE = 50


def ridge(gram: Array) -> float:
    return float(_RIDGE * gram.diagonal().max())


def inverse_root(gram: Array, penalty: Array | float = 0.0) -> tuple[Array, Array]:
    """Return R with R'R = inv(gram + diag(penalty)), and each regressor's degrees of freedom."""
    from scipy.linalg.lapack import dtrtri

    diagonal, matrix = penalty + ridge(gram), gram.copy()
    matrix.flat[:: len(gram) + 1] += diagonal
    root = dtrtri(np.linalg.cholesky(matrix).T, overwrite_c=True)[0].T
    return root, 1 - diagonal * np.einsum("ij,ij->j", root, root)


def whitening(information: Array, scale: float) -> Array:
    """Return T with T @ information @ T' = I, without the directions that are aliased."""
    if len(information) == 1:
        value = information[0, 0]
        return np.array([[value**-0.5]]) if value > ALIASED * scale else np.empty((0, 1))
    values, vectors = np.linalg.eigh(information)
    kept = values > ALIASED * scale
    return np.asarray((vectors[:, kept] / np.sqrt(values[kept])).T)


def orthonormalised(regressors: Array) -> Array:
    """Centre the regressors, clear each of those before it, and give it a variance of 1."""
    kept: list[Array] = []
    for row in regressors - regressors.mean(axis=1, keepdims=True):
        size = row @ row
        for earlier in kept:
            row = row - earlier * (earlier @ row / len(row))
        if row @ row > 1e-20 * size:
            kept.append(row * np.sqrt(len(row) / (row @ row)))
    return np.reshape(kept, (len(kept), regressors.shape[1]))


def cross_products(regressors: Array, pieces: Sequence[Array]) -> Array:
    return np.concatenate([regressors @ piece.T for piece in pieces], axis=-1)


def combined(coef: Array, pieces: Sequence[Array]) -> Array:
    """Return the combinations of some regressors that have these coefficients."""
    start = len(pieces[0])
    total = coef[..., :start] @ pieces[0]
    for piece in pieces[1:]:
        total += coef[..., start : start + len(piece)] @ piece
        start += len(piece)
    return total


@dataclass(frozen=True, eq=False)
class Cleared:
    """Further regressors, cleared of a model's own."""

    regressors: Array
    #: What they have in common with the model's regressors, made orthonormal.
    loadings: Array
    #: Their cross-products with the residuals and with each other, once they are cleared.
    scores: Array
    information: Array
    #: Whether the model holds them in effect, as a term that was set aside to clear them.
    held: bool


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """Regressors and residuals, each scaled by the roots of the working weights."""

    #: The regressors, in pieces that successive models can share without a copy.
    pieces: Sequence[Array]
    gram: Array
    penalty: Array
    #: R with R'R = inv(X'X + S), and each coefficient's effective degrees of freedom.
    root: Array
    edf: Array
    coef: Array
    residuals: Array

    @cached_property
    def left(self) -> float:
        """The residual degrees of freedom."""
        return len(self.residuals) - float(self.edf.sum())

    @cached_property
    def residual_squares(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def scale(self) -> float:
        """The sum of squares of the intercept, and so of any regressor with a variance of 1."""
        return float(self.gram[0, 0])

    @cached_property
    def orthonormal(self) -> Array:
        from scipy.linalg.blas import dtrmm

        whole = np.concatenate(self.pieces).T
        return np.asarray(dtrmm(1.0, self.root.T, whole, side=1, overwrite_b=True).T)

    def release(self) -> None:
        """Let go of the orthonormal regressors, which are made again if they are needed."""
        vars(self).pop("orthonormal", None)

    @cached_property
    def leverage(self) -> Array | float:
        weights = self.pieces[0][0] ** 2
        if weights.sum() ** 2 >= _AMPLE * self.edf.sum() * (weights @ weights):
            return float(self.edf.sum()) / len(self.residuals)
        return np.asarray(np.einsum("ij,ij->j", self.orthonormal, self.orthonormal))

    def own_part(self, places: Indices) -> tuple[Array, Array]:
        """Return the orthonormal directions that only some regressors give, and the estimates on
        them. Dropping those regressors moves the coefficients by -root' @ directions @ estimates.
        """
        directions, triangle = np.linalg.qr(self.root[:, places])
        return directions, np.linalg.solve(triangle.T, self.coef[places])

    def cleared(
        self, blocks: Sequence[Array], cross: Array, without: Sequence[Indices | None]
    ) -> list[Cleared]:
        """Clear each of some blocks of the model's regressors, but for those that it is `without`.

        `cross` has all their cross-products with the model's regressors.
        """
        ends, found = np.cumsum([len(block) for block in blocks[:-1]], dtype=int), []
        for block, loadings, places in zip(
            blocks, np.split(cross @ self.root.T, ends), without, strict=True
        ):
            scores = block @ self.residuals
            if places is not None:
                directions, estimates = self.own_part(places)
                shared = loadings @ directions
                loadings, scores = loadings - shared @ directions.T, scores + shared @ estimates
            information = block @ block.T - loadings @ loadings.T
            found.append(Cleared(block, loadings, scores, information, places is not None))
        return found
