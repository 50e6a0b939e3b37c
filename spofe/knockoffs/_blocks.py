"""The block-diagonal S of group knockoffs (Dai and Barber, 2016).

A group is swapped with its knockoffs as a whole, so S may be dense within each group. Any such
S > 0 with 2C - S positive semidefinite is valid. Terms that resemble each other then no longer
hold each other's s down.

Below, the terms are sorted by group, and each group's block is a slice.
"""

from itertools import pairwise

import numpy as np

from .._numerics.linalg import cholesky, lower_inverse
from .._numerics.rows import Indices
from ..contracts import Array

_MAX_STEPS = 200
_TOL = 1e-9


class Blocks:
    """The pattern of a block-diagonal matrix, whose entries are kept as one flat vector."""

    def __init__(self, sizes: Indices) -> None:
        self._spans = [slice(*ends) for ends in pairwise(np.append(0, np.cumsum(sizes)))]
        self._cuts = np.cumsum(sizes**2)[:-1]
        labels = np.repeat(np.arange(len(sizes)), sizes)
        self._inside = labels == labels[:, None]
        self.identity = self.of(np.eye(len(labels)))

    def of(self, matrix: Array) -> Array:
        return matrix[self._inside]

    def dense(self, entries: Array) -> Array:
        matrix = np.zeros(self._inside.shape)
        matrix[self._inside] = entries
        return matrix

    def times(self, entries: Array, matrix: Array) -> Array:
        """Multiply a full matrix from the left."""
        pairs = zip(self._spans, np.split(entries, self._cuts), strict=True)
        return np.vstack(
            [block.reshape(-1, at.stop - at.start) @ matrix[at] for at, block in pairs]
        )

    def congruent(self, entries: Array, symmetric: Array) -> Array:
        """Return B M B' for the block-diagonal B and the full M."""
        return self.times(entries, self.times(entries, symmetric).T)

    def sandwich(self, symmetric: Array, entries: Array) -> Array:
        """Return the blocks of M B M."""
        right = self.times(entries, symmetric)
        return np.concatenate([(symmetric[at] @ right[:, at]).ravel() for at in self._spans])


def _whitened(corr: Array, blocks: Blocks) -> tuple[Array, Array]:
    """Return a block-diagonal L with L L' = C's blocks, and inv(L) C inv(L')."""
    root = cholesky(blocks.dense(blocks.of(corr)))
    return root, blocks.congruent(blocks.of(lower_inverse(root)), corr)


def equi(corr: Array, blocks: Blocks) -> tuple[Array, bool]:
    """Make S the largest common multiple of the groups' own correlations."""
    share = min(1, 2 * np.linalg.eigvalsh(_whitened(corr, blocks)[1])[0])
    return blocks.dense(share * blocks.of(corr)), True


def maxent(corr: Array, blocks: Blocks) -> tuple[Array, bool]:
    """Minimise f(S) = -log det S - log det(2C - S), by Newton's method.

    Each step works in coordinates where S = L L' is the identity. With Q = L' inv(2C - S) L, and
    [.] for a matrix's diagonal blocks, the gradient is [Q] - I and the Hessian takes a change D to
    D + [Q D Q]. Conjugate gradients solve for D without forming it.
    """
    # The start is in proportion to each group's covariance given the others.
    root, white = _whitened(corr, blocks)
    inverse_root = lower_inverse(cholesky(white))
    start = np.linalg.inv(blocks.dense(blocks.of(inverse_root.T @ inverse_root)))
    factor = cholesky(start)
    room = blocks.congruent(blocks.of(lower_inverse(factor)), 2 * white)
    share = min(1.0, float(np.linalg.eigvalsh(room)[0]) / 2)
    root, room = root @ factor * np.sqrt(share), room / share  # room is inv(L) 2C inv(L').

    lower = cholesky(room, -1)
    for _ in range(_MAX_STEPS):
        inverse_root = lower_inverse(lower)
        Q = inverse_root.T @ inverse_root
        gradient = blocks.of(Q) - blocks.identity
        step = _newton_step(Q, gradient, blocks)
        gain = float(-gradient @ step)
        found = None if gain < _TOL else _line_search(room, lower, step, gain, blocks)
        if found is None:  # Done, or rounding error hides any further gain.
            return root @ root.T, gain < 1e-4
        factor, room, lower = found
        root = blocks.times(blocks.of(root), factor)
    return root @ root.T, False


def _newton_step(Q: Array, gradient: Array, blocks: Blocks) -> Array:
    """Solve D + [Q D Q] = -gradient, the more tightly the smaller the gradient is."""
    step, residual = np.zeros_like(gradient), -gradient
    direction, size = residual, residual @ residual
    enough = size * min(0.01, float(size) ** 0.5)
    for _ in range(_MAX_STEPS):
        if size <= enough:
            break
        image = direction + blocks.sandwich(Q, direction)
        length = size / (direction @ image)
        step, residual = step + length * direction, residual - length * image
        size, before = residual @ residual, size
        direction = residual + size / before * direction
    return step


def _line_search(
    room: Array, lower: Array, step: Array, gain: float, blocks: Blocks
) -> tuple[Array, Array, Array] | None:
    """Halve the step until f falls. Return S's new factor, and `room` and `lower` in its terms."""
    for length in 0.5 ** np.arange(30):
        try:
            factor = cholesky(blocks.dense(blocks.identity + length * step))
            trial = blocks.congruent(blocks.of(lower_inverse(factor)), room)
            trial_lower = cholesky(trial, -1)
        except np.linalg.LinAlgError:
            continue
        fall = 2 * np.log(np.diag(factor) ** 2 * np.diag(trial_lower) / np.diag(lower)).sum()
        if fall > 0.01 * length * gain:
            return factor, trial, trial_lower
    return None


#: The methods of `_smatrix` that have a form for groups.
METHODS = {"maxent": maxent, "equi": equi}


def block_s(corr: Array, groups: Indices, method: str) -> tuple[Array, bool]:
    """Return S for a label a term, in the terms' own order, and whether its solver converged."""
    order = np.argsort(groups, kind="stable")
    blocks = Blocks(np.unique(groups, return_counts=True)[1])
    S = np.empty_like(corr)
    S[np.ix_(order, order)], converged = METHODS[method](corr[np.ix_(order, order)], blocks)
    return S, converged
