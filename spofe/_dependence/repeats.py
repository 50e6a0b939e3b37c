"""Telling rows that were copied from rows that agree by chance, as answers on a short scale do."""

import numpy as np
from numpy.typing import NDArray

from ..contracts import Array

# A row is rare if independent columns would give fewer than this many like it.
_RARE = 0.1
_FEWEST_REPEATED = 5
# Copies matter once they raise a variance by this share. One row counts for no more than this many.
_LEAST_EXCESS, _MOST_COPIES = 0.05, 5


def _cell_hashes(x: Array) -> NDArray[np.uint64]:
    """Scramble each cell with its column's number, by the finaliser of SplitMix64."""
    mixed = (x + 0.0).view(np.uint64) + np.arange(x.shape[1], dtype=np.uint64) * np.uint64(
        2**40 + 1
    )
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return mixed ^ (mixed >> np.uint64(31))


def row_hashes(x: Array) -> NDArray[np.uint64]:
    """Return a number that equal rows share."""
    return _cell_hashes(x).sum(axis=1)


def copied_share(sample: Array, n_rows: int) -> float:
    """Return the share of a random sample's rows that repeat one, or 0 if chance explains them.

    Correlated columns make more rows agree than independent ones would, but they then make still
    more agree in all columns but one. Copies do not.
    """
    hashes = _cell_hashes(sample)
    _, first, copies = np.unique(hashes.sum(axis=1), return_index=True, return_counts=True)
    if (copies > 1).sum() < _FEWEST_REPEATED:
        return 0.0
    hashes, ones = hashes[first][:, _distinct_columns(sample[first])], np.ones(len(first))
    log_chance = sum(np.log(_matching(column, ones) / len(first)) for column in hashes.T)
    rare = log_chance + np.log(len(first)) < np.log(_RARE)
    weights = np.minimum(copies, _MOST_COPIES).astype(float)
    whole = hashes.sum(axis=1)
    near = sum(_matching(whole - column, weights) - weights for column in hashes.T)
    equal_pairs, near_pairs = weights[rare] @ (weights - 1)[rare], (weights * near)[rare].sum()
    # A sample of a share f of the rows holds a share f^2 of the pairs.
    excess = equal_pairs * n_rows / len(sample) ** 2
    enough = (rare & (copies > 1)).sum() >= _FEWEST_REPEATED and excess >= _LEAST_EXCESS
    return 1 - len(first) / len(sample) if enough and equal_pairs > near_pairs else 0.0


def _distinct_columns(x: Array) -> list[int]:
    """Keep one of the columns that order the rows alike, such as a height in two units."""
    kept: dict[bytes, int] = {}
    for j, column in enumerate(x.T):
        ranks = np.unique(column, return_inverse=True)[1]
        kept.setdefault(min(ranks.tobytes(), (ranks.max() - ranks).tobytes()), j)
    return list(kept.values())


def _matching(keys: NDArray[np.uint64], weights: Array) -> Array:
    """Return the total weight of the rows that have each row's key."""
    which = np.unique(keys, return_inverse=True)[1]
    return np.asarray(np.bincount(which, weights), dtype=float)[which]
