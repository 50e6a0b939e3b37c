"""The signals of a long table, from the kernel's values at a few landmarks.

Three things go beyond plain Nyström, each needed by some built-in kernel. A quarter of the
landmarks are outlying rows, on which the sigmoid and polynomial kernels are otherwise extrapolated
badly. Negative directions of the landmarks' matrix keep their signs, for the sigmoid. And the
leading signals are corrected on a sample against the true kernel, for the rough Laplacian.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np

from .._numerics.linalg import cholesky, lower_inverse, lower_product, product, with_ridge
from .._numerics.rows import BLOCK, Indices, Rows, Tick, silent
from ..contracts import Array
from .kpca import FeatureMap, Projection, feature_scatter, leading

#: Where landmarks may lie: anywhere, within each column's range, or only on rows of the table.
Domain: TypeAlias = Literal["anywhere", "range", "rows"]
_K_MEANS_STEPS = 2
_SPARE_SIGNALS = 30
_LONG, _SINGLE_ERROR = 50_000, 0.01


def _nearest(x: Array, centres: Array) -> tuple[Any, Array]:
    """Return each row's nearest centre, and its squared distance from it."""
    gaps = x @ (-2 * centres.T)
    gaps += (centres**2).sum(axis=1)
    nearest = gaps.argmin(axis=1)
    return nearest, ((x - centres[nearest]) ** 2).sum(axis=1)


def _on_grid(x: Array, middle: Array, unit: float) -> Array:
    """Round rows, so that their own rounding error cannot break a tie and move a landmark."""
    return np.round((x - middle) / unit, 6)


@dataclass(frozen=True, eq=False)
class _Farthest:
    """The rows farthest from the centres. Of equal ones, the earlier is kept."""

    count: int
    distances: Array
    rows: Array

    def trimmed(self) -> "_Farthest":
        best = np.argsort(-self.distances, kind="stable")[: self.count]
        return _Farthest(self.count, self.distances[best], self.rows[best])

    def __add__(self, later: "_Farthest") -> "_Farthest":
        distances = np.concatenate([self.distances, later.distances])
        return _Farthest(self.count, distances, np.vstack([self.rows, later.rows])).trimmed()


def _farthest(
    centres: Array, middle: Array, unit: float, count: int, start: int, x: Array
) -> tuple[_Farthest]:
    return (_Farthest(count, _nearest(_on_grid(x, middle, unit), centres)[1], x).trimmed(),)


def _nearest_rows(x: Array, centres: Array) -> Indices:
    """Return the row nearest to each centre, without repeats."""
    nearest = np.concatenate([_nearest(part, x)[0] for part in np.array_split(centres, 16)])
    return nearest[np.unique(x[nearest], axis=0, return_index=True)[1]]


def choose_landmarks(
    rows: Rows,
    sample: Array,
    count: int,
    rng: np.random.Generator,
    tick: Tick = silent,
    domain: Domain = "anywhere",
) -> Array:
    """Return k-means centres of the sample, and the rows of the table farthest from them.

    A mean or a rounded row may lie outside a kernel's domain, such as counts or unit vectors. For
    the `domain` "rows", the nearest rows stand in for the centres, and all are exactly as given.
    """
    middle, unit = sample.mean(axis=0), float(sample.std(axis=0).max()) or 1.0
    x = _on_grid(sample, middle, unit)
    centres = x[rng.permutation(len(x))[: count - count // 4]]
    for _ in range(_K_MEANS_STEPS):
        nearest = np.concatenate([_nearest(part, centres)[0] for part in np.array_split(x, 16)])
        sizes = np.bincount(nearest, minlength=len(centres))
        totals = np.column_stack([np.bincount(nearest, column, len(centres)) for column in x.T])
        centres = totals[sizes > 0] / sizes[sizes > 0, None]
    if domain == "rows":
        centres = x[central := _nearest_rows(x, centres)]
    (far,) = rows.sum(partial(_farthest, centres, middle, unit, count - len(centres)), tick)
    outlying = far.rows[far.distances > 1e-12]
    if domain == "rows":
        return np.vstack([sample[central], outlying])
    landmarks = np.vstack([centres, _on_grid(outlying, middle, unit)]) * unit + middle
    if domain == "anywhere":
        return landmarks
    seen = np.vstack([sample, outlying])
    return np.clip(landmarks, seen.min(axis=0), seen.max(axis=0))


def _whitener(inner: Array) -> tuple[Array, Array]:
    """Return A and signs J such that A J A' is a stable inverse of the landmarks' kernel matrix."""
    try:
        ridge = 1e-9 * np.abs(inner).sum(axis=0).max()
        return lower_inverse(cholesky(inner, ridge)).T, np.ones(len(inner))
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(inner)
        # Positive and negative parts can cancel to a tiny eigenvalue, whose inverse would make up
        # a signal. The scale is that of the centred matrix, as signals are centred.
        centred = inner - inner.mean(axis=0)
        spread = np.linalg.norm(centred - centred.mean(axis=1, keepdims=True))
        keep = np.abs(values) > max(3e-5 * spread, 1e-12 * np.abs(values).max())
        return vectors[:, keep] / np.sqrt(np.abs(values[keep])), np.sign(values[keep])


def _single_suffices(inner: Array, at_check: Array, n: int, count: int) -> bool:
    """Say whether a long table's scatter may be summed in single precision.

    Each block errs in each of the m x m entries by about eps times a feature's variance v, and the
    blocks' errors average out. Their spectral norm, eps v sqrt(m / blocks) for each row, is
    magnified by at most one over the landmarks' least eigenvalue. It must stay far below the last
    eigenvalue wanted, which for each row is about the landmarks' own over m.
    """
    if n < _LONG or len(inner) <= count:
        return False
    values, m = np.linalg.eigvalsh(inner), len(inner)
    error = np.finfo(np.float32).eps * at_check.var(axis=0).max() * np.sqrt(m * 2 * BLOCK / n)
    return bool(
        error < _SINGLE_ERROR * values[0] * values[-count] / m
        and values[0] > 1e-6
        and values[-1] < 1e9
    )


def solve(
    rows: Rows,
    features: FeatureMap,
    landmarks: Array,
    check: Array,
    among: Array,
    count: int,
    tick: Tick = silent,
) -> Projection:
    """Take one pass. `check` is a random sample of the rows, and `among` its true kernel matrix."""
    inner = features(landmarks)
    whiten, signs = _whitener(inner)
    at_check, spare = features(check), count + _SPARE_SIGNALS
    single = _single_suffices(inner, at_check, rows.n, spare)
    mean, scatter = feature_scatter(rows, features, landmarks, tick, single)
    # Eigenvalues below this are rounding error in the sums, magnified by the whitening.
    noise = 1e-14 * np.trace(scatter) * (whiten**2).sum(axis=0).max(initial=0)
    noise += 1e-14 * rows.n * np.abs(mean).max()
    # The whitener of a definite matrix is triangular.
    triangular = whiten.shape == inner.shape and not np.tril(whiten, -1).any()
    whitened = partial(lower_product if triangular else product, whiten.T)
    scatter = whitened(whitened(scatter).T)
    if (signs > 0).all():
        values, vectors, _ = leading(scatter, spare, noise)
    else:
        # With scatter = R R', the kernel F J F' has the eigenvalues of R' J R.
        spread, axes = np.linalg.eigh(scatter)
        root = axes * np.sqrt(np.maximum(spread, 0))
        signed = signs[:, None] * root
        values, vectors, _ = leading(root.T @ signed, spare, noise)
        vectors = signed @ vectors / np.sqrt(values)
    basis = whiten @ vectors / np.sqrt(values)  # Gives signals of length 1.

    unit_signals = (at_check - mean) @ basis
    missed = _missed(among, whitened(at_check.T).T, signs, unit_signals, rows.n)
    values, rotation, following = leading(with_ridge(missed, values), count, noise)
    coef = basis @ rotation * np.sqrt(values)
    return Projection(coef, mean @ coef, values, following)


def _missed(true: Array, whitened: Array, signs: Array, signals: Array, n: int) -> Array:
    """Estimate Z'EZ over all n rows without bias, where E is the kernel less its interpolation."""
    size, projected = len(true), whitened.T @ signals
    diagonal = (signals.T * (np.diag(true) - whitened**2 @ signs)) @ signals
    pairs = signals.T @ true @ signals - (projected.T * signs) @ projected - diagonal
    return n / size * (diagonal + (n - 1) / (size - 1) * pairs)
