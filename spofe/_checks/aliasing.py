"""Finding terms that add nothing to those before them.

Let C be the terms' correlations and K the terms kept so far. Monomial j's residual on them has the
coefficients and the variance

    v = e_j - inv(C_KK) C_Kj,    v'Cv = 1 - R^2 = 1 - C_jK inv(C_KK) C_Kj,

which is the term's tolerance, or one over its variance inflation. The term is aliased if the
tolerance is nearly 0, or if the Rayleigh quotient v'Cv / v'v is, as that bounds the smallest
eigenvalue of the kept terms' correlations from above.
"""

import numpy as np
from numpy.typing import NDArray

from .._numerics.linalg import cholesky, lower_inverse
from .._numerics.rows import Indices
from .._numerics.terms import Design, Monomial
from ..contracts import Array

# A term is aliased at or below either of these.
_TOLERANCE = 1e-10
_RAYLEIGH = 1e-13
_BLOCK = 64


def aliased_by_design(term: Monomial, groups: Indices, dummy: NDArray[np.bool_]) -> bool:
    """Say whether a term multiplies two dummies of one factor, or a dummy by itself."""
    factors = [groups[j] for j in term if dummy[j]]
    return len(set(factors)) < len(factors)


def independent_terms(design: Design, groups: Indices, n_rows: int, settled: int = 0) -> Indices:
    """Return the positions of the terms to keep. The first `settled` never swap with a later one.

    With as many terms as rows, every further term is a combination of the others by accident, so
    only constants and copies of a single term are dropped.
    """
    varying = np.flatnonzero(design.scale > 0)
    if len(varying) >= n_rows - 1:
        same = np.abs(design.corr[np.ix_(varying, varying)]) > 1 - _TOLERANCE
        return varying[~np.tril(same, -1).any(axis=1)]
    kept = _in_order(design.corr)
    return kept if len(kept) == len(varying) else _prefer_products(design, groups, kept, settled)


def _in_order(corr: Array) -> Indices:
    """Run Gram-Schmidt on the correlation matrix, a block at a time, skipping aliased terms."""
    try:
        # With C = LL', row j of inv(L) is v / sqrt(v'Cv), so one factorisation can clear them all.
        inverse = lower_inverse(cholesky(corr))
        tolerance = 1 / np.diag(inverse) ** 2
        rayleigh = 1 / (inverse**2).sum(axis=1)
        if tolerance.min() > _TOLERANCE and rayleigh.min() > _RAYLEIGH:
            return np.arange(len(corr))
    except np.linalg.LinAlgError:
        pass
    kept: list[int] = []
    orthonormal = np.zeros_like(corr)  # A row for each kept term: its v / sqrt(v'Cv).
    for first in range(0, len(corr), _BLOCK):
        end = min(first + _BLOCK, len(corr))
        earlier = orthonormal[: len(kept), :end]
        loadings = earlier @ corr[:end, first:end]
        # The block's residuals on the terms kept before it: each one's v, and their covariance.
        residuals = np.eye(end - first, end, first) - loadings.T @ earlier
        covariance = corr[first:end, first:end] - loadings.T @ loadings
        for k, v in enumerate(residuals):
            variance = covariance[k, k]
            if variance > max(_TOLERANCE, _RAYLEIGH * v @ v):
                orthonormal[len(kept), :end] = v / np.sqrt(variance)
                kept.append(first + k)
                slopes = covariance[k + 1 :, k] / variance
                residuals[k + 1 :] -= np.outer(slopes, v)
                covariance[k + 1 :] -= np.outer(slopes, covariance[k])
    return np.array(kept, dtype=np.intp)


def _prefer_products(design: Design, groups: Indices, kept: Indices, settled: int) -> Indices:
    """Where a column c equals a product a*b, keep a*b in place of c, so that it can predict c.

    A dropped term t is exactly sum_k b_k x_k over the kept terms. If just one x_k with b_k != 0
    holds a variable that t does not, and it is linear, the two swap: a Gauss-Jordan pivot, which
    leaves the span as it was.
    """
    contains = design.contains(groups)
    kept = kept.copy()
    linear = np.array([len(term) == 1 for term in design.terms])
    dropped = np.setdiff1d(np.flatnonzero(~linear & (design.scale > 0)), kept)
    coefficients = np.linalg.solve(
        design.corr[np.ix_(kept, kept)], design.corr[np.ix_(kept, dropped)]
    )
    for term, b in zip(dropped, coefficients.T, strict=True):
        needed = np.flatnonzero(np.abs(b) > 1e-4)
        outside = needed[(contains[kept[needed]] & ~contains[term]).any(axis=1)]
        if len(outside) == 1 and linear[kept[outside[0]]] and kept[outside[0]] >= settled:
            k = outside[0]
            pivot_row = coefficients[k] / b[k]
            coefficients -= np.outer(b, pivot_row)
            coefficients[k] = pivot_row
            kept[k] = term
    return np.sort(kept)
