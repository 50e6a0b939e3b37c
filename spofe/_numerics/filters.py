"""Rules that control a false discovery rate: Benjamini-Hochberg, knockoff+ and e-BH."""

import numpy as np
from numpy.typing import NDArray

from ..contracts import Array

# Counts are compared with products such as 0.1 * 30, which rounding may leave a hair short.
_SLACK = 1 + 1e-12


def bh_adjust(pvalues: Array, n_tests: int | None = None) -> Array:
    """Return Benjamini-Hochberg q-values. Tests past those given count as having p = 1."""
    order = np.argsort(pvalues)
    scaled = pvalues[order] * (n_tests or len(pvalues)) / np.arange(1, len(pvalues) + 1)
    adjusted = np.empty(len(pvalues))
    adjusted[order] = np.minimum(np.minimum.accumulate(scaled[::-1])[::-1], 1)
    return adjusted


def _counts(scores: Array) -> tuple[Array, NDArray[np.intp], NDArray[np.intp]]:
    """List the possible thresholds t, with the counts of scores >= t and <= -t."""
    cuts, ordered = np.unique(np.abs(scores[scores != 0])), np.sort(scores)
    above = len(scores) - np.searchsorted(ordered, cuts)
    return cuts, above, np.searchsorted(ordered, -cuts, side="right")


def knockoff_threshold(scores: Array, fdr: float) -> float:
    """Return the knockoff+ threshold, or infinity if nothing can be selected."""
    cuts, above, below = _counts(scores)
    passing = cuts[1 + below <= fdr * above * _SLACK]
    return float(passing[0]) if len(passing) else np.inf


def selection_frequency(draws: Array, fdr: float) -> Array:
    """Return the share of draws, one a row, in which knockoff+ selects each term."""
    return np.mean([scores >= knockoff_threshold(scores, fdr) for scores in draws], axis=0)


def evalues(draws: Array, fdr: float) -> Array:
    """Return knockoff e-values averaged over draws (Ren and Barber, 2024).

    Several draws are each filtered at half the level and stopped early once too few terms are
    left to reach it, as those authors advise. For one draw, e-BH on the result is knockoff+.
    No e-value exceeds the number of terms, so e-BH selects none or at least 1 / fdr. The early
    stop is what lets several draws select fewer than 2 / fdr.
    """
    level = fdr if len(draws) == 1 else fdr / 2
    total = np.zeros(draws.shape[1])
    for scores in draws:
        cuts, above, below = _counts(scores)
        stop = np.flatnonzero((1 + below <= level * above * _SLACK) | (level * above * _SLACK < 1))
        if len(stop):
            total += (scores >= cuts[stop[0]]) * len(scores) / (1 + below[stop[0]])
    return total / len(draws)


def knockoff_selection(draws: Array, fdr: float) -> NDArray[np.bool_]:
    """Select by knockoff+ for one draw, and by e-BH on the averaged e-values for several."""
    if len(draws) == 1:
        return draws[0] >= knockoff_threshold(draws[0], fdr)
    with np.errstate(divide="ignore"):
        return bh_adjust(1 / evalues(draws, fdr)) <= fdr * _SLACK
