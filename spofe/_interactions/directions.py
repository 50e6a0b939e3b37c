"""Which column is the outcome, when the user names none.

If y is additive in a and b, a is seldom additive in y and b. Such an interaction is real, but it is
an artefact of asking the wrong way round. The rules here only ever raise a p-value, or share a
level by main effects that say nothing of the product, so they leave the error rate valid.
"""

import math
from collections.abc import Collection, Sequence

import numpy as np

from .._regression.score_tests import Tester
from ..contracts import Array
from .hypotheses import TermTest, tests_of
from .modelling import Searched
from .outcome import Outcome

# A direction is taken to be additive, or straight, if its own test has less than this share of the
# other direction's evidence, as the logs of their p-values measure it.
_ADDITIVE = 1 / 3
# The reverse model's spread can mimic a product, so it must gain this many times as much.
_AHEAD = 1.3
# Models whose chi-squares are within this of each other are tied.
_A_TIE = 10.0
# The level at which holding the other columns fixed is taken to change an estimate.
_CHANGED = math.log(0.1)
# The variance of that change is at least this share of the estimate's own.
_LEAST_SHARE = 0.1


class Directions:
    def __init__(self, outcomes: Sequence[Outcome], adjust: Collection[int]) -> None:
        self._models = {each.variable: each.models for each in outcomes}
        self._adjust = adjust

    def _model(self, outcome: int, others: Collection[int]) -> Searched | None:
        holding = (m for m in self._models.get(outcome, ()) if {*others} <= {*m.predictors})
        return next(holding, None)

    def log_weights(self, variables: Collection[int], n: int) -> dict[int, float]:
        """Share a level among three variables, by how well the other two explain each."""
        gains = {
            j: n * own.effects.gain(others) / 2
            for j in variables
            if (own := self._model(j, others := {*variables} - {j}))
        }
        total = np.logaddexp.reduce(list(gains.values()))
        return {j: float(gain - total) for j, gain in gains.items()}

    def count(self, variables: Collection[int]) -> int:
        """Return how many of the variables were modelled on the others."""
        return sum(self._model(j, {*variables} - {j}) is not None for j in variables)

    def better_explained(self, outcome: int, other: int) -> bool:
        """Say whether the whole table explains an outcome better than it does another variable."""
        own, rival = self._model(outcome, [other]), self._model(other, [outcome])
        if own is None or rival is None:
            return True
        gains = [each.effects.gain(each.predictors) for each in (own, rival)]
        return (round(gains[0], 9), other) > (round(gains[1], 9), outcome)

    def explained_in_reverse(
        self, searched: Searched, term: tuple[int, ...], test: TermTest
    ) -> bool:
        """Say whether a model the other way round needs no such term, and fits the table better.

        Two variables' joint density, given the rest, factors either way. So the two models differ
        in log-likelihood as their gains from each other do.
        """
        y, n = searched.outcome, searched.basis.n
        for j in term:
            reverse = tuple(sorted({*term, y} - {j}))
            if not (rival := self._model(j, reverse)):
                continue
            own = _test_of(rival, reverse)
            if own and own.log_p < _ADDITIVE * test.log_p:
                continue
            rest = {*term} - {j}
            lead = n * (rival.effects.information(y, rest) - searched.effects.information(j, rest))
            # A model's gain from a number holds its curve already, but not its products.
            own_gain = -n * math.log1p(-test.partial_r2) - test.df
            if lead > (
                _AHEAD * own_gain + _A_TIE / 2 if len(term) == 2 else -min(own_gain / 2, _A_TIE)
            ):
                return True
        return False

    def log_p_alone(self, searched: Searched, term: tuple[int, ...], test: TermTest) -> float:
        """Return the term's log p-value without the other columns, if they change its estimate.

        Holding a common effect of some columns fixed makes them seem to interact.
        """
        others = [(j,) for j in searched.predictors if j not in {*term, *self._adjust}]
        if not others:
            return test.log_p
        fit = searched.additive.without(others, estimate=True)
        if len(term) == 1 and not len(fit.design.bends(term[0])):
            return test.log_p
        alone = tests_of(Tester(fit, searched.sampling), {term: test.lead > 0}).get(term)
        if alone is None or alone.log_p <= test.log_p or not (part := alone.parts[test.lead]):
            return test.log_p
        # Hausman's test: the difference has the variance of the one estimate less the other's.
        own = test.leading
        turn: Array = own.turn[:, : len(part.loadings)] @ part.loadings[: own.turn.shape[1]]
        change = part.estimates - own.estimates @ turn
        within = own.reference.weights.sum() / own.weights.sum() * (turn**2).sum(axis=0)
        share = max(1 - within @ part.weights / part.reference.weights.sum(), _LEAST_SHARE)
        return alone.log_p if part.log_p_of(change / math.sqrt(share)) < _CHANGED else test.log_p


def _test_of(searched: Searched, term: tuple[int, ...]) -> TermTest | None:
    if len(term) == 1:
        return searched.tested.curves.get(term[0])
    return searched.tested.pairs.get((term[0], term[1]))
