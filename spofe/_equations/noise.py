"""Which column of a close equation holds its noise, and so was the last to be made."""

from collections.abc import Mapping

import numpy as np

from ..contracts import Array
from .formula import Formula, gradient

# The spread of a result's own noise is taken to be constant, or to grow as a count's does, or to be
# a share of the result. These are the powers of the result that give those.
_POWERS = (0, 0.5, 1)
# The last two must gain this much log likelihood, as one of several accounts may fit by chance, and
# to lose a true cause is the worse mistake.
_COST_OF_A_POWER = 2
# In a sum every slope is constant, so the likelihoods tie but for rounding error.
_TIE = 1e-9


def lies_in_an_input(formula: Formula, sample: Mapping[str, Array]) -> bool:
    """Say whether a solved equation's residuals look like even noise in one of its inputs.

    If y = a / b + noise is found as a = y * b, the residuals spread as b does, which is the slope
    in y. Each account of the spread is judged by its Laplace likelihood.
    """
    x = np.column_stack([sample[name] for name in formula.columns])
    outcome = formula.check(x)
    inputs = {name: sample[name] for name in formula.right.columns}
    with np.errstate(all="ignore"):
        slopes = np.abs(gradient(formula.right, inputs))
        spreads = np.array([*(np.abs(formula.fitted(x)) ** power for power in _POWERS), *slopes])
        rows = ~(outcome.failed | outcome.unchecked) & np.isfinite(np.log(spreads)).all(axis=0)
        if not rows.any():
            return False
        spreads, errors = spreads[:, rows], np.abs(outcome.difference[rows])
        loss = np.log((errors / spreads).mean(axis=1)) + np.log(spreads).mean(axis=1)
    in_result = loss[: len(_POWERS)] + _COST_OF_A_POWER * np.sign(_POWERS) / rows.sum()
    return bool(loss[len(_POWERS) :].min() < in_result.min() - _TIE)
