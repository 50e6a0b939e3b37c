"""Columns that a design set, and that are therefore no outcomes.

Two crossed factors of an experiment, or the times at which every subject was seen, are more evenly
spread over their cells than any responses would be.
"""

from collections.abc import Sequence

import numpy as np

from .._dependence.balance import MOST_VALUES, crossed_evenly
from .sample import Observed, Sample

# A response that the table is sorted by could take fewer equal steps than this by chance.
_FEWEST_STEPS = 5


def designed(sample: Sample, variables: Sequence[int]) -> set[int]:
    """Return the variables that count off the rows, or that cross another or the clusters too
    evenly for chance.
    """
    codes = {}
    for j in variables:
        own = sample.variables[j]
        if not np.isnan(own.values).any() and len(np.unique(own.values[:1000])) <= MOST_VALUES:
            codes[j] = own.codes()
    codes = {j: each for j, each in codes.items() if each.max() < MOST_VALUES}
    if sample.clusters is not None:
        codes[-1] = np.unique(sample.clusters, return_inverse=True)[1]
    counters = {j for j in variables if _counts_off(sample.variables[j])}
    return counters | crossed_evenly(codes) - {-1}


def _counts_off(variable: Observed) -> bool:
    """Say whether a number moves by one step after every so many rows, as years or litters do."""
    steps = np.diff(variable.values)
    moves = np.flatnonzero(steps)
    if variable.levels or len(moves) < _FEWEST_STEPS:
        return False
    return bool(np.ptp(np.diff(moves)) == 0 and np.allclose(steps[moves], steps[moves[0]], atol=0))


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
