"""Testing one outcome's products and curves, each with the clearer products in the model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .._numerics.rows import Indices
from ..contracts import Array
from .basis import Pair
from .least_squares import ALIASED, Block, whitening
from .model import Fit
from .screening import Screen
from .wald import Errors, Test, Tester

# A model takes in this many products at most, in this many refits, and keeps this many rows for
# each regressor that they add.
MOST_PRODUCTS, _MOST_ROUNDS, _ROWS_A_REGRESSOR = 20, 4, 5
# The screen lets a pair through at this many times the p-value at which it would enter the model.
_SCREEN_MARGIN = 10
# Those that it lets through may have this many degrees of freedom each, on average.
_DF_A_PAIR = 6
# What winsorising leaves of a product is a few percent of its chi-square. Above this, that could
# pass for another product, and so the model takes in its refinement too.
_STRONG = 60
# Products are near copies if they share this much of their variance.
_NEAR_COPY = 0.8
# Wald's test of a likelihood's coefficient is too cautious in thin cells. It is trusted below this
# p-value, and otherwise the model is refitted for a score test.
_DECISIVE = math.log(1e-6)
_NO_ROBUST_TEST = 0.0


@dataclass(eq=False)
class Tested:
    """The tests of one model."""

    products: dict[Pair, Test] = field(default_factory=dict)
    curves: dict[int, Test] = field(default_factory=dict)
    #: The products in the model, and for each the near copies that would have done as well.
    entered: dict[Pair, list[Pair]] = field(default_factory=dict)
    #: The classical tests of screened pairs that did not enter.
    passed_over: dict[Pair, Test] = field(default_factory=dict)
    #: Pairs whose product the rows cannot tell from the additive model.
    untestable: list[Pair] = field(default_factory=list)
    #: Whether the model stopped taking in products before they ran out.
    full: bool = False


@dataclass(eq=False)
class Forward:
    """Forward selection among the products of `pairs`, from the `additive` fit."""

    additive: Fit
    errors: Errors
    pairs: Indices
    #: The k-th product enters at k times this p-value.
    level: float
    #: The screen, and the most pairs that it lets through. None if all are to be tested.
    screen: tuple[Screen, int] | None = None

    def __post_init__(self) -> None:
        self.fit, self.tested = self.additive, Tested()
        self._regressors: dict[Pair, Array] = {}

    def select(self) -> None:
        """Take in products, and leave in `tested` the tests of the others."""
        model, tested = self.additive.model, self.tested
        for rounds_left in range(_MOST_ROUNDS, -1, -1):
            pairs, errors = self._candidates(), self.errors
            if self.screen and not errors.groups and model.basis.sample.weights is None:
                # The screen has allowed for unequal spread, which is enough to choose by.
                errors = replace(errors, gate=_NO_ROBUST_TEST)
            blocks = dict(zip(pairs, self.fit.products(pairs), strict=True))
            tests = Tester(self.fit.squares, errors)(list(blocks.values()))
            tested.products = {p: test for p, test in zip(pairs, tests, strict=True) if test}
            tested.untestable = [pair for pair in pairs if pair not in tested.products]
            if not self._choose(blocks, rounds_left > 0):
                break
            self.fit = model.fit(list(self._regressors.values()), self.fit)
        if errors is not self.errors:
            # What could have entered gets its robust test, and the rest count as screened out.
            limit = math.log(self._threshold())
            clear = [pair for pair, test in tested.products.items() if test.log_p <= limit]
            tests = Tester(self.fit.squares, self.errors)([blocks[pair] for pair in clear])
            tested.passed_over = tested.products
            tested.products = {p: test for p, test in zip(clear, tests, strict=True) if test}

    def finish(self, curves: Sequence[int]) -> Tested:
        """Test the products that entered, each given the others, and the curves."""
        fit, basis, start = self.fit, self.additive.model.basis, 0
        blocks = []
        for pair, regressors in self._regressors.items():
            places = fit.extra_positions(start, len(regressors))
            blocks.append(fit.squares.held(places, basis.df(pair) * fit.model.scale.width))
            start += len(regressors)
        for j in curves:
            places = fit.positions(basis.bends[j])
            blocks.append(fit.squares.held(places, len(places)))
        tests = Tester(fit.squares, self.errors)(blocks)
        for pair, test in zip(self._regressors, tests, strict=False):
            if fit.maximum and (not test or test.log_p > _DECISIVE):
                test = self._by_refit(pair)
            if test:
                self.tested.products[pair] = test
        own = tests[len(self._regressors) :]
        self.tested.curves = {j: test for j, test in zip(curves, own, strict=True) if test}
        return self.tested

    def _by_refit(self, pair: Pair) -> Test | None:
        others = [each for other, each in self._regressors.items() if other != pair]
        fit = self.fit.model.fit(others, self.fit) if others else self.additive
        return Tester(fit.squares, self.errors)(fit.products([pair]))[0]

    def _threshold(self) -> float:
        return self.level * (len(self._regressors) + 1)

    def _candidates(self) -> list[Pair]:
        pairs = self.pairs
        for a, b in self._regressors:
            pairs = pairs[(pairs[:, 0] != a) | (pairs[:, 1] != b)]
        if self.screen and len(pairs):
            pvalues = self.screen[0].pvalues(self.fit, pairs)
            passing = np.flatnonzero(pvalues < _SCREEN_MARGIN * self._threshold())
            pairs = pairs[passing[np.argsort(pvalues[passing])[: self.screen[1]]]]
            sizes = self.additive.model.basis.dfs(pairs)
            pairs = pairs[np.cumsum(sizes) - sizes < _DF_A_PAIR * self.screen[1]]
        return [(a, b) for a, b in pairs.tolist()]

    def _choose(self, blocks: dict[Pair, Block], may_enter: bool) -> list[Pair]:
        """Take in the products that pass, clearest first, each cleared of those before it."""
        limit = math.log(self.level * (MOST_PRODUCTS + 1))
        tests = {pair: test for pair, test in self.tested.products.items() if test.log_p <= limit}
        if not any(test.log_p <= math.log(self._threshold()) for test in tests.values()):
            return []
        left = _Remainder({pair: blocks[pair] for pair in tests})
        chosen: list[Pair] = []
        while tests:
            log_p = {pair: test.reference.log_p(left.squares(pair)) for pair, test in tests.items()}
            best = min(log_p, key=log_p.__getitem__)
            if log_p[best] > math.log(self._threshold()):
                break
            if not (may_enter and self._enter(best, tests.pop(best))):
                self.tested.full = True
                break
            rivals = (p for p in tests if log_p[p] <= min(limit, log_p[best] / 2))
            near = [p for p in rivals if left.overlap(p, best) > _NEAR_COPY]
            self.tested.entered[best] = near
            left.remove(best)
            chosen.append(best)
        return chosen

    def _enter(self, pair: Pair, test: Test) -> bool:
        basis = self.additive.model.basis
        left = basis.n - self.additive.squares.rank / self.additive.model.scale.width
        room = left / _ROWS_A_REGRESSOR - sum(map(len, self._regressors.values()))
        regressors = basis.product(pair)
        # The first product always enters: it was tested, so the rows have room for it.
        if self._regressors and (len(self._regressors) == MOST_PRODUCTS or len(regressors) > room):
            return False
        if test.chi2 > _STRONG + test.df:
            refined = np.concatenate([regressors, basis.refinement(pair)])
            regressors = refined if len(refined) <= room else regressors
        self._regressors[pair] = regressors
        return True


class _Remainder:
    """The cross-products of some blocks, as the chosen ones are swept out of the others."""

    def __init__(self, blocks: dict[Pair, Block]) -> None:
        turned = np.concatenate([np.dot(b.turn, np.asarray(b.added)) for b in blocks.values()])
        loadings = np.concatenate([np.asarray(block.loadings) for block in blocks.values()])
        self._cross = turned @ turned.T - loadings @ loadings.T
        self._estimates = np.concatenate([block.estimates for block in blocks.values()])
        ends = np.cumsum([0, *(len(block.estimates) for block in blocks.values())]).tolist()
        self._places = dict(zip(blocks, map(slice, ends, ends[1:]), strict=True))

    def _turn(self, pair: Pair) -> Array:
        return whitening(self._cross[self._places[pair], self._places[pair]], 1.0)

    def squares(self, pair: Pair) -> float:
        own = self._places[pair]
        if own.stop - own.start == 1:
            left = self._cross[own.start, own.start]
            return float(self._estimates[own.start] ** 2 / left) if left > ALIASED else 0.0
        estimates = self._turn(pair) @ self._estimates[own]
        return float(estimates @ estimates)

    def overlap(self, pair: Pair, other: Pair) -> float:
        cross = self._cross[self._places[pair], self._places[other]]
        canonical = self._turn(pair) @ cross @ self._turn(other).T
        return float((canonical**2).sum() / max(*canonical.shape, 1))

    def remove(self, pair: Pair) -> None:
        turn = self._turn(pair)
        loadings = turn @ self._cross[self._places[pair]]
        self._estimates = self._estimates - (turn @ self._estimates[self._places[pair]]) @ loadings
        self._cross = self._cross - loadings.T @ loadings
