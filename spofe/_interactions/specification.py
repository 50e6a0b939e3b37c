"""A fitted model of an outcome in few numbers, from which the same fit can be had again."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._regression.design import Basis, Design, Key, Run
from .._regression.families import Family
from .._regression.fit import Fit, fit
from .._regression.least_squares import inverse_root
from .._regression.likelihoods import Likelihood
from ..contracts import Array
from .question import Question
from .scope import Scope, marks_blocks


def basis_of(question: Question, rows: NDArray[np.bool_]) -> Basis:
    """Return the terms of the variables that are complete in some rows."""
    variables = question.sample.variables
    values = {j: own.values[rows] for j, own in enumerate(variables)}
    values = {j: x for j, x in values.items() if not np.isnan(x).any()}
    blocks = [j for j in question.adjust if j in values and marks_blocks(values[j])]
    return Basis(values, {*blocks, *(j for j in values if variables[j].levels)})


@dataclass(frozen=True, eq=False)
class Specification:
    outcome: int
    scope: Scope
    family: Family
    likelihood: Likelihood
    runs: tuple[Run, ...]
    smoothing: Mapping[Key, float]
    coef: Array
    #: Each row's cluster and its block of time, under those words, where there are any.
    groups: dict[str, Array]
    #: Whether the rows are weighted by the precision of their errors.
    by_precision: bool

    @classmethod
    def of(
        cls,
        outcome: int,
        scope: Scope,
        family: Family,
        own: Fit,
        groups: dict[str, Array],
        by_precision: bool,
    ) -> "Specification":
        fitted = own.likelihood, own.design.runs, own.smoothing, own.squares.coef
        return cls(outcome, scope, family, *fitted, groups, by_precision)

    def fit(self, basis: Basis) -> Fit:
        """Fit again, with any fixed regressors cleared of the main effects.

        That leaves the pairs as they were tested. But a drift that is held fixed no longer takes
        over the effect of a column that rises with time.
        """
        runs = list(self.runs)
        for k, run in enumerate(runs):
            if k and run.fixed is not None:
                main = Design(basis, (runs[0], *(own for own in runs if len(own.key) == 1))).matrix
                root = inverse_root(main @ main.T)[0]
                runs[k] = Run.of_fixed(run.fixed - run.fixed @ main.T @ root.T @ root @ main)
        design = Design(basis, tuple(runs))
        return fit(design, self.likelihood, self.smoothing, self.coef, estimate=False)
