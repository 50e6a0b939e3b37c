"""What is tested of a pair or of a curve, and how the parts of a pair's test share its level."""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TypeAlias

import numpy as np

from .._numerics.rows import Indices
from .._regression.design import Basis, Key
from .._regression.fit import Fit
from .._regression.least_squares import Cleared
from .._regression.score_tests import Block, Test, Tester
from ..contracts import Array

Pair: TypeAlias = tuple[int, int]

#: The product's share of a pair's level. Most interactions are changes of slope, and this much
#: costs their test about 0.04 in power.
SLOPE_SHARE = 0.7
# The rest is for shapes. Each of their tests has a share, and weights a product of the i-th and
# the j-th function by this power of i * j: one favours a single arch, and one anything smooth.
_SHAPE_TESTS = ((0.2, -3.0), (0.1, -0.5))
# They have about this many products, the smoothest by i + j.
_SHAPES = 20
# A pair is called a change of shape if that part leads, or has a p-value below this by itself.
_CLEAR_SHAPE = math.log(0.001)


@dataclass(frozen=True, eq=False)
class TermTest:
    """Tests that share one level by Bonferroni's rule. None stands for one that the rows lack."""

    parts: tuple[Test | None, ...]
    shares: tuple[float, ...]

    @cached_property
    def _log_ps(self) -> list[float]:
        total = sum(share for part, share in zip(self.parts, self.shares, strict=True) if part)
        return [
            part.log_p - math.log(share / total) if part else math.inf
            for part, share in zip(self.parts, self.shares, strict=True)
        ]

    @property
    def log_p(self) -> float:
        return min(*self._log_ps, 0.0)

    @property
    def lead(self) -> int:
        """The number of the part that gives the p-value."""
        return self._log_ps.index(min(self._log_ps))

    @property
    def leading(self) -> Test:
        return next(part for part in self.parts[self.lead :] if part)

    @property
    def changes_shape(self) -> bool:
        return self.lead > 0 or min(self._log_ps[1:], default=0) < _CLEAR_SHAPE

    @property
    def _shown(self) -> list[Test]:
        """The first part, and where the shape changes too, the part that has most of that."""
        shapes = [part for part in self.parts[1:] if part and self.changes_shape]
        first = [part for part in self.parts[:1] if part]
        return first + sorted(shapes, key=lambda part: part.chi2 - part.df)[-1:]

    @property
    def df(self) -> int:
        return sum(part.df for part in self._shown)

    @property
    def partial_r2(self) -> float:
        chi2 = sum(part.chi2 for part in self._shown)
        return chi2 / (chi2 + self._shown[-1].left)


@cache
def _orders(first: Pair, second: Pair) -> tuple[Indices, Array]:
    """Choose among the products of two moderators, each given as its free functions and all.

    Return their numbers, the free products first, and the i * j of the others.
    """
    i, j = np.ix_(*(np.maximum(np.arange(size) - free + 2, 1) for free, size in (first, second)))
    sums = (i + j).ravel()
    order = np.argsort(sums, kind="stable")
    count = first[0] * second[0]
    order = order[sums[order] <= sums[order[min(count + _SHAPES, len(order)) - 1]]]
    return np.array(np.unravel_index(order, (first[1], second[1]))), (i * j).ravel()[order[count:]]


def _layout(basis: Basis, pair: Key) -> tuple[Indices, Array]:
    return _orders(*((len(basis.plain(j)), len(basis.moderators[j])) for j in pair))


def slope_dfs(basis: Basis, pairs: Indices) -> Indices:
    """Return the regressors in the products of some pairs, which are one a row."""
    sizes = np.zeros(max(basis.values) + 1, dtype=np.intp)
    sizes[list(basis.values)] = [len(basis.plain(j)) for j in basis.values]
    return np.asarray(sizes[pairs].prod(axis=1))


def products(basis: Basis, pair: Key) -> Array:
    """Return a pair's tested regressors: its product, and then its shapes."""
    (first, second), orders = (basis.moderators[j] for j in pair), _layout(basis, pair)[0]
    found = np.empty((orders.shape[1], basis.n))
    for row, (i, j) in zip(found, orders.T.tolist(), strict=True):
        np.multiply(first[i], second[j], out=row)
    return found


def blocks(fit: Fit, term: Key, cleared: Cleared | None = None) -> list[Block]:
    """Prepare the parts of a term's test, given the rest of a fit, which may hold the term."""
    design, width = fit.design, fit.likelihood.width
    if len(term) == 1:
        bends = design.bends(term[0])
        cleared = fit.cleared(design.basis.functions[term[0]][1 : 1 + len(bends)], bends)
        return [Block.weighted(cleared, np.repeat(design.roughness[bends] ** -0.5, width), fit)]
    cleared = cleared or fit.cleared(products(design.basis, term), design.places.get(term))
    orders = np.repeat(_layout(design.basis, term)[1], width)
    slope = Block.of(cleared, len(cleared.scores) - len(orders), fit.squares.scale)
    shapes = _SHAPE_TESTS if len(orders) else ()
    return [slope, *(Block.weighted(cleared, orders**power, fit, slope) for _, power in shapes)]


def test_blocks(tester: Tester, parts: list[Block]) -> TermTest | None:
    tests = tuple(map(tester, parts))
    shares = (SLOPE_SHARE, *(share for share, _ in _SHAPE_TESTS))
    return TermTest(tests, shares[: len(tests)]) if any(tests) else None


def test_term(tester: Tester, term: Key) -> TermTest | None:
    """Return None if the rows cannot tell the term from the rest of the model."""
    return test_blocks(tester, blocks(tester.fit, term))
