"""Kernel principal components (the paper's Algorithm 2), as a projection that any row can take."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._errors import SpofeError
from .._messages import arg
from .._numerics.rows import Rows, Tick, silent
from .._numerics.scatter import mean_and_scatter, thinned
from ..contracts import Array

#: Maps a block of rows to features: a kernel's own, or its values at the landmarks.
FeatureMap = Callable[[Array], Array]
# Eigenvalues below this share of the largest are not clearly positive.
_POSITIVE = 1e-9


@dataclass(frozen=True, eq=False)
class Projection:
    """A row's signals are ``features(row) @ coef - offset``.

    As in scikit-learn, a signal's sum of squares over the fitted rows is its eigenvalue.
    """

    coef: Array
    offset: Array
    eigenvalues: Array
    #: The first eigenvalue left out, or 0.
    following: float

    @property
    def weights(self) -> Array:
        return self.eigenvalues / self.eigenvalues.sum()

    def __call__(self, features: FeatureMap, x: Array) -> Array:
        return features(x) @ self.coef - self.offset


def leading(matrix: Array, count: int, noise: float) -> tuple[Array, Array, float]:
    """Return the largest clearly positive eigenvalues, their vectors, and the next eigenvalue."""
    size, values = len(matrix), np.empty(0)
    if size > max(600, 8 * count):
        from scipy.linalg import eigh

        values, vectors = eigh(matrix, subset_by_index=(size - count - 1, size - 1))
    if len(values) <= count:  # LAPACK's subset solver can come back short when many are tied.
        values, vectors = np.linalg.eigh(matrix)
    values, vectors = values[::-1], vectors[:, ::-1]
    positive = int((values > _POSITIVE * values.max(initial=0) + noise).sum())
    if not positive:
        raise SpofeError(
            "The kernel gives no component: it is constant on these rows, or has no positive "
            f"eigenvalue. Use {arg('standardize', True)}, another gamma or another kernel."
        )
    kept = min(count, positive)
    return values[:kept], vectors[:, :kept], float(values[kept]) if kept < positive else 0.0


def rounding(values: Array, share: float) -> float:
    """Return the error to allow in a kernel's values: a `share` of their range, and their rounding.

    Their size is no guide, as centring takes any constant out.
    """
    largest = float(np.abs(values).max())
    single = largest < 1e38 and np.array_equal(values.astype(np.float32), values)
    return share * float(np.ptp(values)) + (1e-6 if single else 1e-13) * largest


def tied(eigenvalues: Array, gap: float) -> tuple[tuple[int, ...], ...]:
    """Return the runs of signals, from 1, in which each is within a relative gap of the next."""
    breaks = np.flatnonzero(eigenvalues[1:] < (1 - gap) * eigenvalues[:-1]) + 1
    runs = np.split(np.arange(1, len(eigenvalues) + 1), breaks)
    return tuple(tuple(run.tolist()) for run in runs if len(run) > 1)


def exact(gram: Array, count: int) -> Projection:
    """Solve on the kernel matrix of all rows, which then serve as the landmarks."""
    mean = gram.mean(axis=0)
    centred = gram - mean
    centred -= (mean - mean.mean())[:, None]
    values, vectors, following = leading(centred, count, 1e-14 * len(gram) * np.abs(mean).max())
    coef = (vectors - vectors.mean(axis=0)) / np.sqrt(values)
    return Projection(coef, mean @ coef, values, following)


def feature_scatter(
    rows: Rows, features: FeatureMap, sample: Array, tick: Tick, single: bool = False
) -> tuple[Array, Array]:
    """Take one pass for the features' mean and centred cross-products."""
    return mean_and_scatter(rows, features, thinned(sample, 128), tick, single)


def from_features(
    rows: Rows, features: FeatureMap, sample: Array, count: int, tick: Tick = silent
) -> Projection:
    """Solve exactly for a kernel that is an inner product of its features."""
    mean, scatter = feature_scatter(rows, features, sample, tick)
    values, coef, following = leading(scatter, count, 1e-28 * rows.n * float(mean @ mean))
    return Projection(coef, mean @ coef, values, following)
