"""Columns that a design set, and that are therefore no outcomes.

Two crossed factors of an experiment, or the times at which every subject was seen, are more evenly
spread over their cells than any responses would be.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from .._numerics.rows import Indices
from .sample import Sample

# The most values of a designed column, and the chance that any other is taken for one.
_MOST_VALUES, _LEVEL = 30, 0.005


def designed(sample: Sample, variables: Sequence[int]) -> set[int]:
    """Return the variables that cross another, or the clusters, too evenly for chance."""
    codes = {}
    for j in variables:
        own = sample.variables[j]
        if not np.isnan(own.values).any() and len(np.unique(own.values[:1000])) <= _MOST_VALUES:
            codes[j] = own.codes()
    sizes = {j: int(each.max()) + 1 for j, each in codes.items()}
    few = [j for j in codes if 1 < sizes[j] <= _MOST_VALUES]
    if sample.clusters is not None:
        codes[-1] = np.unique(sample.clusters, return_inverse=True)[1]
        few, sizes[-1] = [*few, -1], int(codes[-1].max()) + 1
    pairs = [(a, b) for a, b in combinations(few, 2) if sizes[a] * sizes[b] <= sample.n]
    found: set[int] = set()
    for a, b in pairs:
        cells = np.bincount(codes[a] * sizes[b] + codes[b], minlength=sizes[a] * sizes[b])
        if _chance_so_even(cells.reshape(sizes[a], sizes[b])) < _LEVEL / len(pairs):
            found |= {a, b}
    return found - {-1}


def _chance_so_even(cells: Indices) -> float:
    """Return the lower tail of Pearson's statistic, against equal or else proportional cells."""
    from scipy.special import chdtr

    proportional = np.outer(cells.sum(axis=1), cells.sum(axis=0)) / cells.sum()
    df = (len(cells) - 1) * (len(cells.T) - 1)
    # A count is whole, so it stands for a range. Without that term, a tie would seem impossible.
    return min(
        float(chdtr(own_df, (((cells - expected) ** 2 + 1 / 12) / expected).sum()))
        for expected, own_df in ((cells.mean(), cells.size - 1), (proportional, df))
    )


def constant_within_clusters(sample: Sample) -> set[int]:
    """Return the variables that describe whole clusters. Nothing within one can explain them."""
    if sample.clusters is None:
        return set()
    order = np.argsort(sample.clusters, kind="stable")
    same = np.diff(sample.clusters[order]) == 0
    if same.mean() < 0.25:
        return set()
    steps = (np.diff(each.values[order])[same] for each in sample.variables)
    return {j for j, own in enumerate(steps) if not (np.abs(own) > 0).any()}
