"""Estimating how much each term is penalised, from the cross-products alone.

A term's bends b have the prior N(0, dispersion / (smoothing * roughness)). Fellner and Schall's
update, which climbs the restricted likelihood, sets

    smoothing = dispersion * edf / sum(roughness * b^2),

where edf is the bends' effective degrees of freedom. It needs no search.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .._numerics.rows import Indices
from ..contracts import Array
from .design import Design, Key
from .least_squares import inverse_root

# Smoothing is given as a share of the information that the rows have on any one function. At this
# start, the first three or four bends are all but free.
_START = 0.01
# The updates stop when no term's degrees of freedom move by this much, or after this many.
_SETTLED, _MOST_UPDATES = 0.1, 12
# The likelihood alone often takes a weak bend for none, and its intervals then claim to know that
# the effect is straight. A gamma prior on the bends' deviation leaves each term at least this many
# degrees of freedom.
_LEAST_EDF = 0.1
# Where the dispersion is known, no first bend has a larger prior deviation than this on the scale
# of the link. Nearly separated rows would otherwise let it grow without end.
_WIDEST_PRIOR = 5.0
# Otherwise it is bounded only so that the arithmetic holds.
_LEAST, _MOST = 1e-10, 1e3


@dataclass(frozen=True, eq=False)
class Penalties:
    """Which coefficients are penalised, by which term, and how rough each one is."""

    keys: list[Key]
    places: Indices
    owners: Indices
    roughness: Array

    @classmethod
    def of(cls, design: Design, width: int) -> "Penalties":
        """Each regressor has a coefficient for each of `width` linear predictors."""
        keys = [key for key, own in design.places.items() if design.roughness[own].any()]
        owners = np.zeros(len(design.roughness), dtype=np.intp)
        for k, key in enumerate(keys):
            owners[design.places[key]] = k
        roughness = np.repeat(design.roughness, width)
        places = np.flatnonzero(roughness)
        return cls(keys, places, np.repeat(owners, width)[places], roughness[places])

    def start(self, known: Mapping[Key, float]) -> Array:
        return np.array([known.get(key, _START) for key in self.keys])

    def diagonal(self, smoothing: Array, gram: Array) -> Array:
        penalty = np.zeros(len(gram))
        penalty[self.places] = gram[0, 0] * smoothing[self.owners] * self.roughness
        return penalty

    def by_term(self, values: Array) -> Array:
        return np.asarray(np.bincount(self.owners, values, len(self.keys)), dtype=float)


@dataclass(frozen=True, eq=False)
class Quadratic:
    """A least-squares problem, as seen from the coefficients `at` which it was made."""

    gram: Array
    at: Array
    #: The regressors' cross-products with the residuals there, their sum of squares and number.
    gradient: Array
    squares: float
    n: int
    known_dispersion: bool

    def move(self, root: Array, penalty: Array) -> Array:
        return np.asarray(root.T @ (root @ (self.gradient - penalty * self.at)))

    def dispersion(self, move: Array, edf: Array) -> float:
        if self.known_dispersion:
            return 1.0
        left = self.squares - move @ (2 * self.gradient - self.gram @ move)
        return float(max(float(left), 1e-14 * self.squares, 1e-300) / max(self.n - edf.sum(), 1))


def smooth(
    problem: Quadratic, penalties: Penalties, smoothing: Array, estimate: bool = True
) -> tuple[Array, Array, Array]:
    """Return the smoothing, and for it the root of the inverse and the degrees of freedom."""
    scale, last = problem.gram[0, 0], np.full(len(smoothing), np.inf)
    least = min(_WIDEST_PRIOR**-2 / scale, _MOST) if problem.known_dispersion else _LEAST
    for updates_left in range(_MOST_UPDATES * estimate, -1, -1):
        penalty = penalties.diagonal(smoothing, problem.gram)
        root, edf = inverse_root(problem.gram, penalty)
        own = penalties.by_term(edf[penalties.places])
        if not updates_left or (np.abs(own - last) < _SETTLED).all():
            break
        move, last = problem.move(root, penalty), own
        sizes = penalties.by_term((penalty * (problem.at + move) ** 2)[penalties.places])
        ratio = own / (sizes / problem.dispersion(move, edf) + _LEAST_EDF)
        # A term that the others leave nothing to fit keeps the smoothing that it has.
        smoothing = np.clip(smoothing * np.where(own > 1e-3, ratio, 1), least, _MOST)
    return smoothing, root, edf
