"""The moments of terms and signals whose rows are all in memory."""

import numpy as np

from ..contracts import Array, JointMoments, Moments
from .linalg import standardized


def moments_of(terms: Array, signals: Array) -> Moments:
    n = len(terms)
    x, z = standardized(terms), standardized(signals)
    mean = terms.mean(axis=0)
    return Moments(
        n_rows=n,
        mean=mean,
        scale=np.einsum("ij,ij->j", terms - mean, x) / n,
        terms=x.T @ x / n,
        cross=x.T @ z / n,
        signals=z.T @ z / n,
        fourth=float(np.mean(np.einsum("ij,ij->i", x, x) ** 2)),
    )


def joint_moments_of(terms: Array, knockoffs: Array, signals: Array) -> JointMoments:
    """Reduce three arrays of standardised columns to their correlations."""
    n, both = len(terms), np.hstack([terms, knockoffs])
    return JointMoments(n, both.T @ both / n, both.T @ signals / n)
