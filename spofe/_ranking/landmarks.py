"""Choosing the landmarks for Nyström's method, and how many it needs.

A quarter of them are outlying rows, on which the sigmoid and polynomial kernels are otherwise
extrapolated badly.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np

from .._numerics.rows import ArrayRows, Indices, Rows, Tick, silent
from ..contracts import Array
from .nystrom import interpolate

#: Where landmarks may lie: anywhere, within each column's range, or only on rows of the table.
Domain: TypeAlias = Literal["anywhere", "range", "rows"]
_K_MEANS_STEPS = 2
#: k-means is given at least this many rows for each landmark, if the table has them.
ROWS_PER_LANDMARK = 5
#: The numbers of landmarks that are tried, and the number for when none of those is enough.
_TRIED, MOST_LANDMARKS = (350, 600), 1000
# On the paper's tables, this error in the kernel moved the terms' scores by 2 to 7%, which is
# less than another draw of knockoffs does.
_TOLERANCE = 0.15
_TRIAL_ROWS = 300
# The last components are rough unless each has this many landmarks.
_PER_COMPONENT = 5
# With fewer rows than this for each landmark, the exact solution is about as quick.
_WORTHWHILE = 4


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


def enough_landmarks(
    kernel: Callable[[Array, Array], Array],
    sample: Array,
    n_components: int,
    rng: np.random.Generator,
    domain: Domain,
) -> tuple[int, float] | None:
    """Return the first number of landmarks with a small error on other rows, and that error.

    It is the error of the kernel's values between different rows, relative to those values, with
    both centred as in kernel PCA and measured by their root mean square.
    """
    counts = [c for c in _TRIED if _PER_COMPONENT * n_components <= c <= len(sample) / _WORTHWHILE]
    if not counts:
        return None
    trial, others = np.split(sample[rng.permutation(len(sample))], [_TRIAL_ROWS])
    true = kernel(trial, trial)
    size = _spread(true)
    for count in counts:
        known = others[: ROWS_PER_LANDMARK * count]
        landmarks = choose_landmarks(ArrayRows(known), known, count, rng, domain=domain)
        error = _spread(true - interpolate(kernel(landmarks, landmarks), kernel(trial, landmarks)))
        if error < _TOLERANCE * size:
            return count, error / size
    return None


def _spread(matrix: Array) -> float:
    centred = matrix - matrix.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    np.fill_diagonal(centred, 0)
    return float(np.linalg.norm(centred))
