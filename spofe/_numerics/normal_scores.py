"""Normal scores: the value of mid-rank r among n becomes the normal quantile at (r - 1/2) / n."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..contracts import Array
from .rows import LONG_BLOCK, Rows


@dataclass(frozen=True, eq=False)
class NormalScores:
    """Rising values and their scores. Others are interpolated, or scored as the nearer end."""

    values: Array
    scores: Array

    def __call__(self, x: Array) -> Array:
        return np.where(np.isnan(x), np.nan, np.interp(x, self.values, self.scores))

    def inverse(self, score: float) -> float:
        return float(np.interp(score, self.scores, self.values))


def _twice_rank(ordered: Array, values: Array) -> Array:
    """Count the ordered values below each value twice, and those equal to it once: 2r - 1."""
    return np.searchsorted(ordered, values) + np.searchsorted(ordered, values, side="right") + 0.0


def mid_ranks(columns: Array) -> Array:
    """Rank each column from 1. Ties share their mean rank."""
    ranks = np.empty(columns.shape, order="F")
    for column, rank in zip(columns.T, ranks.T, strict=True):
        order = np.argsort(column)
        rank[order] = (_twice_rank(column[order], column[order]) + 1) / 2
    return ranks


def own_scores(columns: Array) -> Array:
    """Return each value's normal score within its column."""
    from scipy.special import ndtri

    return np.asarray(ndtri((mid_ranks(columns) - 0.5) / len(columns)))


def _rank_sums(knots: dict[int, Array], start: int, x: Array) -> tuple[Any, ...]:
    present = (np.sort(x[~np.isnan(x[:, j]), j]) for j in knots)
    return tuple(
        np.append(_twice_rank(ordered, values), 2 * len(ordered))
        for ordered, values in zip(present, knots.values(), strict=True)
    )


def normal_scores(rows: Rows, knots: dict[int, Array]) -> dict[int, NormalScores]:
    """Take one pass for the exact ranks of rising values in some columns. Gaps do not count."""
    from scipy.special import ndtri

    found = {}
    sums = rows.sum(partial(_rank_sums, knots), size=LONG_BLOCK)
    for (j, values), counts in zip(knots.items(), sums, strict=True):
        share = counts[:-1] / counts[-1]
        inside = (share > 0) & (share < 1)
        found[j] = NormalScores(values[inside], ndtri(share[inside]))
    return found
