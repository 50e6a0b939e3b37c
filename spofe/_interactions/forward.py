"""Testing one outcome's pairs and curves, each with the clearer pairs in the model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .._numerics.rows import Indices
from .._regression import growth
from .._regression.design import Key, Run
from .._regression.fit import Fit
from .._regression.least_squares import ALIASED
from .._regression.score_tests import Block, Sampling, Tester
from ..contracts import Array
from .hypotheses import Pair, TermTest, slope_dfs, test_terms, tests_of
from .screening import Screening

# A model takes in this many pairs at most, in this many refits, and keeps this many rows for each
# degree of freedom that they add.
MOST_PAIRS, _MOST_ROUNDS, _ROWS_A_DF = 20, 4, 5
# The screen lets a pair through at this many times the p-value at which it would enter the model.
_SCREEN_MARGIN = 10
# It lets through the shapes of this many pairs in a round.
_MOST_SHAPED = 6
# The products of those that it lets through may have this many degrees of freedom, on average.
_DF_A_PAIR = 6
# Pairs are near copies if they share this much of their variance.
_NEAR_COPY = 0.8
# Testing a likelihood's term at the fit that holds it is too cautious in thin cells. That test is
# trusted below this p-value, and otherwise the model is fitted again without the term.
_DECISIVE = math.log(1e-6)


@dataclass(eq=False)
class Tested:
    """The tests of one model."""

    pairs: dict[Pair, TermTest] = field(default_factory=dict)
    curves: dict[int, TermTest] = field(default_factory=dict)
    #: The pairs in the model, and for each the near copies that would have done as well.
    entered: dict[Pair, list[Pair]] = field(default_factory=dict)
    #: Pairs that the rows cannot tell from the additive model.
    untestable: list[Pair] = field(default_factory=list)
    #: Whether the model stopped taking in pairs before they ran out.
    full: bool = False


@dataclass(eq=False)
class Forward:
    """Forward selection among `pairs`, from the `additive` fit."""

    additive: Fit
    sampling: Sampling
    pairs: Indices
    #: The k-th pair enters at k times this p-value.
    level: float
    #: None if all is to be tested.
    screening: Screening | None = None

    def __post_init__(self) -> None:
        self.fit, self.tested = self.additive, Tested()
        self._basis = self.additive.design.basis

    def select(self) -> "Forward":
        """Take in pairs, and leave in `tested` the tests of the others."""
        tested = self.tested
        for rounds_left in range(_MOST_ROUNDS, -1, -1):
            tested.pairs, tested.untestable, hopeful = {}, [], {}
            tester = Tester(self.fit, self.sampling)
            for (a, b), test, block in test_terms(tester, self._candidates()):
                if not (test and block):
                    tested.untestable.append((a, b))
                    continue
                could_be_reported = test.log_p <= math.log(self.level * len(self.pairs))
                tested.pairs[a, b] = test if could_be_reported else test.lightened()
                if test.log_p <= math.log(self.level * MOST_PAIRS):
                    hopeful[a, b] = _Directions.of(block)
            if not (runs := self._choose(hopeful, rounds_left > 0)):
                break
            self.fit.squares.release()
            self.fit = growth.refined(self.fit.extended(runs))
        return self

    def lighten(self) -> None:
        """Let go of the regressors until `finish`, while other links are searched."""
        self.fit, self.additive = self.fit.lightened(), self.additive.lightened()

    def finish(self, curves: Sequence[int]) -> Tested:
        """Test the pairs that entered, each given the others, and the curves."""
        fit = self.fit if self.fit.squares.pieces else self.fit.restored()
        design, tested, tester = fit.design, self.tested, Tester(fit, self.sampling)
        held: dict[Key, bool] = {
            pair: not self.screening or bool(design.roughness[design.places[pair]].any())
            for pair in tested.entered
        }
        tests = tests_of(tester, held | {(j,): True for j in curves if len(design.bends(j))})
        for pair in tested.entered:
            test = tests.get(pair)
            if not fit.likelihood.linear and (not test or test.log_p > _DECISIVE):
                without = (
                    fit.without([pair]) if len(tested.entered) > 1 else self.additive.restored()
                )
                test = tests_of(Tester(without, self.sampling), {pair: held[pair]}).get(pair)
            if test:
                tested.pairs[pair] = test
        tested.curves = {j: tests[j,] for j in curves if (j,) in tests}
        return tested

    def _threshold(self) -> float:
        return self.level * (len(self.tested.entered) + 1)

    def _candidates(self) -> dict[Key, bool]:
        """Return the pairs to test, and whether their shapes are to be tested too."""
        pairs = self.pairs
        for a, b in self.tested.entered:
            pairs = pairs[(pairs[:, 0] != a) | (pairs[:, 1] != b)]
        if not self.screening:
            return dict.fromkeys(map(tuple, pairs.tolist()), True)
        pvalues = self.screening.screen.pvalues(self.fit.scores, pairs)
        limit, least = _SCREEN_MARGIN * self._threshold(), pvalues.min(axis=0)
        shaped = np.zeros(len(pairs), dtype=bool)
        shaped[np.argsort(pvalues[1], kind="stable")[:_MOST_SHAPED]] = True
        shaped &= pvalues[1] < limit
        kept = np.arange(len(pairs))
        if most := self.screening.most:
            kept = np.argsort(least, kind="stable")[: min(most, int((least < limit).sum()))]
            sizes = slope_dfs(self._basis, pairs[kept])
            kept = kept[np.cumsum(sizes) - sizes < _DF_A_PAIR * most]
        return dict(zip(map(tuple, pairs[kept].tolist()), shaped[kept].tolist(), strict=True))

    def _choose(self, hopeful: dict[Pair, "_Directions"], may_enter: bool) -> list[Run]:
        """Take in the pairs that pass, clearest first, each cleared of those before it."""
        tests = {pair: self.tested.pairs[pair] for pair in hopeful}
        if not any(test.log_p <= math.log(self._threshold()) for test in tests.values()):
            return []
        best_first = sorted(tests, key=lambda pair: tests[pair].log_p)[: 2 * MOST_PAIRS]
        tests = {pair: tests[pair] for pair in best_first}
        left, runs = _Remainder({pair: hopeful[pair] for pair in tests}), list[Run]()
        while tests:
            log_p = {
                pair: test.leading.log_p_of(left.estimates(pair)) + test.log_p - test.leading.log_p
                for pair, test in tests.items()
            }
            best = min(log_p, key=log_p.__getitem__)
            if log_p[best] > math.log(self._threshold()):
                break
            run = growth.surface(self.fit, best, tests[best].changes_shape, sum(map(len, runs)))
            if not (may_enter and self._has_room([*runs, run])):
                self.tested.full = True
                break
            del tests[best]
            rivals = (pair for pair in tests if log_p[pair] <= log_p[best] / 2)
            self.tested.entered[best] = [p for p in rivals if left.overlap(p, best) > _NEAR_COPY]
            left.remove(best)
            runs.append(run)
        return runs

    def _has_room(self, runs: list[Run]) -> bool:
        """The first pair always enters: it was tested, so the rows have room for it."""
        fit, count = self.fit, len(self.tested.entered)
        taken = sum(fit.edf(fit.design.places[pair]) for pair in fit.design.surfaces)
        free = sum(int((run.roughness == 0).sum()) for run in runs)
        left = self._basis.n - self.additive.edf(np.arange(len(self.additive.coef)))
        return not count or (count < MOST_PAIRS and taken + free <= left / _ROWS_A_DF)


@dataclass(frozen=True, eq=False)
class _Directions:
    """What is kept of a block that may enter: its directions before they are cleared."""

    rows: Array
    loadings: Array
    estimates: Array

    @classmethod
    def of(cls, block: Block) -> "_Directions":
        among = block.among
        return cls(block.turn @ among.regressors, block.turn @ among.loadings, block.estimates)


class _Remainder:
    """The cross-products of some blocks, as the chosen ones are swept out of the others."""

    def __init__(self, own: dict[Pair, _Directions]) -> None:
        rows = np.concatenate([each.rows for each in own.values()])
        loadings = np.concatenate([each.loadings for each in own.values()])
        self._cross = rows @ rows.T - loadings @ loadings.T
        self._estimates = np.concatenate([each.estimates for each in own.values()])
        ends = np.cumsum([0, *(len(each.estimates) for each in own.values())]).tolist()
        self._places = dict(zip(own, map(slice, ends, ends[1:]), strict=True))

    def _turn(self, pair: Pair) -> Array:
        """Make what is left of the directions orthonormal again, with the least turning."""
        own = self._cross[self._places[pair], self._places[pair]]
        if len(own) == 1:
            return own**-0.5 if own[0, 0] > ALIASED else 0 * own
        values, vectors = np.linalg.eigh(own)
        return np.asarray(vectors * np.where(values > ALIASED, values, np.inf) ** -0.5 @ vectors.T)

    def estimates(self, pair: Pair) -> Array:
        return self._turn(pair) @ self._estimates[self._places[pair]]

    def overlap(self, pair: Pair, other: Pair) -> float:
        cross = self._cross[self._places[pair], self._places[other]]
        canonical = self._turn(pair) @ cross @ self._turn(other)
        return float((canonical**2).sum() / max(*canonical.shape, 1))

    def remove(self, pair: Pair) -> None:
        loadings = self._turn(pair) @ self._cross[self._places[pair]]
        self._estimates = self._estimates - self.estimates(pair) @ loadings
        self._cross = self._cross - loadings.T @ loadings
