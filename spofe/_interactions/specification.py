"""A fitted model of an outcome in few numbers, from which the same fit can be had again."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._regression.design import Basis, Design, Key, Run
from .._regression.families import Family
from .._regression.fit import Fit, fit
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
        design = Design(basis, self.runs)
        return fit(design, self.likelihood, self.smoothing, self.coef, estimate=False)
