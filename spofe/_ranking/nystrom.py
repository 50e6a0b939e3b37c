"""The signals of a long table, from the kernel's values at a few landmarks.

Two things go beyond plain Nyström, each needed by some built-in kernel. Negative directions of the
landmarks' matrix keep their signs, for the sigmoid. And the leading signals are corrected on a
sample against the true kernel, for the rough Laplacian.
"""

from functools import partial

import numpy as np

from .._numerics.linalg import cholesky, lower_inverse, product, with_ridge
from .._numerics.rows import BLOCK, Rows, Tick, silent
from ..contracts import Array
from .kpca import FeatureMap, Projection, feature_scatter, leading

_SPARE_SIGNALS = 30
_LONG, _SINGLE_ERROR = 50_000, 0.01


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


def interpolate(inner: Array, at_rows: Array) -> Array:
    """Approximate the kernel among some rows, from its values at the landmarks and among those."""
    whiten, signs = _whitener(inner)
    whitened = at_rows @ whiten
    return (whitened * signs) @ whitened.T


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
    whitened = partial(product, whiten.T)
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
