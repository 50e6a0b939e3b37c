"""Which columns' gaps cost too many rows, and which variables decide where the gaps are.

Keeping only complete rows leaves E[y | x] as it was if completeness depends on x alone. If it
depends on y, it bends E[y | x], and squares and products appear that the whole table lacks.
"""

import numpy as np
from numpy.typing import NDArray

from .._numerics.linalg import shortest_solution, standardized
from .._numerics.normal_scores import own_scores
from .._numerics.rows import Indices
from ..contracts import Array

_LEVEL = 0.001
# A column that lacks no more than this share of its values is always kept.
_THIN = 1 / 3


def too_costly(gaps: NDArray[np.bool_], variables: Indices, names: list[str]) -> NDArray[np.bool_]:
    """Mark the columns to do without, most gaps first, until half the rows are complete."""
    counts, marked = gaps.sum(axis=0), np.zeros(len(names), dtype=bool)
    for j in sorted(np.flatnonzero(counts), key=lambda j: (-counts[j], names[j])):
        if 2 * gaps[:, ~marked].any(axis=1).sum() <= len(gaps):
            break
        # Gaps that are spread thinly are no column's fault, and the rows that remain must do.
        marked |= (variables == variables[j]) & (counts[j] > _THIN * len(gaps))
    return marked


def drivers(sample: Array, variables: Indices, n_rows: int) -> Indices:
    """Return the variables that predict another's gaps, by forward selection.

    The bend is of the third order in that dependence, so its t statistic grows as
    R^3 sqrt(n). A weaker dependence, or fewer than sqrt(n) / 2 gaps, cannot be mistaken for a term.
    """
    gaps = np.isnan(sample)
    gappy = np.flatnonzero(gaps.mean(axis=0) * np.sqrt(n_rows) >= 0.5)
    if not len(gappy):
        return np.empty(0, dtype=np.intp)
    features, owners = _features(sample, gaps), np.tile(variables, 2)
    patterns = {gaps[:, j].tobytes(): j for j in gappy}.values()
    both = np.hstack([features, standardized(gaps[:, list(patterns)].astype(float))])
    corr, width = both.T @ both / len(both), features.shape[1]
    found: set[int] = set()
    for k, j in enumerate(patterns):
        others = np.flatnonzero(owners != variables[j])
        chosen = np.append(others, width + k)
        tests = len(patterns) * len(np.unique(variables))
        found |= _forward(corr[np.ix_(chosen, chosen)], owners[others], len(both), n_rows, tests)
    return np.array(sorted(found), dtype=np.intp)


def _features(sample: Array, gaps: np.ndarray) -> Array:
    """Return each column's normal scores and then their squares, at their mean in a gap."""
    features = np.zeros((2, *sample.shape))
    for j, present in enumerate(~gaps.T):
        scores = own_scores(sample[present, j, None])
        features[:, present, j] = standardized(np.hstack([scores, scores**2])).T
    return standardized(np.hstack(list(features)))


def _forward(corr: Array, owners: Indices, n_sample: int, n_rows: int, tests: int) -> set[int]:
    """Add the variable whose features best predict the last column, while it matters."""
    from scipy.special import chdtrc

    chosen: set[int] = set()
    while corr[-1, -1] > 1e-9 and (left := set(owners.tolist()) - chosen):
        blocks = {v: np.flatnonzero(owners == v) for v in sorted(left)}
        inverses = {v: _inverse(corr[np.ix_(own, own)]) for v, own in blocks.items()}
        gains = {v: corr[-1, own] @ inverses[v] @ corr[own, -1] for v, own in blocks.items()}
        best = max(gains, key=gains.__getitem__)
        own = blocks[best]
        chance = chdtrc(len(own), n_sample * gains[best] / corr[-1, -1])
        if chance * tests > _LEVEL or gains[best] < n_rows ** (-1 / 3):
            break
        chosen.add(best)
        corr = corr - corr[:, own] @ inverses[best] @ corr[own]
    return chosen


def _inverse(corr: Array) -> Array:
    return shortest_solution(corr, np.eye(len(corr)), floor=1e-9)
