"""The tail of a weighted sum of chi-squares, over an estimate of their scale."""

import math
from dataclasses import dataclass

import numpy as np

from ..contracts import Array

# Matching two moments by an F distribution is close above this p-value, and too small far below.
_BODY = math.log(0.1)
# Weights whose spread is below this are equal, and the F distribution is then exact.
_EQUAL = 1e-6
_MOST_STEPS = 50


def log_f_tail(ratio: float, above: float, below: float) -> float:
    """Return the log of the F distribution's upper tail, also where the tail itself underflows."""
    from scipy.special import betaln, fdtrc

    if (tail := float(fdtrc(above, below, ratio))) > 1e-280:
        return math.log(tail)
    a, b, x = below / 2, above / 2, below / (below + above * ratio)
    return float(a * math.log(x) + (b - 1) * math.log1p(-x) - math.log(a) - betaln(a, b))


@dataclass(frozen=True, eq=False, slots=True)
class Reference:
    """The law of sum(weights * chi2(1)) / (chi2(below) / below)."""

    weights: Array
    below: float

    def log_p(self, statistic: float) -> float:
        total = float(self.weights.sum())
        shares = self.weights / total
        above = 1 / float(shares @ shares)
        log_p = log_f_tail(statistic / total, above, self.below)
        if log_p > _BODY or above > len(shares) * (1 - _EQUAL):
            return log_p
        return min(_saddlepoint(shares, statistic / total, self.below), _BODY)


def _saddlepoint(shares: Array, ratio: float, below: float) -> float:
    """Return log P(sum(shares * chi2(1)) > ratio * chi2(below) / below), by Barndorff-Nielsen's
    formula. The shares add up to 1, and the ratio is well above that.
    """
    from scipy.special import log_ndtr

    rate, top = ratio / below, float(shares.max())
    # The slope of the cumulant function is 0 where 1 / sum(shares / (1 - s shares)), which is
    # concave and falling in s, meets a rising line. So Newton's steps never overshoot it.
    s = (1 - 1e-12) / top
    for _ in range(_MOST_STEPS):
        terms = shares / (1 - s * shares)
        total = float(terms.sum())
        step = (1 / total - 1 / ratio - s / below) / (float(terms @ terms) / total**2 + 1 / below)
        s += step
        if abs(step) < 1e-9 * s:
            break
    terms = shares / (1 - s * shares)
    w = math.sqrt(float(np.log1p(-s * shares).sum()) + below * math.log1p(s * rate))
    v = s * math.sqrt((float(terms @ terms) + below * (rate / (1 + s * rate)) ** 2) / 2)
    return float(log_ndtr(-w - math.log(v / w) / w))
