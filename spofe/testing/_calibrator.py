"""The check of calibrators."""

from typing import Any

import numpy as np

from ..contracts import Array
from ._trial import Trial

# Relative to each p-value, as the small ones are those that matter. The floor is for 1 - cdf.
_ROUNDING, _FLOOR = 1e-9, 1e-15


def check_calibrator(calibrator: Any, *, random_state: int = 0) -> None:
    """Check that p-values lie in [0, 1], never rise with the score, and ignore the terms' order.

    The scores tried are skewed, negative, tied, mostly zero, all equal, tiny and few, as all of
    these occur in real fits. An outstanding score must get a lower value than the worst one.

    Parameters
    ----------
    calibrator
        A name, a dict of a name and options, or an object.
    random_state
        The seed of the test problem.

    Raises
    ------
    AssertionError
        At the first fault.

    Examples
    --------
    >>> import spofe
    >>> spofe.testing.check_calibrator("normal")
    """
    trial = Trial("calibrator", calibrator, random_state)
    rng = trial.rng
    skewed = rng.permutation(np.append(rng.lognormal(-5, 0.7, size=199), 1.0))
    cases = {
        "skewed scores": skewed,
        "scores of both signs": rng.normal(0.01, 0.02, size=60),
        "several outstanding scores": np.append(rng.lognormal(-5, 0.7, size=397), [1, 0.9, 0.9]),
        "tied scores": rng.integers(-1, 4, size=40) / 10,
        "mostly zero scores": np.append(np.zeros(30), [0.2, -0.01, 0.05]),
        "negative scores": -skewed,
        "tiny scores": skewed * 1e-12,
        "equal scores": np.full(10, 0.25),
        "zero scores": np.zeros(10),
        "two scores": np.array([0.3, 0.0]),
        "one score": np.array([0.3]),
    }

    def pvalues(component: Any, case: str, scores: Array) -> Array:
        value = trial.call(component.pvalues, scores)
        return trial.array(f"p-values for {case}", value, scores.shape)

    trial.optional(trial.component, str, "guarantee")
    trial.repeats(lambda component: pvalues(component, "skewed scores", skewed))
    for case, scores in cases.items():
        p = pvalues(trial.component, case, scores)
        if p.min() < 0 or p.max() > 1:
            trial.fail(f"gives p-values from {p.min():.4g} to {p.max():.4g}, outside [0, 1].")
        rises = p[:, None] > p * (1 + _ROUNDING) + _FLOOR
        if (rises & (scores[:, None] > scores)).any():
            trial.fail(f"gives a higher score a higher p-value, on {case}. Use the upper tail.")
        if (rises & (scores[:, None] == scores)).any():
            trial.fail(f"gives equal scores different p-values, on {case}. Let ties share one.")
        order = rng.permutation(len(scores))
        shuffled = pvalues(trial.component, case, scores[order])
        if not np.allclose(shuffled, p[order], rtol=1e-6, atol=_FLOOR):
            trial.fail(f"depends on the order of the terms, on {case}.")
        if scores is skewed and np.ptp(p) == 0:
            trial.fail("gives an outstanding score the same p-value as the worst one.")
