"""Folds for cross-validation. Rows fall into cells, and a split trains and tests on whole cells."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._dependence.grouping import Grouping
from .._numerics.rows import Indices
from ..contracts import Array


@dataclass(frozen=True, eq=False)
class Folds:
    """Splits that keep clusters together, test only on rows later than they train on, or both."""

    count: int
    salt: int
    #: Clusters dealt into `count` groups, and time cut into ``count + 1`` stretches.
    clusters: Grouping | None = None
    times: Grouping | None = None

    @property
    def _shape(self) -> tuple[int, int]:
        across = 1 if self.times and not self.clusters else self.count
        return across, self.count + 1 if self.times else 1

    @property
    def n_cells(self) -> int:
        """One more than the splits use. The last is for rows of unknown cluster or time."""
        return int(np.prod(self._shape)) + 1

    def cells(self, start: int, block: Array) -> Indices:
        groupings = [grouping for grouping in (self.clusters, self.times) if grouping]
        if not groupings:
            return _dealt(start, len(block), self.count, self.salt)
        across = self.clusters(block) if self.clusters else 0
        cells = across * self._shape[1] + (self.times(block) if self.times else 0)
        unknown = np.isnan(block[:, [grouping.tag for grouping in groupings]]).any(axis=1)
        return np.where(unknown, self.n_cells - 1, cells)

    def splits(self) -> list[tuple[NDArray[np.bool_], NDArray[np.bool_]]]:
        """Return masks of the cells to train on and to test on."""
        across, stretch = np.indices(self._shape).reshape(2, -1)
        splits = []
        for k in range(self.count):
            train = test = np.ones(len(across), dtype=bool)
            if self._shape[0] > 1:
                train, test = across != k, across == k
            if self.times:
                train, test = train & (stretch <= k), test & (stretch == k + 1)
            splits.append((np.append(train, False), np.append(test, False)))
        return splits


def _dealt(start: int, size: int, count: int, salt: int) -> Indices:
    # Each run of `count` rows is dealt out from a scrambled first fold. That depends on row
    # numbers alone, so it is the same for any blocks, and does not follow a period in the table.
    run, place = np.divmod(np.arange(start, start + size, dtype=np.uint64), np.uint64(count))
    mixed = (run + np.uint64(salt)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return (((mixed >> np.uint64(33)) + place) % np.uint64(count)).astype(np.intp)
