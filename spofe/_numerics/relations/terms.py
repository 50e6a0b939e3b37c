"""The terms that equations are sums of, with their values and derivatives."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from ...contracts import Array

_COSTS: dict[tuple[str, float], float] = {("power", 1): 0.5, ("power", 2): 1.1, ("exp", 1): 1.5}

#: What each column of an equation costs, beside its terms.
COLUMN_COST = 0.3


class Factor(NamedTuple):
    """By `kind`: x^number for power, log(x) for log, exp(number·x) for exp, log|x| for size."""

    column: int
    kind: str = "power"
    number: float = 1

    def value(self, x: Array) -> Array:
        if self.kind == "power":
            return x**self.number
        return (
            np.exp(self.number * x)
            if self.kind == "exp"
            else np.log(abs(x) if self.kind == "size" else x)
        )

    def slope(self, x: Array) -> Array:
        if self.kind == "power":
            return self.number * x ** (self.number - 1)
        return self.number * self.value(x) if self.kind == "exp" else 1 / x


#: A product of factors, each of another column. The empty product is the constant.
Term: TypeAlias = tuple[Factor, ...]


def columns_of(terms: Sequence[Term]) -> list[int]:
    return sorted({factor.column for term in terms for factor in term})


@lru_cache(4096)
def cost(term: Term) -> float:
    """Say how hard a term is to read: 1 for a column, and more for each thing done to it."""
    return 0.5 + sum(_COSTS.get(factor[1:], 1.4) for factor in term)


def polynomial(term: Term) -> bool:
    return all(f.kind == "power" and f.number >= 1 and f.number % 1 == 0 for f in term)


def values(terms: Sequence[Term], x: Array) -> Array:
    """Return one column for each term, with NaN where it is undefined."""
    result = np.ones((len(x), len(terms)), order="F")
    for k, term in enumerate(terms):
        for factor in term:
            result[:, k] *= factor.value(x[:, factor.column])
    result[np.isinf(result)] = np.nan
    return result


def slopes(terms: Sequence[Term], x: Array, spread: Array) -> list[tuple[list[int], Array]]:
    """For each column: the terms that hold it, and their derivatives in its standard units."""
    held: dict[int, dict[int, Array]] = {column: {} for column in columns_of(terms)}
    for k, term in enumerate(terms):
        for factor in term:
            slope = spread[factor.column] * factor.slope(x[:, factor.column])
            for other in term:
                if other is not factor:
                    slope = slope * other.value(x[:, other.column])
            held[factor.column][k] = slope
    result = [(list(own), np.array(list(own.values())).T) for own in held.values()]
    for _, block in result:
        block[~np.isfinite(block)] = 0
    return result
