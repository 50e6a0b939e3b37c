"""Joint tests of a block of regressors, with variances that allow for unequal spread and groups.

With the block's d directions orthonormal, u the coefficients on them and V their variance, the
statistic is u'u / tr(V). If V is the classical variance, that is the usual F. With a robust V it is
Rao and Scott's: F with tr(V)^2 / tr(V^2) degrees of freedom above, and Satterthwaite's below.
Unlike u' inv(V) u it needs no more groups than d, and is not thrown by a thin cell.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._dependence import variance
from .._dependence.variance import Deletion, Partition, Variance
from ..contracts import Array
from .least_squares import ALIASED, Block, LeastSquares

# A test needs this many residual degrees of freedom.
FEWEST_RESIDUAL_DF = 5
# A row is in a thin cell if it carries this many times an average row's share of a direction. That
# share is at least what each of two rows would have, and at most nearly all.
_OUTSTANDING, _THIN = 20, (0.45, 0.95)


def log_tail(ratio: float, above: float, below: float) -> float:
    """Return the log of the F distribution's upper tail, also where the tail itself underflows."""
    from scipy.special import betaln, fdtrc

    if (tail := float(fdtrc(above, below, ratio))) > 1e-280:
        return math.log(tail)
    a, b, x = below / 2, above / 2, below / (below + above * ratio)
    return float(a * math.log(x) + (b - 1) * math.log1p(-x) - math.log(a) - betaln(a, b))


@dataclass(frozen=True)
class Reference:
    """What a block's sum of squares is measured against: tr(V), and the F distribution's shape."""

    trace: float
    above: float
    below: float

    def log_p(self, squares: float) -> float:
        return log_tail(squares / self.trace, self.above, self.below)


@dataclass(frozen=True, eq=False)
class Test:
    df: int
    #: u'u, and the reference that gives it the largest p-value.
    squares: float
    reference: Reference
    log_p: float
    #: u'u over the dispersion, and its share of what the model leaves without the block.
    chi2: float
    partial_r2: float
    #: The coefficients of the block's regressors, and the root of their information.
    coef: Array
    turn: Array


@dataclass(frozen=True, eq=False)
class Errors:
    """What the variances allow for. Each array has a value for each row of least squares."""

    #: The sampling weights, which are 1 if there are none. Further rows are the thresholds'.
    weights: Array
    #: None, the clusters or the blocks of time, or both.
    groups: Sequence[Partition]
    known_dispersion: bool
    #: Whether a result must pass the classical test too. The robust test is then needed only up to
    #: this classical p-value.
    gate: float | None
    #: Whether the rows are independent, unweighted and show the spread that the model gives them.
    as_modelled: bool = False


@dataclass(frozen=True, eq=False)
class Tester:
    squares: LeastSquares
    errors: Errors

    def __call__(self, blocks: Sequence[Block]) -> list[Test | None]:
        """Test each block. None stands for one that the rows cannot test."""
        tests, gate = [self._classical(block) for block in blocks], self.errors.gate
        passed = {
            k: test
            for k, test in enumerate(tests)
            if test and (gate is None or math.exp(test.log_p) < gate)
        }
        directions = self.squares.directions([blocks[k] for k in passed])
        for (k, test), own in zip(passed.items(), directions, strict=True):
            reference = _reference(self.variance(blocks[k], own))
            if self.errors.as_modelled:
                # Then the robust variance is only a guard against a few rows making the product.
                reference = replace(test.reference, trace=reference.trace)
            log_p = reference.log_p(test.squares)
            if gate is None or log_p > test.log_p:
                tests[k] = replace(test, reference=reference, log_p=log_p)
        return tests

    @cached_property
    def _residual_squares(self) -> float:
        return float(self.squares.residuals @ self.squares.residuals)

    def _classical(self, block: Block) -> Test | None:
        df, squares = len(block.estimates), float(block.estimates @ block.estimates)
        added = block.added is not None
        left = len(self.squares.residuals) - self.squares.rank - df * added
        if not df or left < FEWEST_RESIDUAL_DF:
            return None
        rest = max(self._residual_squares - squares * added, 1e-12 * squares)
        # A score test is a little liberal beside many regressors, so it is referred to F as well.
        dispersion = 1.0 if self.errors.known_dispersion else rest / left
        reference, chi2 = Reference(dispersion * df, df, left), squares / dispersion
        log_p, share = reference.log_p(squares), chi2 / (chi2 + left)
        return Test(df, squares, reference, log_p, chi2, share, block.coef, block.turn)

    def variance(self, block: Block, directions: Array) -> Variance:
        """Return HC2 for independent rows, or else the delete-a-group jackknife."""
        n, added = len(self.errors.weights), block.added is not None
        # The rows that stand for thresholds are no observations, and have their model's variance.
        rows, fixed = directions[:, :n], directions[:, n:] @ directions[:, n:].T
        fitted = np.dot(block.estimates, rows)
        residuals = self.squares.residuals[:n] - fitted * added
        found = [
            _jackknife(each, rows, residuals, block, self.errors.weights)
            for each in self._deletions
        ]
        if len(found) != 1:
            by_row = self._by_row(rows, residuals, fitted, added)
            found = [variance.two_way(found[0], found[1], by_row.matrix) if found else by_row]
        return replace(found[0], matrix=found[0].matrix + fixed)

    def _by_row(self, rows: Array, residuals: Array, fitted: Array, added: bool) -> Variance:
        own = np.einsum("ij,ij->j", rows, rows)
        shares = own * self.errors.weights
        df = max(float(shares.sum() ** 2 / (shares @ shares)) - len(rows), 1.0)
        model = np.broadcast_to(self.squares.leverage, self.squares.residuals.shape)[: len(own)]
        leverage = model + own if added else model
        # A row that the block all but fits by itself keeps the residual that it had without.
        others = np.maximum(leverage - own, 0)
        alone = own > (1 - others) * np.clip(_OUTSTANDING * own.mean(), *_THIN) + ALIASED
        if alone.any():
            residuals, leverage = residuals + fitted * alone, np.where(alone, others, leverage)
        return Variance(variance.sandwich(rows, residuals, leverage, 1), df)

    @cached_property
    def _deletions(self) -> list[Deletion]:
        n = len(self.errors.weights)
        return [Deletion(self.squares.orthonormal[:, :n], each) for each in self.errors.groups]


def _jackknife(
    deletion: Deletion, rows: Array, residuals: Array, block: Block, weights: Array
) -> Variance:
    """What one group alone determines has no refit, and counts as all that group's doing."""
    groups = deletion.groups
    if block.added is None:
        moves = deletion.moves(rows, residuals + variance.RIDGE * np.dot(block.estimates, rows))
    else:
        # The deletion is of the model without the block, whose own leverage comes in here.
        both = groups.products(deletion(rows), np.vstack([rows, residuals]))
        left = (1 + ALIASED) * np.eye(len(rows)) - both[:, :, :-1]
        scores = both[:, :, -1] + ALIASED * block.estimates
        if len(rows) == 1:
            moves = scores / left[:, 0]
        else:
            moves = np.linalg.solve(left, scores[:, :, None])[:, :, 0]
    shares = groups.products(rows * weights, rows)
    return Variance(variance.jackknife(moves), variance.satterthwaite(shares))


def _reference(found: Variance) -> Reference:
    trace = max(float(np.trace(found.matrix)), np.finfo(float).tiny ** 0.25)
    above = max(trace**2 / max(float((found.matrix**2).sum()), np.finfo(float).tiny), 1.0)
    above = min(above, len(found.matrix))
    return Reference(trace, above, max(found.df * above / len(found.matrix), 1.0))
