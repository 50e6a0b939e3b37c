"""Testing whether a term predicts a column that it does not contain.

`held_out` fits the regressions, and `sandwich` and `jackknife` give each coefficient's variance.
This module turns those into one p-value for each term, and controls the false discovery rate.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._checks.screened import ScreenedOut
from .._dependence.jackknife import Clustered
from .._numerics.filters import bh_adjust
from .._numerics.held_out import Regressions
from .._numerics.rows import Indices
from ..contracts import Array
from .sandwich import EXACT, Variances, two_sided


@dataclass(frozen=True, eq=False)
class TermTests:
    """One value for each term. Terms that were not tested have NaN, and -1 in `response`."""

    pvalue: Array
    qvalue: Array
    #: The encoded column that the term predicts best, and the coefficient and effect size there.
    response: Indices
    coef: Array
    partial_r2: Array

    @classmethod
    def not_run(cls, n_terms: int) -> "TermTests":
        pvalue, qvalue, coef, partial_r2 = np.full((4, n_terms), np.nan)
        return cls(pvalue, qvalue, np.full(n_terms, -1), coef, partial_r2)

    def placed(self, n_terms: int, terms: Indices, columns: Indices) -> "TermTests":
        """Put tests that covered only some `terms` and `columns` in their places among all."""
        whole = TermTests.not_run(n_terms)
        for name, values in vars(self).items():
            getattr(whole, name)[terms] = values
        whole.response[terms] = np.where(self.response < 0, -1, columns[self.response])
        return whole


def rows_needed(n_terms: int, most_regressors: int) -> int:
    """Return the fewest rows at which the large-sample test is run."""
    return max(most_regressors + 1 + max(20, most_regressors // 2), n_terms + 2)


def confirm(
    fits: Regressions,
    found: Variances,
    clustered: list[Clustered],
    usable: NDArray[np.bool_],
    linear: NDArray[np.bool_],
    screened: ScreenedOut,
) -> TermTests:
    """Test terms against the `usable` responses.

    `linear` says which have degree 1. Any further terms of the regressions are not tested.
    """
    tested = fits.included & usable
    p = np.maximum(two_sided(fits.coef, found), _two_sided_clustered(fits.coef, found, clustered))
    t_squared = fits.coef**2 / found.classical
    effect = t_squared / (t_squared + found.df)
    # In an exact fit, the coefficients of the terms that it does not need are rounding error.
    needed = fits.coef**2 / fits.inflation > 100 * EXACT
    p = np.where(found.exact & ~needed, 1, p)
    effect = np.where(found.exact, needed, effect)

    # Strong effects tie at p = 0, and then the larger wins.
    best = np.lexsort((-t_squared, -effect.round(6), np.where(tested, p, np.inf)))[: len(linear), 0]
    tested = tested[: len(linear)]
    testable = tested.any(axis=1)

    def at_best(values: Array) -> Array:
        return np.where(testable, values[np.arange(len(best)), best], np.nan)

    bonferroni = np.minimum(at_best(p) * (tested.sum(axis=1) + screened.n_columns), 1)
    return TermTests(
        pvalue=bonferroni,
        qvalue=qvalues(bonferroni, linear, screened),
        response=np.where(testable, best, -1),
        coef=at_best(fits.coef),
        partial_r2=at_best(effect),
    )


def _two_sided_clustered(coef: Array, found: Variances, clustered: list[Clustered]) -> Array:
    """Return Student's p-value on the jackknife's variance, or on the classical one if larger.

    In a panel, each of the two jackknives holds the variance of independent rows and its own
    excess. Both excesses count, and their degrees of freedom combine by Satterthwaite's rule.
    """
    from scipy.special import stdtr

    if not clustered:
        return np.zeros(coef.shape)
    floor = found.classical
    parts = [np.maximum(each.variance, floor) for each in clustered]
    shared = np.minimum(np.maximum(found.hc3, floor), np.min(parts, axis=0))
    variance = sum(parts) - (len(parts) - 1) * shared
    spread = sum(part**2 / each.df for part, each in zip(parts, clustered, strict=True))
    return 2 * stdtr(variance**2 / spread, -np.abs(coef) / np.sqrt(variance))


def qvalues(pvalues: Array, linear: NDArray[np.bool_], screened: ScreenedOut) -> Array:
    """Apply Benjamini-Hochberg to the linear terms and to the others, each by themselves.

    Two families would give noise two chances. So neither has a discovery until Simes's test of all
    the terms together rejects: no q-value is below that test's p-value.
    """
    tested = ~np.isnan(pvalues)
    adjusted = pvalues.copy()
    for family, more in (
        (linear, screened.n_columns),
        (~linear, screened.n_terms - screened.n_columns),
    ):
        members = family & tested
        adjusted[members] = bh_adjust(pvalues[members], int(members.sum()) + more)
    simes = bh_adjust(pvalues[tested], int(tested.sum()) + screened.n_terms).min(initial=1)
    return np.maximum(adjusted, simes)
