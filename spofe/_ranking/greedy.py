"""Forward selection on the weighted reconstruction error of all signals (Definition 2)."""

import numpy as np

from .._numerics.rows import Indices
from ..contracts import Array

_NOTHING = 1e-10


def forward_selection(corr: Array, cross: Array, weights: Array, count: int) -> Indices:
    """Pick up to `count` terms, each the one that adds most. Stop early if none adds anything."""
    residual, variance = cross.copy(), np.diag(corr).copy()
    directions = np.zeros((count, len(corr)))
    picked: list[int] = []
    for step in range(count):
        gain = residual**2 @ weights / np.where(variance > _NOTHING, variance, np.inf)
        if gain.max() < _NOTHING:
            break
        best = int((gain >= gain.max() * (1 - 1e-9)).argmax())  # Rounding must not break a tie.
        picked.append(best)
        length = np.sqrt(variance[best])
        direction = (corr[best] - directions[:step, best] @ directions[:step]) / length
        directions[step] = direction
        residual -= np.outer(direction, residual[best] / length)
        variance -= direction**2
        variance[best] = 0
    return np.array(picked, dtype=np.intp)
