"""Polynomial terms, and the sums over rows that describe them."""

from dataclasses import dataclass
from itertools import combinations, combinations_with_replacement
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import SpofeError
from .._messages import arg
from ..contracts import Array
from .rows import BLOCK, Indices, Rows, Tick, silent
from .scatter import mean_and_scatter, thinned

#: A term is the positions of the columns that it multiplies, in rising order: a^2*b is (0, 0, 1).
Monomial = tuple[int, ...]


def count_terms(width: int, degree: int, products_only: bool) -> int:
    if products_only:
        return sum(comb(width, k) for k in range(1, min(degree, width) + 1))
    return comb(width + degree, degree) - 1


def list_terms(width: int, degree: int, products_only: bool) -> list[Monomial]:
    """List terms by degree and then by column, as scikit-learn does, without the constant."""
    choose = combinations if products_only else combinations_with_replacement
    highest = min(degree, width) if products_only else degree
    return [term for k in range(1, highest + 1) for term in choose(range(width), k)]


def from_powers(powers: NDArray[np.integer[Any]]) -> list[Monomial]:
    """Turn rows of exponents, one for each column, into terms."""
    return [tuple(np.repeat(np.arange(len(row)), row).tolist()) for row in powers]


class Expansion:
    """Evaluates terms on a block of rows."""

    def __init__(self, terms: list[Monomial]) -> None:
        degree = max(map(len, terms), default=1)
        # Short terms are padded with the position of an extra column of ones.
        padded = [term + (-1,) * (degree - len(term)) for term in terms]
        self._factors = np.array(padded, dtype=np.intp).reshape(-1, degree).T

    def __call__(self, x: Array) -> Array:
        columns = np.ones((x.shape[1] + 1, len(x)))
        columns[:-1] = x.T
        values = columns[self._factors[0]]
        for factor in self._factors[1:]:
            values *= columns[factor]
        return values.T


@dataclass(frozen=True, eq=False)
class Design:
    """The design matrix in brief: terms with their means, standard deviations and correlations.

    A constant term has scale 0.
    """

    terms: list[Monomial]
    mean: Array
    scale: Array
    corr: Array

    def subset(self, keep: Indices) -> "Design":
        terms = [self.terms[j] for j in keep]
        return Design(terms, self.mean[keep], self.scale[keep], self.corr[np.ix_(keep, keep)])

    def contains(self, groups: Indices) -> NDArray[np.bool_]:
        """Say which variables each term has a column of, given each column's variable."""
        found = np.zeros((len(self.terms), groups.max() + 1), dtype=bool)
        for row, term in zip(found, self.terms, strict=True):
            row[groups[list(term)]] = True
        return found

    def standardizer(self) -> "Standardizer":
        return Standardizer(Expansion(self.terms), self.mean, self.scale)


@dataclass(frozen=True, eq=False)
class Standardizer:
    """Evaluates terms at mean 0 and variance 1."""

    expand: Expansion
    mean: Array
    scale: Array

    def __call__(self, x: Array) -> Array:
        values = self.expand(x)
        values -= self.mean
        values /= self.scale
        return values


def measure_terms(rows: Rows, terms: list[Monomial], sample: Array, tick: Tick = silent) -> Design:
    """Take one pass for the terms' moments."""
    mean, scatter = mean_and_scatter(rows, Expansion(terms), thinned(sample, BLOCK), tick)
    if not np.isfinite(scatter).all():
        raise SpofeError(
            f"The terms are too large to compute. Use {arg('standardize', True)} or a lower degree."
        )
    covariance = scatter / rows.n
    scale = np.sqrt(np.maximum(np.diag(covariance), 0))
    scale[scale <= 1e-13 * np.abs(mean)] = 0
    unit = 1 / np.where(scale > 0, scale, np.inf)
    return Design(terms, mean, scale, covariance * unit * unit[:, None])
