"""Small matrix helpers.

Hot paths use `numpy.linalg` alone. SciPy ships a second BLAS, and the two thread pools slow each
other down when calls alternate between them.
"""

import numpy as np

from ..contracts import Array

_SMALL = 48


def symmetric_root(matrix: Array, rank: int | None = None) -> tuple[Array, Array]:
    """Return the symmetric root of the leading `rank` directions, and a basis of them.

    Unlike the eigenvectors, this root is unique, so rounding cannot change a seeded draw.
    """
    values, vectors = np.linalg.eigh(matrix)
    first = 0 if rank is None else max(len(values) - rank, 0)
    values, vectors = np.maximum(values[first:], 0), vectors[:, first:]
    return (vectors * np.sqrt(values)) @ vectors.T, vectors


def lower_inverse(lower: Array) -> Array:
    """Invert a lower triangular matrix by halves, which turns the work into matrix products."""
    if len(lower) <= _SMALL:
        return np.tril(np.linalg.inv(lower))
    half = len(lower) // 2
    inverse = np.zeros_like(lower)
    inverse[:half, :half] = top = lower_inverse(lower[:half, :half])
    inverse[half:, half:] = bottom = lower_inverse(lower[half:, half:])
    inverse[half:, :half] = -bottom @ (lower[half:, :half] @ top)
    return inverse


def inverse_from_cholesky(lower: Array) -> Array:
    inverse = lower_inverse(lower)
    return inverse.T @ inverse


def shortest_solution(gram: Array, cross: Array, floor: float = 0) -> Array:
    """Solve ``gram @ b = cross`` by the pseudo-inverse.

    Eigenvalues up to `floor`, or that are rounding error beside the largest, count as 0.
    """
    values, vectors = np.linalg.eigh(gram)
    values = np.where(values > max(floor, 1e-14 * values.max(initial=0)), values, np.inf)
    return vectors @ (vectors.T @ cross / values[:, None])


def with_ridge(matrix: Array, ridge: float | Array) -> Array:
    """Return a copy with `ridge` added to the diagonal."""
    result = matrix.copy()
    result[np.diag_indices_from(result)] += ridge
    return result


def standardized(rows: Array) -> Array:
    """Centre columns and bring them to unit variance. Constant ones become 0."""
    centred = rows - rows.mean(axis=0)
    largest = np.abs(centred).max(axis=0)
    centred /= np.where(largest > 0, largest, 1)  # First, so that squares cannot overflow.
    scale = centred.std(axis=0)
    centred /= np.where(scale > 0, scale, np.inf)
    return centred


def read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view
