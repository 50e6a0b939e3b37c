"""Drawing knockoffs, as rows or directly as the moments that the rows would have.

Let X be the standardised terms (n x d) and C their correlations. S is diag(s) or, for group
knockoffs, has a block for each group and s on its diagonal. Knockoffs are

    K = X A + E R,    A = I - inv(C) S,    R'R = 2S - S inv(C) S,

so that corr(K) = C and corr(X, K) = C - S (Barber and Candès, 2015; Candès, Fan, Janson and Lv,
2018). X A is their conditional mean, and R a root of their conditional covariance. The noise E is
standard normal or, for fixed-X knockoffs, a random frame with E'E = nI at right angles to X and
the constant. With signals Z, the moments that a statistic needs are

    X'K = X'X A + X'E R,    K'K = A'X'K + (X'E R)'A + R'E'E R,    K'Z = A'X'Z + R'E'Z.

X'E, E'Z and E'E have known laws, so the moments are drawn at a cost that does not depend on n.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._numerics.linalg import (
    cholesky,
    gram_root,
    inner_products,
    lower_inverse,
    product,
    standardized,
    symmetric_root,
    with_ridge,
)
from .._numerics.rows import Indices
from ..contracts import Array, JointMoments, Moments


@dataclass(frozen=True, eq=False)
class Construction:
    """A law of knockoffs for standardised terms, and what the user should know of it."""

    #: The means, standard deviations and correlations that are assumed.
    mean: Array
    scale: Array
    corr: Array
    #: Without groups, only its diagonal.
    S: Array
    fixed_design: bool
    groups: Indices | None
    shrinkage: float
    guarantee: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def conditional_law(corr: Array, s: Array) -> tuple[Array, Array]:
    """Return A and R.

    With M = sqrt(S) inv(C) sqrt(S), A = I - inv(sqrt(S)) M sqrt(S) and R = F sqrt(S), where
    F'F = 2I - M. M's eigenvalues lie in [0, 2], so that root is accurate however small some s are.
    """
    root_s = np.sqrt(s)
    M = inner_products(lower_inverse(cholesky(corr)) * root_s)
    noise_root = gram_root(with_ridge(-M, 2))[0] * root_s
    return with_ridge(-M * root_s / root_s[:, None], 1), noise_root


def group_law(corr: Array, S: Array, groups: Indices) -> tuple[Array, Array]:
    """Return A and R as `conditional_law` does, with the symmetric root of each block of S."""
    root_S = np.zeros_like(S)
    for label in np.unique(groups):
        block = np.ix_(groups == label, groups == label)
        root_S[block] = symmetric_root(S[block])[0]
    inverse_root = lower_inverse(cholesky(corr))
    whitened = inverse_root @ root_S
    noise_root = symmetric_root(with_ridge(-whitened.T @ whitened, 2))[0] @ root_S
    return with_ridge(-inverse_root.T @ (whitened @ root_S), 1), noise_root


def _wishart_root(rng: np.random.Generator, df: int, size: int) -> Array:
    """Draw Bartlett's triangle, which has the cross-products of `df` standard normal rows."""
    rank = min(df, size)
    upper = np.triu(rng.standard_normal((rank, size)), 1)
    upper[np.diag_indices(rank)] = np.sqrt(rng.chisquare(df - np.arange(rank)))
    return upper


class _Sampler:
    def __init__(self, law: Construction, moments: Moments) -> None:
        if law.groups is None:
            self.s, (A, R) = law.S, conditional_law(law.corr, law.S)
        else:
            self.s, (A, R) = np.diag(law.S).copy(), group_law(law.corr, law.S, law.groups)
        self._slopes, self._noise_root = A * law.scale / law.scale[:, None], R * law.scale
        self._intercept = law.mean - law.mean @ self._slopes
        self._fixed_design, self._moments = law.fixed_design, moments
        self.groups, self.shrinkage, self.guarantee = law.groups, law.shrinkage, law.guarantee
        self.notes, self.warnings = law.notes, law.warnings


class RowSampler(_Sampler):
    def __init__(self, law: Construction, moments: Moments, terms: Array) -> None:
        super().__init__(law, moments)
        self._terms = standardized(terms)

    @cached_property
    def _basis(self) -> Array:
        return np.linalg.qr(np.column_stack([np.ones(len(self._terms)), self._terms]))[0]

    def sample(self, rng: np.random.Generator) -> Array:
        noise = rng.standard_normal(self._terms.shape)
        if self._fixed_design:
            frame, upper = np.linalg.qr(noise - self._basis @ (self._basis.T @ noise))
            noise = frame * np.sign(np.diag(upper)) * np.sqrt(len(noise))
        knockoffs = self._terms @ self._slopes + noise @ self._noise_root + self._intercept
        return knockoffs * self._moments.scale + self._moments.mean


class SumSampler(_Sampler):
    def sample_moments(self, rng: np.random.Generator) -> JointMoments:
        moments = self._moments
        # The noise is drawn for terms of a standard sign. That leaves its law alone, and gives a
        # negated column the same result under the same seed.
        sign = np.where(moments.cross.sum(axis=1) < 0, -1.0, 1.0)
        XK, KK, KZ = (self._with_frame if self._fixed_design else self._with_normal)(rng, sign)
        gram = np.block([[moments.terms, XK], [XK.T, KK]])
        cross = np.vstack([moments.cross, KZ])
        unit = 1 / np.sqrt(np.diag(gram))
        gram *= unit
        gram *= unit[:, None]
        return JointMoments(moments.n_rows, gram, cross * unit[:, None])

    @cached_property
    def _joint_root(self) -> tuple[Array, Array | None, Array]:
        """J below, a basis of its span if that is not everything, and Q'X A / sqrt(n)."""
        m = self._moments
        joint = np.block([[m.terms, m.cross], [m.cross.T, m.signals]])
        root, basis = gram_root(joint, rank=m.n_rows - 1)
        return root, basis, product(root[:, : len(m.terms)], self._slopes)

    def _with_normal(self, rng: np.random.Generator, sign: Array) -> tuple[Array, Array, Array]:
        """Draw X'K / n, K'K / n and K'Z / n for centred normal noise.

        Write [X Z] = sqrt(n) Q J, with Q'Q a projection of rank r and J'J their joint correlations.
        Then G = Q'E is standard normal within that span, and Q'K = Q'X A + G R. Outside the span, K
        has the cross-products R'U'U R, where U'U is an independent Wishart(n - 1 - r, I).
        """
        n, d = self._moments.n_rows, len(sign)
        root, basis, mean = self._joint_root
        G: Array = rng.standard_normal((len(root), d))
        G[:d] *= sign[:, None]
        if basis is not None:
            G = product(basis, product(basis.T, G))
        R = self._noise_root * (sign[:, None] / np.sqrt(n))
        inside = mean + product(R.T, G.T).T
        rank = len(root) if basis is None else basis.shape[1]
        outside = product(_wishart_root(rng, n - 1 - rank, d), R)
        products = product(root.T, inside)
        return products[:d], inner_products(inside) + inner_products(outside), products[d:].T

    def _with_frame(self, rng: np.random.Generator, sign: Array) -> tuple[Array, Array, Array]:
        """Draw the same for fixed-X knockoffs, where X'E = 0 and E'E = nI."""
        A, R = self._slopes, self._noise_root
        EZ = self._frame_with_signals(rng) * sign[:, None]
        XK = product(self._moments.terms, A)
        KK = product(A.T, XK) + inner_products(R)
        return XK, (KK + KK.T) / 2, A.T @ self._moments.cross + R.T @ EZ

    @cached_property
    def _residual_root(self) -> Array:
        """A root of the signals' residual covariance, with at most a row per degree of freedom."""
        m = self._moments
        explained = np.linalg.solve(cholesky(m.terms, 1e-13), m.cross)
        df = m.n_rows - 1 - len(m.terms)
        root, basis = symmetric_root(m.signals - explained.T @ explained, rank=df)
        return root if len(root) <= df else basis.T @ root

    def _frame_with_signals(self, rng: np.random.Generator) -> Array:
        """Draw E'Z / n for a random frame E.

        E meets only the signals' residuals on X, which are sqrt(n) U T for an orthonormal U and the
        root T. E'U / sqrt(n) is a corner of a uniform rotation of n - 1 - d dimensions, and has the
        law of G inv(L'), where G is standard normal and L L' = G'G + Wishart(n - 1 - 2d, I).
        """
        n, d = self._moments.n_rows, len(self._moments.terms)
        root = self._residual_root
        corner = rng.standard_normal((d, len(root)))
        rest = _wishart_root(rng, n - 1 - 2 * d, len(root))
        lower = cholesky(corner.T @ corner + rest.T @ rest)
        return np.linalg.solve(lower, corner.T).T @ root
