"""Score tests of further regressors, with variances that allow for unequal spread and groups.

Clear the regressors of the model and make them orthonormal. With u the coefficients on those
directions, V their variance and w their weights, the statistic is sum(w u^2), and its law is that
of a sum of chi-squares whose weights are the eigenvalues of V w. With equal weights and the
classical variance, that is the usual F test. With a robust V it is Rao and Scott's, which unlike
u' inv(V) u needs no more groups than directions, and is not thrown by a thin cell.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._dependence import variance
from .._dependence.variance import Deletion, Partition, Variance
from .._numerics.rows import Indices
from ..contracts import Array
from .fit import Fit
from .least_squares import ALIASED, Cleared, combined, whitening
from .tails import Reference

#: A test needs this many residual degrees of freedom.
FEWEST_RESIDUAL_DF = 5
# A weighted test does without directions that have under this share of the largest weight. They
# add next to nothing, and rest on the few rows in a corner of two correlated columns.
_LEAST_WEIGHT = 0.01
# It takes at most this share of the residual degrees of freedom.
_MOST_DIRECTIONS = 0.2
# A row is in a thin cell if it carries this many times an average row's share of a direction. That
# share is at least what each of two rows would have, and at most nearly all.
_OUTSTANDING, _THIN = 20, (0.45, 0.95)


@dataclass(frozen=True, eq=False)
class Block:
    """Orthonormal directions among some cleared regressors, which are tested together."""

    among: Cleared
    #: What takes the regressors to the directions, and each direction's weight.
    turn: Array
    weights: Array
    #: The directions that these were cleared of too, whose own test is another.
    given: "Block | None" = None

    @classmethod
    def of(cls, among: Cleared, places: Indices, scale: float) -> "Block":
        """Test the regressors at some places, with no direction favoured."""
        own = whitening(among.information[np.ix_(places, places)], scale)
        turn = np.zeros((len(own), len(among.scores)))
        turn[:, places] = own
        return cls(among, turn, np.ones(len(own)))

    @classmethod
    def weighted(
        cls, among: Cleared, weights: Array, fit: Fit, given: "Block | None" = None
    ) -> "Block":
        """Test against coefficients whose variances are as these weights. Some may be 0."""
        rest, weights = np.eye(len(weights))[weights > 0], weights[weights > 0]
        if given:
            rest = rest - (rest @ among.information @ given.turn.T) @ given.turn
        rest = rest * np.sqrt(weights / weights.max(initial=0))[:, None]
        values, vectors = np.linalg.eigh(rest @ among.information @ rest.T)
        least = max(_LEAST_WEIGHT * values.max(initial=0), ALIASED * fit.squares.scale)
        kept = np.flatnonzero(values > least)[::-1][: int(_MOST_DIRECTIONS * fit.squares.left)]
        turn = (vectors[:, kept] / np.sqrt(values[kept])).T @ rest
        return cls(among, turn, values[kept] / values.max(initial=least), given)

    @cached_property
    def estimates(self) -> Array:
        return self.turn @ self.among.scores

    def with_given(self) -> "Block":
        """Return the directions together with those that they were cleared of, which come last."""
        if not self.given:
            return self
        weights = np.append(self.weights, self.given.weights)
        return Block(self.among, np.vstack([self.turn, self.given.turn]), weights)


@dataclass(frozen=True, eq=False, slots=True)
class Test:
    #: The block's estimates and their weights; what took its regressors to its directions; and
    #: what a coefficient of each regressor would add to the estimates.
    estimates: Array
    weights: Array
    turn: Array
    loadings: Array
    #: The reference that gives the largest p-value.
    reference: Reference
    log_p: float
    #: u'u over the dispersion, and the residual degrees of freedom.
    chi2: float
    left: float

    @property
    def df(self) -> int:
        return len(self.estimates)

    def log_p_of(self, estimates: Array) -> float:
        return self.reference.log_p(float(self.weights @ estimates**2))

    def against(self, reference: Reference) -> "Test":
        log_p = reference.log_p(float(self.weights @ self.estimates**2))
        return replace(self, reference=reference, log_p=log_p)


@dataclass(frozen=True, eq=False)
class Sampling:
    """What the variances allow for. Each array has a value for each row of least squares."""

    #: The sampling weights, which are 1 if there are none. Further rows are the thresholds'.
    weights: Array
    #: None, the clusters or the blocks of time, or both.
    groups: Sequence[Partition]
    #: Whether a result must pass the classical test too. The robust test is then needed only up to
    #: this classical p-value.
    gate: float | None
    #: Whether the rows are independent, unweighted and show the spread that the model gives them.
    as_modelled: bool = False


@dataclass(frozen=True, eq=False)
class Tester:
    fit: Fit
    sampling: Sampling

    def robust(self, blocks: Sequence[Block], tests: Sequence[Test]) -> list[Test]:
        """Mend some blocks' classical tests by their robust variances."""
        return list(map(self._against, tests, self.variances(blocks)))

    def _against(self, test: Test, found: Variance) -> Test:
        root = np.sqrt(test.weights)
        matrix = found.matrix * root * root[:, None]
        trace = max(float(np.trace(matrix)), np.finfo(float).tiny ** 0.25)
        if self.sampling.as_modelled:
            # Then the robust variance is only a guard against a few rows making the product.
            reference = Reference(test.weights * trace / test.weights.sum(), test.reference.below)
        else:
            values = np.maximum(np.linalg.eigvalsh(matrix), 1e-12 * trace)
            shares = values / values.sum()
            reference = Reference(values, max(found.df / (shares @ shares) / test.df, 1.0))
        robust = test.against(reference)
        return robust if self.sampling.gate is None or robust.log_p > test.log_p else test

    def classical(self, block: Block) -> Test | None:
        """Return None for a block that the rows cannot test."""
        fit, added = self.fit, block.with_given().estimates[: 0 if block.among.held else None]
        left, squares = fit.squares.left - len(added), float(block.estimates @ block.estimates)
        if not len(block.estimates) or round(left) < FEWEST_RESIDUAL_DF:
            return None
        dispersion = 1.0
        if not fit.likelihood.known_dispersion:
            # The penalty's rows have their share of what the added directions explain.
            rows = fit.squares.left + float(fit.squares.edf[fit.squares.penalty > 0].sum())
            rest = max(fit.dispersion * rows - float(added @ added), 1e-12 * squares, 1e-300)
            dispersion = rest / (rows - len(added))
        # A score test is a little liberal beside many regressors, so it is referred to F as well.
        reference = Reference(dispersion * block.weights, left)
        log_p = reference.log_p(float(block.weights @ block.estimates**2))
        own = block.estimates, block.weights, block.turn, block.among.information @ block.turn.T
        return Test(*own, reference, log_p, squares / dispersion, left)

    def variances(self, blocks: Sequence[Block]) -> list[Variance]:
        """Return HC2 for independent rows, or else the delete-a-group jackknife."""
        squares = self.fit.squares
        wholes = [block if block.among.held else block.with_given() for block in blocks]
        combinations = np.concatenate([own.turn @ own.among.loadings for own in wholes])
        combinations = combinations @ squares.root
        directions = np.concatenate([own.turn @ own.among.regressors for own in wholes])
        directions -= combined(combinations, squares.pieces)
        n = len(self.sampling.weights)
        inflated = [deletion(directions[:, :n]) for deletion in self._deletions]
        ends = np.cumsum([len(own.turn) for own in wholes[:-1]], dtype=int)
        parts = (np.split(each, ends) for each in (combinations, directions, *inflated))
        return list(map(self._variance, blocks, wholes, *parts))

    def _variance(
        self, block: Block, whole: Block, combination: Array, directions: Array, *inflated: Array
    ) -> Variance:
        squares, n, count = self.fit.squares, len(self.sampling.weights), len(block.turn)
        # The rows that stand for thresholds or for the penalty are no observations, and have their
        # model's variance.
        rows, beyond, own = directions[:, :n], directions[:count, n:], combination[:count]
        fixed = beyond @ beyond.T + self.fit.dispersion * (own * squares.penalty) @ own.T
        fitted = np.dot(whole.estimates, rows)
        residuals = squares.residuals[:n] - fitted * (not block.among.held)
        found = [
            self._jackknife(groups, rows, each, residuals, whole, count)
            for groups, each in zip(self.sampling.groups, inflated, strict=True)
        ]
        if len(found) != 1:
            by_row = self._by_row(rows, residuals, fitted, block)
            found = [variance.two_way(found[0], found[1], by_row.matrix) if found else by_row]
        return replace(found[0], matrix=found[0].matrix + fixed)

    def _by_row(self, rows: Array, residuals: Array, fitted: Array, block: Block) -> Variance:
        tested, sizes = rows[: len(block.turn)], rows * rows
        own, shares = (
            sizes.sum(axis=0),
            block.weights @ sizes[: len(tested)] * self.sampling.weights,
        )
        df = max(float(shares.sum() ** 2 / (shares @ shares)) - len(tested), 1.0)
        squares = self.fit.squares
        model = np.broadcast_to(squares.leverage, squares.residuals.shape)[: len(own)]
        leverage = model if block.among.held else model + own
        # A row that the block all but fits by itself keeps the residual that it had without.
        others = np.maximum(leverage - own, 0)
        alone = own > (1 - others) * np.clip(_OUTSTANDING * own.mean(), *_THIN) + ALIASED
        if alone.any():
            residuals, leverage = residuals + fitted * alone, np.where(alone, others, leverage)
        return Variance(variance.sandwich(tested, residuals, leverage, 1), df)

    @cached_property
    def _deletions(self) -> list[Deletion]:
        n = len(self.sampling.weights)
        return [Deletion(self.fit.squares.orthonormal[:, :n], own) for own in self.sampling.groups]

    def _jackknife(
        self,
        groups: Partition,
        rows: Array,
        inflated: Array,
        residuals: Array,
        block: Block,
        count: int,
    ) -> Variance:
        """What one group alone determines has no refit, and counts as all that group's doing."""
        if block.among.held:
            nudged = residuals + variance.RIDGE * np.dot(block.estimates, rows)
            moves = groups.products(inflated, nudged[None])[:, :, 0]
        else:
            # The deletion is of the model without the block, whose own leverage comes in here.
            both = groups.products(inflated, np.vstack([rows, residuals]))
            left = (1 + ALIASED) * np.eye(len(rows)) - both[:, :, :-1]
            scores = both[:, :, -1] + ALIASED * block.estimates
            if len(rows) == 1:
                moves = scores / left[:, 0]
            else:
                moves = np.linalg.solve(left, scores[:, :, None])[:, :, 0]
        tested = rows[:count] * np.sqrt(block.weights[:count])[:, None]
        shares = groups.products(tested * self.sampling.weights, tested)
        return Variance(variance.jackknife(moves[:, :count]), variance.satterthwaite(shares))
