"""Drawing knockoffs, as rows or directly as the moments that the rows would have.

All built-in knockoffs are ``terms @ carry + noise @ mix``. The noise is standard normal, or, for
fixed-X knockoffs, a random orthonormal frame at right angles to the terms. Its cross-products with
terms and signals have known laws, so they can be drawn at a cost that does not depend on n.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._method.linalg import lower_inverse, standardized, symmetric_root, with_ridge
from ..contracts import Array, JointMoments, Moments


@dataclass(frozen=True, eq=False)
class Construction:
    """A law of knockoffs for standardised terms, and what the user should know of it."""

    carry: Array
    mix: Array
    shift: Array
    fixed_design: bool
    s: Array
    shrinkage: float
    guarantee: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def carry_and_mix(corr: Array, s: Array) -> tuple[Array, Array]:
    """Return I - inv(C) S, and a root of 2S - S inv(C) S."""
    root_s = np.sqrt(s)
    whitened = lower_inverse(np.linalg.cholesky(corr)) * root_s
    inner = whitened.T @ whitened
    mix = symmetric_root(with_ridge(-inner, 2))[0] * root_s
    return with_ridge(-inner * root_s / root_s[:, None], 1), mix


def _wishart(rng: np.random.Generator, freedom: int, size: int) -> Array:
    """Draw the cross-products of `freedom` standard normal rows, by Bartlett's decomposition."""
    rank = min(freedom, size)
    upper = np.triu(rng.standard_normal((rank, size)), 1)
    upper[np.diag_indices(rank)] = np.sqrt(rng.chisquare(freedom - np.arange(rank)))
    return upper.T @ upper


class _Sampler:
    def __init__(self, construction: Construction, moments: Moments) -> None:
        self._law, self._moments = construction, moments
        self.s, self.shrinkage = construction.s, construction.shrinkage
        self.guarantee = construction.guarantee
        self.notes, self.warnings = construction.notes, construction.warnings


class RowSampler(_Sampler):
    def __init__(self, construction: Construction, moments: Moments, terms: Array) -> None:
        super().__init__(construction, moments)
        self._terms = standardized(terms)

    @cached_property
    def _basis(self) -> Array:
        return np.linalg.qr(np.column_stack([np.ones(len(self._terms)), self._terms]))[0]

    def sample(self, rng: np.random.Generator) -> Array:
        noise = rng.standard_normal(self._terms.shape)
        if self._law.fixed_design:
            frame, upper = np.linalg.qr(noise - self._basis @ (self._basis.T @ noise))
            noise = frame * np.sign(np.diag(upper)) * np.sqrt(len(noise))
        knockoffs = self._terms @ self._law.carry + noise @ self._law.mix + self._law.shift
        return knockoffs * self._moments.scale + self._moments.mean


class SumSampler(_Sampler):
    def sample_moments(self, rng: np.random.Generator) -> JointMoments:
        moments, carry, mix = self._moments, self._law.carry, self._law.mix
        # The noise is drawn for terms of a standard sign. That leaves its law alone, and gives a
        # negated column the same result under the same seed.
        sign = np.where(moments.cross.sum(axis=1) < 0, -1.0, 1.0)
        if self._law.fixed_design:
            between = moments.terms @ carry
            within = carry.T @ between + mix.T @ mix
            with_signals = self._frame_with_signals(rng) * sign[:, None]
        else:
            with_terms, with_signals, with_itself = self._normal_products(rng, sign)
            leak = with_terms @ mix
            between = moments.terms @ carry + leak
            within = carry.T @ between + leak.T @ carry + mix.T @ with_itself @ mix
        gram = np.block([[moments.terms, between], [between.T, (within + within.T) / 2]])
        cross = np.vstack([moments.cross, carry.T @ moments.cross + mix.T @ with_signals])
        unit = 1 / np.sqrt(np.diag(gram))
        gram *= unit
        gram *= unit[:, None]
        return JointMoments(moments.n_rows, gram, cross * unit[:, None])

    @cached_property
    def _joint_root(self) -> tuple[Array, Array]:
        m = self._moments
        joint = np.block([[m.terms, m.cross], [m.cross.T, m.signals]])
        return symmetric_root(joint, rank=m.n_rows - 1)

    def _normal_products(self, rng: np.random.Generator, sign: Array) -> tuple[Array, Array, Array]:
        """Draw centred normal noise's mean products with the terms, the signals and itself."""
        n, d = self._moments.n_rows, len(sign)
        root, basis = self._joint_root
        # The noise's coordinates in the span of terms and signals. The rest of it is Wishart.
        inside = rng.standard_normal((len(root), d)) * sign
        inside[:d] *= sign[:, None]
        outside = _wishart(rng, n - 1 - basis.shape[1], d) * sign * sign[:, None]
        products, spanned = root @ inside / np.sqrt(n), basis.T @ inside
        return products[:d], products[d:].T, (spanned.T @ spanned + outside) / n

    @cached_property
    def _residual_root(self) -> Array:
        """A root of the signals' residual covariance, with no more rows than it has freedom."""
        m = self._moments
        explained = np.linalg.solve(np.linalg.cholesky(with_ridge(m.terms, 1e-13)), m.cross)
        freedom = m.n_rows - 1 - len(m.terms)
        root, basis = symmetric_root(m.signals - explained.T @ explained, rank=freedom)
        return root if len(root) <= freedom else basis.T @ root

    def _frame_with_signals(self, rng: np.random.Generator) -> Array:
        """Draw the frame's mean products with the signals: a corner of a random rotation."""
        n, d, root = self._moments.n_rows, len(self._moments.terms), self._residual_root
        corner = rng.standard_normal((d, len(root)))
        lower = np.linalg.cholesky(corner.T @ corner + _wishart(rng, n - 1 - 2 * d, len(root)))
        return np.linalg.solve(lower, corner.T).T @ root
