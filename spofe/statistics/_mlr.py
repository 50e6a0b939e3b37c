"""Masked likelihood ratio statistics, by expectation propagation.

Hide which of each pair is the term. W is the log odds, given a signal, that the term is the real
one, which is the ordering that knockoff+ can make most of (Spector and Fithian, 2022). Write
M = (X + K) / 2 and D = (X - K) / 2 for the terms X and knockoffs K. The working model is

    z = M b + D (u * b) + noise,    u_j = +1 or -1 at even odds,    b_j ~ sum_k pi_k N(0, v_k),

with v_0 = 0 and the other v_k on a grid, and W_j = log P(u_j = +1 | z) - log P(u_j = -1 | z).

Expectation propagation (Minka, 2001) stands a Gaussian *site* in for the prior of each of the 2d
coefficients (b, u * b). In each pass it

1. solves the Gaussian posterior, and takes each coefficient's own site out, leaving its *cavity*;
2. puts the true prior of each pair on its cavities, which gives the *tilted* law and W;
3. moves the sites so that the posterior has the tilted means and variances;
4. re-estimates pi and the noise.

A swap negates a column of D, and with it one site's shift and one W, in every pass. So the sign
flip is exact whether or not the model holds and the passes settle; those bear on power alone.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .. import _validation
from .._numerics.linalg import lower_inverse, with_ridge
from ..contracts import Array, JointMoments
from ._base import FromMoments, contrast

_SLABS = 6
_DAMPING = 0.5
# A site's precision stays between that of the widest slab and this multiple of its cavities'.
_TIGHTEST = 1e4
# Even an exact fit counts as leaving this share of the signal's variance.
_LEAST_NOISE = 1e-8
_SIGNS = np.array([[1.0], [-1.0]])


@dataclass(frozen=True)
class MLR(FromMoments):
    """The masked likelihood ratio: the log odds that the term, not its knockoff, is the real one.

    It learns how sparse and how large each signal's coefficients are, and ranks low a term whose
    sign is a toss-up. On correlated terms it often finds more than `Lasso`, under the same
    guarantee. Each pass inverts a 2d x 2d matrix for each signal.

    References
    ----------
    Spector and Fithian, "Asymptotically optimal knockoff statistics via the masked likelihood
    ratio", 2022. They sample the posterior, which is approximated here by expectation propagation.

    Examples
    --------
    >>> import numpy as np, spofe
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(300, 30))
    >>> y = X[:, :12].sum(axis=1) + rng.normal(size=300)
    >>> bool(spofe.weighted_knockoffs(X, y, statistic="mlr").selected[:12].all())
    True
    """

    #: The number of passes. The statistic is valid after any number.
    n_iter: int = 25

    note: ClassVar[str] = (
        "The masked likelihood ratios are approximate, from expectation propagation. That bears "
        "on power, and not on the false discovery rate."
    )

    def __post_init__(self) -> None:
        _validation.whole("n_iter", self.n_iter)

    def compute_from_moments(self, joint: JointMoments, rng: np.random.Generator) -> Array:
        gram, cross = _halves(_halves(joint.gram).T), _halves(joint.cross)
        evidence = [_propagate(gram, signal, joint.n_rows, self.n_iter) for signal in cross.T]
        return contrast(np.column_stack(evidence))


def _halves(matrix: Array) -> Array:
    """Turn the rows of X and K into those of M and D."""
    terms, knockoffs = np.split(matrix, 2)
    return np.vstack([terms + knockoffs, terms - knockoffs]) / 2


def _propagate(gram: Array, cross: Array, n: int, passes: int) -> Array:
    """Return the log evidence for each u = +1, then for each u = -1."""
    d = len(gram) // 2
    # The slabs run from half a standard error to the whole signal.
    variances = np.append(0, np.geomspace(0.25 / n, 1, _SLABS))
    pi = np.append(0.5, np.full(_SLABS, 0.5 / _SLABS))
    site_precision, site_shift = np.full(2 * d, float(d)), np.zeros(2 * d)
    noise = 0.5 / n  # The noise's variance over n, as the moments are divided by n.
    for _ in range(passes):
        root = lower_inverse(_cholesky(gram / noise, site_precision))
        mean = root.T @ (root @ (cross / noise + site_shift))
        variance = np.einsum("ij,ij->j", root, root)
        cavity_precision = np.maximum(1 / variance - site_precision, 0)
        cavity_shift = mean / variance - site_shift

        # From here the axes are the term, u, and the prior's component.
        precision = (cavity_precision[:d] + cavity_precision[d:])[:, None, None]
        shift = cavity_shift[:d, None, None] + _SIGNS * cavity_shift[d:, None, None]
        spread = variances / (1 + variances * precision)
        centre = spread * shift
        log_weight = np.log(pi) + (centre * shift - np.log1p(variances * precision)) / 2
        weight = np.exp(log_weight - log_weight.max(axis=(1, 2), keepdims=True))
        weight /= weight.sum(axis=(1, 2), keepdims=True)
        tilted_mean, tilted_variance = np.hstack(
            [_mixture(weight, centre, spread), _mixture(weight, _SIGNS * centre, spread)]
        )

        df = n - 1 - (1 - site_precision * variance).sum()
        unexplained = 1 - float(mean @ (2 * cross - gram @ mean))
        noise = max(unexplained, _LEAST_NOISE) / max(float(df), 1.0)
        pi = (weight.sum(axis=(0, 1)) + 1 / len(pi)) / (d + 1)
        tightest = 1 + _TIGHTEST * np.tile(precision.ravel(), 2)
        matched = np.clip(1 / np.maximum(tilted_variance, 1e-300) - cavity_precision, 1, tightest)
        matched_shift = tilted_mean * (matched + cavity_precision) - cavity_shift
        site_precision += _DAMPING * (matched - site_precision)
        site_shift += _DAMPING * (matched_shift - site_shift)
    return np.logaddexp.reduce(log_weight, axis=2).T.ravel()


def _cholesky(likelihood: Array, prior: Array) -> Array:
    """Factor the posterior's precision. The ridge is for a singular gram's rounding error."""
    return np.linalg.cholesky(with_ridge(likelihood, prior + 1e-13 * likelihood.max()))


def _mixture(weight: Array, centre: Array, spread: Array) -> Array:
    """Return the mean and variance of each term's mixture of Gaussians."""
    mean = (weight * centre).sum(axis=(1, 2), keepdims=True)
    return np.array([mean.ravel(), (weight * (spread + (centre - mean) ** 2)).sum(axis=(1, 2))])
