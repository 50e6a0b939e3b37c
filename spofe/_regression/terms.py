"""A column as orthonormal functions, smoothest first, which can be evaluated at new values.

A number becomes a P-spline in Demmler and Reinsch's form: its straight line, which is free, and
then its bends, each with the roughness by which it is penalised. A factor becomes its contrasts.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .._numerics.rows import Indices
from ..contracts import Array

#: A level with fewer rows gets its own mean, but is in no test of a pair.
RARE_LEVEL = 4
# The share at each end of a number that a test pulls in, so that no few rows make an interaction.
_WINSORISED = 0.01
# The rows cannot tell a bend from the others if it has less than this share of the first one's
# prior variance. A spline of 26 pieces falls to about 1e-6.
_NEGLIGIBLE = 1e-9
# The ranks' share in the spacing of knots. With more, the slopes in a skewed column's bulk are
# noisy, and with less they are biased.
_RANKS = 1 / 3
# Roughness is raised to this power. The slopes' intervals are then about as wide as mgcv's, and
# a higher one costs them their coverage.
_STEEPER = 1.15
_CUBIC = 3


class Term(Protocol):
    @property
    def roughness(self) -> Array:
        """That of each function, rising. It is 0 for the free ones, and 1 for the first bend."""

    def __call__(self, x: Array) -> Array:
        """Evaluate the functions, which have mean 0 and variance 1 in the rows that made them."""


@dataclass(frozen=True, eq=False)
class Smooth:
    """A number. Beyond the range of its rows, every function stays at its last value."""

    low: float
    high: float
    #: The B-splines' knots, with the range as 0 to 1, and each function's coefficients on them.
    knots: Array
    coef: Array
    roughness: Array

    @classmethod
    def of(cls, x: Array, pieces: int) -> "Smooth":
        from scipy.interpolate import BSpline

        values, counts = np.unique(x, return_counts=True)
        t, shares = (values - values[0]) / np.ptp(values), counts / len(x)
        inner = spread_knots(t, counts, pieces)
        steps = np.arange(1, _CUBIC + 1)
        knots = np.r_[-inner[1] * steps[::-1], inner, 1 + (1 - inner[-2]) * steps]
        size = len(knots) - _CUBIC - 1
        splines = BSpline(knots, np.eye(size), _CUBIC)(t)
        means = shares @ splines
        centred = (splines - means) * np.sqrt(shares)[:, None]
        gram = centred.T @ centred

        # B-splines add up to 1, and with the means of their inner knots as coefficients to t.
        line = np.convolve(knots[1:-1], np.ones(_CUBIC) / _CUBIC, "valid")
        line /= np.sqrt(line @ gram @ line)
        prior = _prior_root(size)
        whole = np.trace(prior.T @ gram @ prior)
        prior -= np.outer(line, line @ gram @ prior)
        variances, directions = (each[..., ::-1] for each in np.linalg.eigh(prior.T @ gram @ prior))
        kept = np.flatnonzero(variances > _NEGLIGIBLE * whole)[: len(values) - 2]
        coef = np.column_stack([line, prior @ directions[:, kept] / np.sqrt(variances[kept])])
        roughness = np.r_[0, (variances[0] / variances[kept]) ** _STEEPER]
        return cls(values[0], values[-1], knots, coef - means @ coef, roughness)

    def __call__(self, x: Array) -> Array:
        from scipy.interpolate import BSpline

        t = np.clip((x - self.low) / (self.high - self.low), 0, 1)
        return np.ascontiguousarray(BSpline(self.knots, self.coef, _CUBIC)(t).T)


def spread_knots(values: Array, counts: Indices, pieces: int) -> Array:
    """Cut some rising values into pieces that are even in a blend of their ranks and themselves.

    So a skewed column has knots in its bulk and in its tail. Repeated values count by the root of
    their number, so that a pile does not take all the knots.
    """
    if len(values) <= pieces + 1:
        return values
    mass = np.sqrt(counts)
    ranks = np.cumsum(mass) - mass / 2
    by_rank, by_value = (ranks - ranks[0]) / np.ptp(ranks), (values - values[0]) / np.ptp(values)
    blend = _RANKS * by_rank + (1 - _RANKS) * by_value
    return np.interp(np.linspace(0, 1, pieces + 1), blend, values)


def _prior_root(size: int) -> Array:
    """Return a root of the prior covariance of the B-splines' coefficients.

    Second differences are penalised, and first ones just enough that a steady rise from knot to
    knot, which is no straight line unless they are even, is about as likely as one arch.
    """
    first, second = (np.diff(np.eye(size), order, axis=0) for order in (1, 2))
    sizes, directions = np.linalg.eigh(second.T @ second + (np.pi / size) ** 2 * first.T @ first)
    return np.asarray(directions[:, 1:] / np.sqrt(sizes[1:]))


@dataclass(frozen=True, eq=False)
class Levels:
    """A factor, as Helmert's contrasts. A level that the rows lacked is at their average."""

    #: The values that stand for levels, rising, and each contrast's value at each.
    values: Array
    table: Array

    @classmethod
    def of(cls, x: Array, fewest: int = 1) -> "Levels":
        """Contrast the levels that have the `fewest` rows or more. The others are at 0."""
        values, counts, order = by_frequency(x)
        counts = counts[order].astype(float)
        before = np.cumsum(counts) - counts
        table = np.zeros((max(int((counts >= fewest).sum()) - 1, 0), len(values)))
        for k in range(1, len(table) + 1):
            table[k - 1, :k], table[k - 1, k] = -1 / before[k], 1 / counts[k]
        table /= np.sqrt(table**2 @ counts / len(x))[:, None]
        return cls(values, table[:, np.argsort(order)])

    @property
    def roughness(self) -> Array:
        return np.zeros(len(self.table))

    def __call__(self, x: Array) -> Array:
        places = np.minimum(np.searchsorted(self.values, x), len(self.values) - 1)
        return np.asarray(self.table.take(places, axis=1) * (self.values[places] == x))


def by_frequency(x: Array) -> tuple[Array, Indices, Indices]:
    """Return the values, their counts, and their order from the commonest down.

    Ties go by first appearance, so that the order does not depend on what levels are called.
    """
    values, first, counts = np.unique(x, return_index=True, return_counts=True)
    return values, counts, np.lexsort((first, -counts))


def moderator(x: Array, term: Term, pieces: int) -> Term:
    """Return a term as the test of a pair has it: a number winsorised, or the common levels."""
    if isinstance(term, Levels):
        return Levels.of(x, RARE_LEVEL)
    ordered, cut = np.sort(x), int(_WINSORISED * len(x))
    if ordered[RARE_LEVEL - 1] == ordered[-1] or ordered[0] == ordered[-RARE_LEVEL]:
        return Levels.of(np.zeros(1))
    # A number that is nearly constant would be wholly so once winsorised.
    low, high = ordered[[cut, -1 - cut] if ordered[cut] < ordered[-1 - cut] else [0, -1]]
    return Smooth.of(np.clip(x, low, high), pieces)
