"""The kinds of equation that are searched. Each is a list of terms, of which a few sum to 0."""

from itertools import combinations_with_replacement, groupby
from math import comb

import numpy as np

from ..precision import FEWEST_LEVELS
from .sample import Sample
from .terms import Factor, Term

#: The most columns to search for sums and power laws, and the most terms of any other family.
MOST_COLUMNS, MOST_TERMS = 150, 700
_CURVES = [("power", 2), ("power", 0.5), ("power", -1), ("power", -2), ("log", 1), ("exp", 1)]


def widest(degree: int) -> int:
    """Return how many columns there is room for in polynomials of a degree."""
    fitting = (p for p in range(2, MOST_COLUMNS) if comb(p + degree, p) + p <= MOST_TERMS)
    return max(fitting, default=0)


def _mostly(sample: Sample, holds: np.ndarray, j: int, levels: int = FEWEST_LEVELS) -> bool:
    """Say whether a function is defined in most rows. On a few values, any would fit as well."""
    defined = holds.sum() >= 0.9 * np.isfinite(sample.x[:, j]).sum()
    return bool(defined and sample.levels[j] >= levels)


def linear(sample: Sample, columns: list[int]) -> list[Term]:
    return [(Factor(j),) for j in columns]


def power_laws(sample: Sample, columns: list[int]) -> list[Term]:
    """A sum of log|x| is a product of powers, of any degree."""
    return [(Factor(j, "size"),) for j in columns if _mostly(sample, abs(sample.x[:, j]) > 0, j, 3)]


def curves(sample: Sample, columns: list[int]) -> list[Term]:
    """Columns with their squares, roots, reciprocals, logs and exponentials."""
    terms = linear(sample, columns)
    for j in columns:
        for factor in (Factor(j, *curve) for curve in _CURVES):
            tame = factor.kind != "exp" or (
                0.05 < sample.spread[j] < 5 and abs(sample.centre[j]) < 30
            )
            if tame and _mostly(sample, np.isfinite(factor.value(sample.x[:, j])), j):
                terms.append((factor,))
    return terms


def polynomials(degree: int, sample: Sample, columns: list[int]) -> list[Term]:
    """Monomials of the uncentred columns, and the columns' logs."""
    terms: list[Term] = []
    for size in range(1, degree + 1):
        for chosen in combinations_with_replacement(columns, size):
            term = tuple(Factor(j, "power", len(list(run))) for j, run in groupby(chosen))
            if all(factor.number < sample.levels[factor.column] for factor in term):
                terms.append(term)
    return terms + [(Factor(j, "log"),) for j in columns if _mostly(sample, sample.x[:, j] > 0, j)]
