"""Matrix helpers. Large matrices are worked in strips, which skip zeros and go on threads."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..contracts import Array
from .threads import in_order

_SMALL, _STRIP, _LARGE = 48, 192, 600
# Skeel's condition number below which an inverse's error is about that of a strip's own sums.
_WELL_CONDITIONED = _STRIP
# A ridge that outweighs the rounding error in singular correlations, and changes nothing else.
_JITTER = 1e-11
# These many steps find the largest eigenvalue to a percent or better.
_LANCZOS_STEPS = 20


def _strips(size: int) -> list[slice]:
    return [slice(first, min(first + _STRIP, size)) for first in range(0, size, _STRIP)]


def _each_strip(size: int, work: Callable[[slice], object]) -> None:
    for _ in in_order(work, _strips(size)):
        pass


def _extent(nonzero: ArrayLike) -> slice:
    """Return the shortest slice that holds every True."""
    at = np.flatnonzero(nonzero)
    return slice(at[0], at[-1] + 1) if len(at) else slice(0, 0)


def product(left: Array, right: Array) -> Array:
    """Multiply two matrices. That takes half the time if the `left` one is large and triangular."""
    if len(left) < _LARGE:
        return left @ right
    result = np.empty((len(left), right.shape[1]), np.result_type(left, right))

    def fill(rows: slice) -> None:
        used = _extent(left[rows].any(axis=0))
        np.matmul(left[rows, used], right[used], out=result[rows])

    _each_strip(len(left), fill)
    return result


def inner_products(matrix: Array) -> Array:
    """Return M'M. That takes a third of the time if M is large and triangular."""
    size = matrix.shape[1]
    if size < _LARGE:
        return matrix.T @ matrix
    result = np.empty((size, size), matrix.dtype)
    upper = not matrix[-1:, :-1].any()

    def fill(strip: slice) -> None:
        rows = matrix[_extent(matrix[:, strip].any(axis=1))]
        others = slice(strip.stop, size) if upper else slice(0, strip.start)
        result[strip, others] = block = rows[:, strip].T @ rows[:, others]
        result[others, strip] = block.T
        result[strip, strip] = rows[:, strip].T @ rows[:, strip]

    _each_strip(size, fill)
    return result


def gram_root(matrix: Array, rank: int | None = None) -> tuple[Array, Array | None]:
    """Return a square F with F'F = matrix, and a basis of its span if that has only `rank` axes.

    F is the symmetric root or, for a large matrix of full rank, the far quicker Cholesky factor.
    """
    full = rank is None or rank >= len(matrix)
    if full and len(matrix) >= _LARGE:
        with suppress(np.linalg.LinAlgError):
            return cholesky(matrix, _JITTER).T, None
    root, basis = symmetric_root(matrix, rank)
    return root, None if full else basis


def symmetric_root(matrix: Array, rank: int | None = None) -> tuple[Array, Array]:
    """Return the symmetric root of the leading `rank` directions, and a basis of them.

    Unlike the eigenvectors, this root is unique, so rounding cannot change a seeded draw.
    """
    values, vectors = np.linalg.eigh(matrix)
    first = 0 if rank is None else max(len(values) - rank, 0)
    values, vectors = np.maximum(values[first:], 0), vectors[:, first:]
    return inner_products((vectors * values**0.25).T), vectors


def cholesky(matrix: Array, ridge: float | Array = 0) -> Array:
    """Return the lower factor of a matrix with `ridge` added to its diagonal."""
    lower = with_ridge(matrix, ridge)
    if len(lower) < _LARGE:
        return np.linalg.cholesky(lower)
    for strip in _strips(len(lower)):
        done = lower[strip, : strip.start]
        lower[strip, strip] = np.linalg.cholesky(lower[strip, strip] - done @ done.T)
        lower[strip, strip.stop :] = 0
        fill = partial(_below_corner, lower, strip, _substitution(lower[strip, strip]))
        _each_strip(len(lower) - strip.stop, fill)
    return lower


def largest_eigenvalue(times: Callable[[Array], Array], size: int) -> float:
    """Estimate it from below, by Lanczos's method. `times` multiplies by the symmetric matrix."""
    basis, images = np.zeros((2, min(size, _LANCZOS_STEPS), size))
    vector = np.cos(np.arange(float(size)) ** 2)  # In no relation to the matrix.
    for k in range(len(basis)):
        length = np.linalg.norm(vector)
        for _ in range(2):
            vector = vector - (basis @ vector) @ basis
        if np.linalg.norm(vector) <= 1e-10 * length:
            basis, images = basis[:k], images[:k]
            break
        basis[k] = vector / np.linalg.norm(vector)
        images[k] = vector = times(basis[k])
    return float(np.linalg.eigvalsh(basis @ images.T)[-1])


def smallest_eigenvalue(matrix: Array, at_most: float) -> float:
    """Return the smallest eigenvalue or, much sooner, `at_most` if that is smaller.

    For a large matrix it is an estimate, from `largest_eigenvalue` of the inverse.
    """
    with suppress(np.linalg.LinAlgError):
        cholesky(matrix, -at_most)
        return at_most
    if len(matrix) >= _LARGE:
        with suppress(np.linalg.LinAlgError):
            root = lower_inverse(cholesky(matrix, _JITTER))
            return 1 / largest_eigenvalue(lambda v: root @ v @ root, len(root)) - _JITTER
    return float(np.linalg.eigvalsh(matrix)[0])


def _below_corner(lower: Array, strip: slice, solve: Callable[[Array], Array], rows: slice) -> None:
    below = lower[strip.stop :][rows]
    known = lower[strip, : strip.start] @ below[:, : strip.start].T
    below[:, strip] = solve(below[:, strip].T - known).T


def _substitution(lower: Array) -> Callable[[Array], Array]:
    """Solve by the inverse, which is faster than substitution. Refined once, it is as accurate."""
    inverse = lower_inverse(lower)
    if (np.abs(inverse) @ np.abs(lower).sum(axis=1)).max() < _WELL_CONDITIONED:
        return partial(np.matmul, inverse)

    def solve(right: Array) -> Array:
        solution = inverse @ right
        return solution + inverse @ (right - lower @ solution)

    return solve


def lower_solve(lower: Array, right: Array) -> Array:
    """Solve ``lower @ x = right``."""
    solution = np.empty(right.shape)
    for strip in _strips(len(lower)):
        known = lower[strip, : strip.start] @ solution[: strip.start]
        solution[strip] = _substitution(lower[strip, strip])(right[strip] - known)
    return solution


def positive_solve(matrix: Array, right: Array) -> Array:
    """Solve with a matrix that is positive definite but for rounding."""
    if len(matrix) >= _LARGE:
        with suppress(np.linalg.LinAlgError):
            lower = cholesky(matrix)
            return lower_solve(lower.T[::-1, ::-1].copy(), lower_solve(lower, right)[::-1])[::-1]
    return np.linalg.solve(matrix, right)


def lower_inverse(lower: Array) -> Array:
    """Invert a lower triangular matrix by blocks, which turns the work into matrix products."""
    size = len(lower)
    if size <= _SMALL:
        return np.tril(np.linalg.inv(lower))
    inverse = np.zeros(lower.shape, lower.dtype)
    blocks = _strips(size) if size >= _LARGE else [slice(0, size // 2), slice(size // 2, size)]
    for block in blocks:
        inverse[block, block] = lower_inverse(lower[block, block])

    def fill(columns: slice) -> None:
        for rows in blocks[blocks.index(columns) + 1 :]:
            above = slice(columns.start, rows.start)
            known = lower[rows, above] @ inverse[above, columns]
            inverse[rows, columns] = -inverse[rows, rows] @ known

    if size >= _LARGE:
        _each_strip(size, fill)
    else:
        fill(blocks[0])
    return inverse


def inverse_from_cholesky(lower: Array) -> Array:
    lower = lower_inverse(lower)  # Rebinding frees a large temporary.
    return inner_products(lower)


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
