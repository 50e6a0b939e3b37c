"""The rows that are searched: whole variables in their own units, with their gaps."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .._numerics.rows import Indices
from .._regression.terms import by_frequency
from ..contracts import Array


@dataclass(frozen=True, eq=False)
class Observed:
    """One variable's values. A factor's are the numbers of its levels, and a gap is NaN."""

    name: str
    values: Array
    levels: tuple[str, ...] = ()
    ordered: bool = False
    #: The one-hot columns that a factor was put together from, one for each of its levels.
    dummies: tuple[str, ...] = ()
    #: Whether the values are dates, as days since the start of 1970.
    is_date: bool = False

    def at(self, rows: Indices | NDArray[np.bool_]) -> "Observed":
        return replace(self, values=self.values[rows])

    def codes(self) -> Indices:
        """Number the values that occur from the commonest down, whatever they are called."""
        values, _, order = by_frequency(self.values)
        return np.argsort(order)[np.searchsorted(values, self.values)]


@dataclass(frozen=True, eq=False)
class Sample:
    """Rows in the table's order. Variables are sorted by name, so that theirs cannot matter."""

    variables: tuple[Observed, ...]
    #: Positive sampling weights, each row's cluster, and its time. None where there are none.
    weights: Array | None = None
    clusters: Array | None = None
    times: Array | None = None
    #: Each row's exposure or number of trials, which is positive.
    sizes: Array | None = None

    @property
    def n(self) -> int:
        return len(self.variables[0].values)

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    def at(self, rows: Indices | NDArray[np.bool_]) -> "Sample":
        by_row = (
            None if each is None else each[rows]
            for each in (self.weights, self.clusters, self.times, self.sizes)
        )
        return Sample(tuple(each.at(rows) for each in self.variables), *by_row)
