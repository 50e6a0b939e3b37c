"""Variables that cross each other too evenly for chance, as the factors of a design do."""

from collections.abc import Iterable, Mapping
from itertools import combinations

import numpy as np

from .._numerics.rows import Indices

#: The most values of a designed column.
MOST_VALUES = 30
# The chance that any other is taken for one, and that one given pair is.
_LEVEL, _LEVEL_OF_A_PAIR = 0.005, 0.05


def crossed_evenly(codes: Mapping[int, Indices]) -> set[int]:
    """Return the variables of every such pair. Each one's values are numbered from 0."""
    sizes = {j: int(each.max()) + 1 for j, each in codes.items()}
    pairs = [
        (a, b)
        for a, b in combinations(codes, 2)
        if min(sizes[a], sizes[b]) > 1 and sizes[a] * sizes[b] <= len(codes[a])
    ]
    found: set[int] = set()
    for a, b in pairs:
        if _chance_so_even(_cells(codes[a], codes[b])) < _LEVEL / len(pairs):
            found |= {a, b}
    return found


def all_crossed(codes: Iterable[Indices]) -> bool:
    """Say whether every two of some variables, each of which seems designed, cross evenly."""
    pairs = combinations(codes, 2)
    return all(_chance_so_even(_cells(a, b)) < _LEVEL_OF_A_PAIR for a, b in pairs)


def _cells(a: Indices, b: Indices) -> Indices:
    shape = int(a.max()) + 1, int(b.max()) + 1
    return np.bincount(a * shape[1] + b, minlength=shape[0] * shape[1]).reshape(shape)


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
