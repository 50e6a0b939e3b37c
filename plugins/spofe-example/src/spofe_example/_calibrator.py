"""A calibrator: the terms' scores in, their p-values out."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from spofe.contracts import Array


@dataclass(frozen=True)
class Gamma:
    """The upper tail of a gamma distribution with the positive scores' mean and variance."""

    guarantee: ClassVar[str] = (
        "P-values are tails of a gamma distribution fitted to the positive scores, else 1. "
        "They rank the terms and control no error rate."
    )

    def pvalues(self, scores: Array) -> Array:
        from scipy.stats import gamma

        # Scores may be negative, tied or all zero.
        positive = scores[scores > 0]
        if len(np.unique(positive)) < 2:
            return np.ones(len(scores))
        scale = positive.var() / positive.mean()
        return gamma.sf(scores, positive.mean() / scale, scale=scale)
