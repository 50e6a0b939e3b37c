"""Finding terms that add nothing to those before them."""

import numpy as np
from numpy.typing import NDArray

from ..contracts import Array
from .linalg import lower_inverse
from .rows import Indices
from .terms import Term, TermMoments

# A term is aliased when earlier ones leave less than this share of its variance unexplained,
_UNEXPLAINED = 1e-10
# or when keeping it would add a direction of the correlation matrix as flat as rounding error.
_FLATTEST = 1e-13
_BLOCK = 64


def aliased_by_design(term: Term, groups: Indices, dummy: NDArray[np.bool_]) -> bool:
    """Say whether a term multiplies two dummies of one factor, or a dummy by itself."""
    factors = [groups[j] for j in term if dummy[j]]
    return len(set(factors)) < len(factors)


def independent_terms(moments: TermMoments, groups: Indices, n_rows: int) -> Indices:
    """Return the positions of the terms to keep.

    With as many terms as rows, every further term is a combination of the others by accident, so
    only constants and copies of a single term are dropped.
    """
    varying = np.flatnonzero(moments.scale > 0)
    if len(varying) >= n_rows - 1:
        same = np.abs(moments.corr[np.ix_(varying, varying)]) > 1 - _UNEXPLAINED
        return varying[~np.tril(same, -1).any(axis=1)]
    kept = _in_order(moments.corr)
    return kept if len(kept) == len(varying) else _prefer_causes(moments, groups, kept)


def _in_order(corr: Array) -> Indices:
    """Run Gram-Schmidt on the correlation matrix, a block at a time, skipping aliased terms."""
    try:
        inverse = lower_inverse(np.linalg.cholesky(corr))
        clear = np.diag(inverse).max() ** 2 < 1 / _UNEXPLAINED
        if clear and (inverse**2).sum(axis=1).max() < 1 / _FLATTEST:
            return np.arange(len(corr))
    except np.linalg.LinAlgError:
        pass
    kept: list[int] = []
    basis = np.zeros_like(corr)  # Each row holds the coefficients of one orthonormal direction.
    for first in range(0, len(corr), _BLOCK):
        block, end = slice(first, first + _BLOCK), min(first + _BLOCK, len(corr))
        known = basis[: len(kept), :end]
        overlap = known @ corr[:end, block]
        directions = np.eye(end - first, end, first) - overlap.T @ known
        rest = corr[block, block] - overlap.T @ overlap
        for k, direction in enumerate(directions):
            if rest[k, k] > max(_UNEXPLAINED, _FLATTEST * direction @ direction):
                basis[len(kept), :end] = direction / np.sqrt(rest[k, k])
                kept.append(first + k)
                share = rest[k + 1 :, k] / rest[k, k]
                directions[k + 1 :] -= np.outer(share, direction)
                rest[k + 1 :] -= np.outer(share, rest[k])
    return np.array(kept, dtype=np.intp)


def _prefer_causes(moments: TermMoments, groups: Indices, kept: Indices) -> Indices:
    """Where a column c equals a product a*b, keep a*b in place of c, so that it can predict c."""
    contains, kept = moments.contains(groups), kept.copy()
    linear = np.array([len(term) == 1 for term in moments.terms])
    dropped = np.setdiff1d(np.flatnonzero(~linear & (moments.scale > 0)), kept)
    recipes = np.linalg.solve(moments.corr[np.ix_(kept, kept)], moments.corr[np.ix_(kept, dropped)])
    for term, recipe in zip(dropped, recipes.T, strict=True):
        used = np.flatnonzero(np.abs(recipe) > 1e-4)
        foreign = used[(contains[kept[used]] & ~contains[term]).any(axis=1)]
        if len(foreign) == 1 and linear[kept[slot := foreign[0]]]:
            # Rewrite the remaining recipes in terms of the new set.
            pivot = recipes[slot] / recipe[slot]
            recipes -= np.outer(recipe, pivot)
            recipes[slot], kept[slot] = pivot, term
    return np.sort(kept)
