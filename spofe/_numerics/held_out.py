"""The regressions of each column on the terms that do not contain its variable.

X holds the standardised terms (n x d), C = X'X / n their correlations, and y a standardised column
with c = X'y / n. Let B be the inverse Cholesky factor, so that inv(C) = B'B and XB' is white. To
leave out the terms R, factorise their columns of B as B_R = QT. The inverse of the remaining
correlations, with zeros in the rows and columns R, is then the downdate

    P = B'(I - QQ')B,    and    b = Pc.

So one factorisation of C serves every regression. P_jj is term j's variance inflation.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..contracts import Array
from .linalg import cholesky, lower_inverse, product
from .rows import ArrayRows, Indices
from .terms import Design, Standardizer
from .threads import in_order


@dataclass(frozen=True, eq=False)
class Responses:
    """The encoded columns: their variables, moments and correlations with the terms."""

    groups: Indices
    mean: Array
    scale: Array
    cross: Array


@dataclass(frozen=True, eq=False)
class HeldOut:
    """One variable's columns, the terms R that contain it, and Q, inv(T) and Q'B for those."""

    columns: Indices
    removed: Indices
    basis: Array
    to_basis: Array
    loadings: Array


@dataclass(frozen=True, eq=False)
class Regressions:
    """All the held-out fits. Matrices have a row for each term and a column for each response."""

    standardize: Standardizer
    responses: Responses
    #: B above.
    root: Array
    held_out: list[HeldOut]
    #: Whether the term is in that response's regression.
    included: NDArray[np.bool_]
    coef: Array
    #: The coefficients on the white terms XB'.
    white_coef: Array
    inflation: Array

    def residuals(self, x: Array) -> Array:
        return ArrayRows(x).gather(lambda block: self.evaluate(block)[2], x.shape[1])

    def evaluate(self, x: Array) -> tuple[Array, Array, Array]:
        """Return a block's standardised terms, its responses and their residuals."""
        terms = self.standardize(x)
        y = (x[:, : len(self.responses.mean)] - self.responses.mean) / self.responses.scale
        return terms, y, y - terms @ self.coef


def _hold_out(root: Array, members: list[Indices], included: NDArray[np.bool_]) -> list[HeldOut]:
    """`members` has each variable's columns."""
    removed = [np.flatnonzero(~included[:, own[0]]) for own in members]
    bases, uppers = zip(*in_order(lambda terms: np.linalg.qr(root[:, terms]), removed), strict=True)
    ends = np.cumsum([len(terms) for terms in removed])
    loadings = np.split(product(root.T, np.hstack(bases)).T.copy(), ends[:-1])
    return list(map(HeldOut, members, removed, bases, map(np.linalg.inv, uppers), loadings))


def regress(design: Design, responses: Responses) -> Regressions:
    # Any columns after the responses are covariates, which every regression holds.
    width = max(max(map(max, design.terms)) + 1, len(responses.groups))
    covariates = np.full(width - len(responses.groups), responses.groups.max() + 1)
    contains = design.contains(np.append(responses.groups, covariates))
    included = ~contains[:, responses.groups]
    root = lower_inverse(cholesky(design.corr))
    unprojected = root @ responses.cross
    full_inflation = np.einsum("ij,ij->j", root, root)
    groups = np.unique(responses.groups)
    members = [np.flatnonzero(responses.groups == group) for group in groups]
    held_out = _hold_out(root, members, included)
    white_coef = np.empty(included.shape)
    for held in held_out:
        white = unprojected[:, held.columns]
        white_coef[:, held.columns] = white - held.basis @ (held.basis.T @ white)
    coef, inflation = root.T @ white_coef, np.ones(included.shape)
    for held in held_out:
        kept = included[:, held.columns[0]]
        diagonal = full_inflation - np.einsum("ij,ij->j", held.loadings, held.loadings)
        # Where the downdate takes most of a term's inflation away, that difference cancels.
        close = np.flatnonzero((diagonal < 0.01 * full_inflation) & kept)
        projected = root[:, close] - held.basis @ held.loadings[:, close]
        coef[np.ix_(close, held.columns)] = projected.T @ unprojected[:, held.columns]
        diagonal[close] = np.einsum("ij,ij->j", projected, projected)
        inflation[:, held.columns] = np.where(kept, diagonal, 1)[:, None]
    coef *= included
    standardize = design.standardizer()
    return Regressions(
        standardize, responses, root, held_out, included, coef, white_coef, inflation
    )
