"""What the checks of a table look at: a sample, the earliest rows, and each column's extremes.

All are tagged rows in the table's own units, with NaN in the gaps. Each is bounded, and adds up
over parts, so one pass collects them from a table of any size.
"""

from dataclasses import dataclass

import numpy as np

from .._numerics.rows import Indices
from .._numerics.tags import N_TAGS, POSITION, TIME, untagged
from ..contracts import Array

# The fewest and the most rows in a sample, and the distinct values kept at each end of a column.
_SAMPLE_ROWS = (2000, 10_000)
_ENDS = 200


def sample_size(n: int, width: int) -> int:
    return min(n, int(np.clip(2_000_000 // width, *_SAMPLE_ROWS)))


@dataclass(frozen=True, eq=False)
class Ends:
    """A column's lowest and highest distinct values, rising, and how many rows hold each."""

    values: Array
    counts: Array
    present: float

    @classmethod
    def of(cls, values: Array, counts: Array, present: float) -> "Ends":
        middle = slice(_ENDS, max(_ENDS, len(values) - _ENDS))
        return cls(np.delete(values, middle), np.delete(counts, middle), present)

    def __add__(self, other: "Ends") -> "Ends":
        values, which = np.unique(np.append(self.values, other.values), return_inverse=True)
        counts = np.bincount(which, np.append(self.counts, other.counts))
        return Ends.of(values, counts.astype(float), self.present + other.present)


def _distinct(column: Array) -> tuple[Array, Array]:
    values, counts = np.unique(column[~np.isnan(column)], return_counts=True)
    return values, counts.astype(float)


@dataclass(frozen=True, eq=False)
class Survey:
    #: The number of rows in the table, dropped ones included.
    n: int
    sample: Array
    #: As many rows as the sample, in order of time.
    earliest: Array
    #: None if the sample is the whole table.
    ends: list[Ends] | None
    size: int

    @classmethod
    def of(cls, cells: Array, sampled: Indices, n: int) -> "Survey":
        """Survey one part, given the positions of the whole table's sample."""
        size, ends = len(sampled), None
        if size < n:
            found = map(_distinct, untagged(cells).T)
            ends = [Ends.of(values, counts, counts.sum()) for values, counts in found]
        sample = cells[np.isin(cells[:, POSITION], sampled)] if size < n else cells
        return cls(len(cells), sample, _earliest(cells, size), ends, size)

    def __add__(self, later: "Survey") -> "Survey":
        ends = self.ends and later.ends and list(map(Ends.__add__, self.ends, later.ends))
        sample, earliest = np.vstack([self.sample, later.sample]), self.earliest
        last = earliest[-1, TIME] if len(earliest) == self.size else np.nan
        if not (later.earliest[:1, TIME] >= last).all():
            earliest = _earliest(np.vstack([earliest, later.earliest]), self.size)
        return Survey(self.n + later.n, sample, earliest, ends, self.size)

    def subset(self, columns: Indices) -> "Survey":
        if len(columns) == self.sample.shape[1] - N_TAGS:
            return self
        tagged = np.append(columns, np.arange(-N_TAGS, 0))
        ends = self.ends and [self.ends[j] for j in columns]
        return Survey(self.n, self.sample[:, tagged], self.earliest[:, tagged], ends, self.size)

    def distribution(self, column: int) -> tuple[Array, Array]:
        """Return a column's distinct values and their counts: exact at the ends, else estimated."""
        values, counts = _distinct(self.sample[:, column])
        if self.ends is None:
            return values, counts
        ends = self.ends[column]
        if len(ends.values) < 2 * _ENDS:
            return ends.values, ends.counts
        between = (values > ends.values[_ENDS - 1]) & (values < ends.values[_ENDS])
        counts = (
            counts[between] * (ends.present - ends.counts.sum()) / max(counts[between].sum(), 1)
        )
        return np.insert(ends.values, _ENDS, values[between]), np.insert(ends.counts, _ENDS, counts)


def _earliest(cells: Array, size: int) -> Array:
    if (np.diff(cells[:, TIME]) >= 0).all():
        return cells if len(cells) <= size else cells[:size].copy()
    return cells[np.argsort(cells[:, TIME], kind="stable")[:size]]
