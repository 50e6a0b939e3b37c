"""The regressors of an additive model, and the products that are tested against it.

Matrices have a row for each regressor and a column for each observation.
"""

from collections.abc import Collection, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from .._numerics.rows import Indices
from .._table.variables import MOST_BLOCKS
from ..contracts import Array
from .sample import Observed, Sample

Pair: TypeAlias = tuple[int, int]

# A spline's degrees of freedom grow as this power of the rows, so that what it misses of a smooth
# curve stays below what a test can see: 3 at 150 rows, 5 at 1,500 and 9 at 20,000.
_GROWTH = 0.23
# The splines together have at most this many, since time goes with their square.
_WIDEST = 160
# A number with this many values at most can get a mean for each.
_FEW_VALUES = 8
# The share at each end of a number that is pulled in, so that no few rows make a product.
_WINSORISED = 0.01
#: A level with fewer rows gets its own mean, but no slope and no cells of its own.
RARE_LEVEL = 4


def spline_df(n: int, n_variables: int) -> int:
    """Return the degrees of freedom that every curve can have at once. 1 is a straight line."""
    p = max(n_variables, 1)
    return max(int(min(n**_GROWTH, np.sqrt(n / p) / 1.5, _WIDEST / p)), 1)


def spline_knots(x: Array, df: int) -> Array:
    """Return the knots of a natural spline, with the least and the greatest value at the ends.

    They crowd towards the tails, where products have their leverage. Repeated values count by the
    root of their number, so that a pile does not take all the knots.
    """
    values, counts = np.unique(x, return_counts=True)
    if len(values) <= min(2 * df + 1, _FEW_VALUES):
        return values
    mass = np.sqrt(counts)
    middles = np.cumsum(mass) - mass / 2
    shares = (1 - np.cos(np.pi * np.arange(df + 1) / df)) / 2
    return np.interp(middles[0] + shares * np.ptp(middles), middles, values)


def natural_spline(x: Array, knots: Array) -> Array:
    """Return x, and then the bends of a natural cubic spline with these knots."""
    t, knots = (x - knots[0]) / np.ptp(knots), (knots - knots[0]) / np.ptp(knots)
    past = np.maximum(t - knots[:, None], 0)
    cubes = past * past * past
    slopes = (cubes[:-1] - cubes[-1]) / (1 - knots[:-1, None])
    return np.vstack([t, slopes[:-1] - slopes[-1]])


def orthonormalised(regressors: Array) -> Array:
    """Centre the regressors, clear each of those before it, and give it a variance of 1."""
    kept: list[Array] = []
    for row in regressors - regressors.mean(axis=1, keepdims=True):
        size = row @ row
        for earlier in kept:
            row = row - earlier * (earlier @ row / len(row))
        if row @ row > 1e-20 * size:
            kept.append(row * np.sqrt(len(row) / (row @ row)))
    return np.reshape(kept, (len(kept), regressors.shape[1]))


def _contrasts(codes: Indices, n_levels: int) -> Array:
    """Return Helmert's contrasts among the first levels, which are 0 in the rows of any other."""
    counts = np.bincount(codes).astype(float)
    before, table = np.cumsum(counts) - counts, np.zeros((max(n_levels - 1, 0), len(counts)))
    for k in range(1, n_levels):
        table[k - 1, :k], table[k - 1, k] = -1 / before[k], 1 / counts[k]
    return table.take(codes, axis=1) / np.sqrt(table**2 @ counts / len(codes))[:, None]


def marks_blocks(x: Array) -> bool:
    """Say whether numbers that are adjusted for are labels: whole, and repeated evenly or often."""
    counts = np.unique(x, return_counts=True)[1]
    repeated = len(counts) <= len(x) / 10 or counts.max() <= 2 * counts.min() > 2
    return bool((x % 1 == 0).all() and repeated and len(counts) <= MOST_BLOCKS)


@dataclass(frozen=True, eq=False)
class Regressors:
    """What one variable brings to a model."""

    #: A number's slope or a factor's contrasts, and the rest of a number's spline.
    straight: Array
    bends: Array
    #: What is multiplied in a product: the number winsorised, or the common levels' contrasts.
    moderator: Array
    is_factor: bool


def _regressors(variable: Observed, df: int, adjusted: bool) -> Regressors:
    x = variable.values
    if variable.levels or x.min() == x.max() or (adjusted and marks_blocks(x)):
        codes = variable.codes()
        contrasts = _contrasts(codes, int(codes.max()) + 1)
        common = int((np.bincount(codes) >= RARE_LEVEL).sum())
        return Regressors(contrasts, contrasts[:0], contrasts[: max(common - 1, 0)], True)
    spline = orthonormalised(natural_spline(x, spline_knots(x, df)))
    ordered, cut = np.sort(x), int(_WINSORISED * len(x))
    # A number that is nearly constant would be wholly so once winsorised.
    low, high = ordered[[cut, -1 - cut] if ordered[cut] < ordered[-1 - cut] else [0, -1]]
    varies = ordered[RARE_LEVEL - 1] < ordered[-1] and ordered[0] < ordered[-RARE_LEVEL]
    moderator = orthonormalised((np.clip(x, low, high)[None] - low) / (high - low))
    return Regressors(spline[:1], spline[1:], moderator[: int(varies)], False)


def _multiplied(left: Array, right: Array) -> Array:
    return (left[:, None] * right[None]).reshape(-1, left.shape[1])


class Basis:
    """The regressors of some variables in complete rows, which several outcomes' models share."""

    def __init__(self, sample: Sample, columns: Sequence[int], adjust: Collection[int]) -> None:
        self.sample, self.n = sample, sample.n
        self.weights = np.ones(self.n) if sample.weights is None else sample.weights
        self.weights = self.weights / self.weights.mean()
        #: Whether the weights are the errors' precisions, in place of sampling weights.
        self.by_precision = False
        df = spline_df(self.n, len(columns) - 1)
        #: Whether every model can hold every curve.
        self.roomy = df > 1
        df = df if self.roomy else int(np.clip(self.n**_GROWTH, 2, 5))
        self.parts = {j: _regressors(sample.variables[j], df, j in adjust) for j in columns}
        pieces: list[Array] = [np.ones((1, self.n))]
        pieces += [each for part in self.parts.values() for each in (part.straight, part.bends)]
        self.matrix = np.vstack(pieces)
        ends = np.cumsum([len(piece) for piece in pieces])
        places = np.split(np.arange(ends[-1]), ends[:-1])
        #: The rows of `matrix` that are each variable's. Its first row is the intercept.
        self.straight = dict(zip(columns, places[1::2], strict=True))
        self.bends = dict(zip(columns, places[2::2], strict=True))
        self._cross: dict[Pair, Array] = {}

    def weighted_by(self, precision: Array) -> "Basis":
        other = copy(self)
        for cached in ("weighted", "gram"):
            vars(other).pop(cached, None)
        other.weights, other.by_precision, other._cross = precision / precision.mean(), True, {}
        return other

    def whiten(self, regressors: Array) -> Array:
        equal = self.sample.weights is None and not self.by_precision
        return regressors if equal else regressors * np.sqrt(self.weights)

    @cached_property
    def weighted(self) -> Array:
        return self.whiten(self.matrix)

    @cached_property
    def gram(self) -> Array:
        return self.weighted @ self.weighted.T

    def df(self, pair: Pair) -> int:
        return len(self.parts[pair[0]].moderator) * len(self.parts[pair[1]].moderator)

    def dfs(self, pairs: Indices) -> Indices:
        """Return the same for many pairs, one a row."""
        sizes = np.zeros(len(self.sample.variables), dtype=np.intp)
        sizes[list(self.parts)] = [len(part.moderator) for part in self.parts.values()]
        return np.asarray(sizes[pairs].prod(axis=1))

    def product(self, pair: Pair) -> Array:
        return _multiplied(self.parts[pair[0]].moderator, self.parts[pair[1]].moderator)

    def cross(self, products: dict[Pair, Array]) -> Array:
        """Return the cross-products of some weighted products with the weighted regressors."""
        if new := {pair: each for pair, each in products.items() if pair not in self._cross}:
            found = np.concatenate(list(new.values())) @ self.weighted.T
            ends = np.cumsum([len(each) for each in new.values()])
            self._cross.update(zip(new, np.split(found, ends[:-1]), strict=True))
        return np.concatenate([self._cross[pair] for pair in products])

    def refinement(self, pair: Pair) -> Array:
        """Return what a strong interaction may hold beyond its product: its tails and its bends."""
        a, b = (self.parts[j] for j in pair)
        if a.is_factor and b.is_factor:
            return self.matrix[:0]
        plain = [part.moderator if part.is_factor else part.straight for part in (a, b)]
        bent = (_multiplied(a.bends[:2], plain[1]), _multiplied(plain[0], b.bends[:2]))
        return np.vstack([_multiplied(*plain), *bent])
