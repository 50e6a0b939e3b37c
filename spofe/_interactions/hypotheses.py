"""What is tested of a pair or of a curve, and how the parts of a pair's test share its level."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, TypeAlias

import numpy as np

from .._numerics.rows import Indices
from .._regression.design import Basis, Design, Key
from .._regression.fit import Fit
from .._regression.least_squares import Cleared
from .._regression.score_tests import Block, Test, Tester
from ..contracts import Array

Pair: TypeAlias = tuple[int, int]

#: The product's share of a pair's level. Most interactions are changes of slope, and this much
#: costs their test about 0.04 in power.
SLOPE_SHARE = 0.7
# The rest is for two tests of shape. One has only the products of first bends, such as an arch
# against a bowl. The other has about this many, the smoothest by i + j, and weights that of an
# i-th and a j-th function by this power of i * j.
_SHARES, _SHAPES, _WEIGHT_POWER = (SLOPE_SHARE, 0.15, 0.15), 20, -0.25
# A pair is called a change of shape if that part leads, or has a p-value below this by itself.
_CLEAR_SHAPE = math.log(0.001)
# Terms are tested together, as one pass over the model's regressors then serves them all. This many
# regressors run at nearly full speed, and they may hold this many numbers.
_BATCH, _BATCH_CELLS = 64, 2_000_000
_NONE = np.empty((0, 0))


@dataclass(frozen=True, eq=False)
class TermTest:
    """Tests that share one level by Bonferroni's rule. None stands for one that the rows lack."""

    parts: tuple[Test | None, ...]
    shares: tuple[float, ...]

    @cached_property
    def log_ps(self) -> list[float]:
        """Each part's, over its share."""
        return [
            part.log_p - math.log(share) if part else math.inf
            for part, share in zip(self.parts, self.shares, strict=True)
        ]

    @property
    def log_p(self) -> float:
        return min(*self.log_ps, 0.0)

    @property
    def lead(self) -> int:
        """The number of the part that gives the p-value."""
        return self.log_ps.index(min(self.log_ps))

    @property
    def leading(self) -> Test:
        return next(part for part in self.parts[self.lead :] if part)

    def lightened(self) -> "TermTest":
        """Let go of the matrices that only a comparison with another model's estimates needs."""
        parts = (part and replace(part, turn=_NONE, loadings=_NONE) for part in self.parts)
        return TermTest(tuple(parts), self.shares)

    @property
    def changes_shape(self) -> bool:
        return self.lead > 0 or min(self.log_ps[1:], default=0) < _CLEAR_SHAPE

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

    Return their numbers, the free products first, and the i and j of the others.
    """
    i, j = np.ix_(*(np.maximum(np.arange(size) - free + 2, 1) for free, size in (first, second)))
    sums = (i + j).ravel()
    order = np.argsort(sums, kind="stable")
    count = first[0] * second[0]
    order = order[sums[order] <= sums[order[min(count + _SHAPES, len(order)) - 1]]]
    rows, columns = np.unravel_index(order, (first[1], second[1]))
    return np.array([rows, columns]), np.array([i[rows[count:], 0], j[0, columns[count:]]])


def _layout(basis: Basis, pair: Key) -> tuple[Indices, Array]:
    return _orders(*((len(basis.plain(j)), len(basis.moderators[j])) for j in pair))


def slope_dfs(basis: Basis, pairs: Indices) -> Indices:
    """Return the regressors in the products of some pairs, which are one a row."""
    sizes = np.zeros(max(basis.values) + 1, dtype=np.intp)
    sizes[list(basis.values)] = [len(basis.plain(j)) for j in basis.values]
    return np.asarray(sizes[pairs].prod(axis=1))


def all_dfs(basis: Basis, pairs: Indices) -> Indices:
    """Return about how many regressors some pairs' tests have in all."""
    bent = np.array([j for j, own in basis.moderators.items() if len(own) > basis.free[j]])
    return np.asarray(slope_dfs(basis, pairs) + _SHAPES * np.isin(pairs, bent).any(axis=1))


def _products(basis: Basis, pair: Key, shapes: bool) -> Array:
    """Return a pair's tested regressors: its product, and then its `shapes`."""
    (first, second), (orders, bent) = (basis.moderators[j] for j in pair), _layout(basis, pair)
    orders = orders if shapes else orders[:, : orders.shape[1] - bent.shape[1]]
    found = np.empty((orders.shape[1], basis.n))
    for row, (i, j) in zip(found, orders.T.tolist(), strict=True):
        np.multiply(first[i], second[j], out=row)
    return found


def _regressors(design: Design, term: Key, shapes: bool) -> tuple[Array, Indices | None]:
    """Return what is tested of a term, and the places of the model's own regressors for it."""
    if len(term) == 2:
        own, places = _products(design.basis, term, shapes), design.places.get(term)
        if places is not None and shapes and _layout(design.basis, term)[1].size:
            # What winsorising leaves of a strong product would pass for a shape, so that follows.
            first, second = (design.basis.functions[j][: design.basis.free[j]] for j in term)
            own = np.vstack([own, (first[:, None] * second).reshape(-1, design.basis.n)])
        return own, places
    bends = design.bends(term[0])
    return design.basis.functions[term[0]][1 : 1 + len(bends)], bends


def _blocks(fit: Fit, term: Key, cleared: Cleared) -> list[Block | None]:
    """Prepare the parts of a term's test. None stands for one that was screened out."""
    design, width = fit.design, fit.likelihood.width
    if len(term) == 1:
        weights = design.roughness[design.bends(term[0])] ** -0.5
        return [Block.weighted(cleared, np.repeat(weights, width), fit)]
    count = width * math.prod(len(design.basis.plain(j)) for j in term)
    size, scale = len(cleared.scores), fit.squares.scale
    slope, orders = Block.of(cleared, np.arange(count), scale), _layout(design.basis, term)[1]
    if size == count:
        return [slope, None, None] if orders.size else [slope]
    orders = np.repeat(orders, width, axis=1)
    sizes, end = orders.prod(axis=0), count + orders.shape[1]
    given = slope if size == end else Block.of(cleared, np.r_[:count, end:size], scale)
    shapes = 1.0 * (orders.max(axis=0) == 2), sizes**_WEIGHT_POWER
    padded = (np.pad(own, (count, size - end)) for own in shapes)
    return [slope, *(Block.weighted(cleared, own, fit, given) for own in padded)]


class _Pending:
    """A term's classical tests, of which those that could change what is said become robust."""

    def __init__(self, tester: Tester, blocks: list[Block | None]) -> None:
        self.blocks, self._gate = blocks, tester.sampling.gate
        self.tests = [tester.classical(block) if block else None for block in blocks]
        # A part that the rows cannot test gives up its share. One that is screened out does not.
        kept = [bool(test or not block) for test, block in zip(self.tests, blocks, strict=True)]
        shares = [share * own for share, own in zip(_SHARES, kept, strict=False)]
        self._shares = tuple(share / (sum(shares) or 1) for share in shares)
        self._waiting = [k for k, test in enumerate(self.tests) if test]

    def result(self) -> TermTest:
        return TermTest(tuple(self.tests), self._shares)

    def next_part(self) -> int | None:
        """Behind a gate, a robust p-value is never below the classical one."""
        if not self._waiting or self._gate == 0:
            return None
        log_ps = self.result().log_ps
        done = [own if k not in self._waiting else math.inf for k, own in enumerate(log_ps)]
        for k in sorted(self._waiting, key=log_ps.__getitem__):
            could_lead = self._gate is None or log_ps[k] < min(*done, math.log(self._gate))
            if could_lead or (k and log_ps[k] < _CLEAR_SHAPE <= min(done[1:])):
                self._waiting.remove(k)
                return k
        return None


def test_terms(
    tester: Tester, terms: Mapping[Key, bool]
) -> Iterator[tuple[Key, TermTest | None, Block | None]]:
    """Test each term given the rest of a fit, which may hold it, and say if its shapes are to be.

    Yield each with its test and its leading block, or None where the rows cannot tell it from the
    rest of the model.
    """
    fit, batch = tester.fit, dict[Key, tuple[Array, Indices | None]]()
    for k, (term, shapes) in enumerate(terms.items(), 1):
        batch[term] = _regressors(fit.design, term, shapes)
        count = sum(len(own) for own, _ in batch.values()) * fit.likelihood.width
        if count < min(_BATCH, _BATCH_CELLS / len(fit.squares.residuals)) and k < len(terms):
            continue
        cleared = fit.cleared(*zip(*batch.values(), strict=True))
        pending = [_Pending(tester, _blocks(fit, *own)) for own in zip(batch, cleared, strict=True)]
        while wanted := [(own, part) for own in pending if (part := own.next_part()) is not None]:
            parts: Any = zip(*((own.blocks[j], own.tests[j]) for own, j in wanted), strict=True)
            for (own, part), test in zip(wanted, tester.robust(*parts), strict=True):
                own.tests[part] = test
        for key, own in zip(batch, pending, strict=True):
            found = own.result() if any(own.tests) else None
            yield key, found, own.blocks[found.lead] if found else None
        batch = {}


def tests_of(tester: Tester, terms: Mapping[Key, bool]) -> dict[Any, TermTest]:
    """Return the tests of those terms that the rows can test."""
    return {term: test for term, test, _ in test_terms(tester, terms) if test}
