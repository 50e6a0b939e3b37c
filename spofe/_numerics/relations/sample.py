"""The rows to search, with each column's centre, spread and precision."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...contracts import Array
from ..linalg import standardized
from ..precision import FEWEST_LEVELS, Slack, centre_and_spread, is_coarse, precision_of
from ..rows import Indices

#: Errors below this many standard deviations are those of arithmetic.
NEGLIGIBLE = 1e-10
# A difference is worth a column of its own if it varies this much less than its two ends.
_NARROW, _MOST_DIFFERENCES = 0.3, 6


@dataclass(eq=False)
class Sample:
    """Rows in the table's own units, with NaN for gaps. Derived columns follow the table's."""

    x: Array
    #: Where each of the table's columns stands in it.
    positions: Indices
    #: For each derived column a − b, the columns a and b. None for a stands for the number 1.
    derived: dict[int, tuple[int | None, int]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.centre, spread = centre_and_spread(self.x)
        self.spread = np.where(spread > 0, spread, np.abs(self.centre) + (self.centre == 0))
        apart = np.diff(np.sort(self.x, axis=0), axis=0) > 1e-13 * np.abs(self.centre)
        #: The number of distinct values in each column.
        self.levels = 1 + apart.sum(axis=0)
        self.varying = np.flatnonzero(self.levels[: len(self.positions)] > 1).tolist()
        self._precisions: dict[int, tuple[Slack, Slack]] = {}

    @cached_property
    def filled(self) -> "Sample":
        """The same rows with 0 for each gap."""
        if not np.isnan(self.x).any():
            return self
        filled = Sample(np.nan_to_num(self.x), self.positions, self.derived)
        filled.varying, filled._precisions = self.varying, self._precisions
        return filled

    def precision(self, j: int) -> tuple[Slack, Slack]:
        """Return a column's slack for floating-point error alone, and as it was recorded."""
        if j not in self._precisions:
            self._precisions[j] = precision_of(self.x[:, j])
        return self._precisions[j]

    def rounding(self, j: int) -> Slack:
        """Return the most that may be put down to a column's rounding."""
        arithmetic, recorded = self.precision(j)
        return arithmetic if is_coarse(recorded, self.levels[j], self.spread[j]) else recorded

    def sources(self, j: int) -> list[int]:
        """Return the table's columns from which a column comes."""
        return [k for k in self.derived.get(j, [j]) if k is not None]

    @cached_property
    def related(self) -> Array:
        """The sizes of the correlations among the `tamed` columns."""
        z = standardized(self.tamed[:500]) / np.sqrt(len(self.x[:500]))
        return np.asarray(np.abs(z.T @ z) * (1 - np.eye(z.shape[1]))).round(6)

    @cached_property
    def tamed(self) -> Array:
        """The table's columns in standard units, with wild values drawn in and 0 for gaps."""
        z = np.clip((self.x - self.centre) / self.spread, -3, 3)[:, : len(self.positions)]
        return np.nan_to_num(z)

    def with_derived(self, columns: list[int]) -> "Sample":
        """Add the length from a start to its end, and what a proportion leaves of 1."""
        x, pairs, ones = self.x, [], []
        for b in (b for b in columns if self.levels[b] >= FEWEST_LEVELS):
            a = int(self.related[b].argmax())
            length = x[:, a] - x[:, b]
            ordered = not (length < 0).any() and (length > 0).mean() > 0.5
            if ordered and NEGLIGIBLE < np.nanstd(length) / self.spread[b] < _NARROW:
                pairs.append((a, b))
            if not ((x[:, b] < 0) | (x[:, b] > 1)).any():
                ones.append((None, b))
        added = [*pairs[:_MOST_DIFFERENCES], *ones]
        more = [(1 if a is None else x[:, a]) - x[:, b] for a, b in added]
        wider = np.asfortranarray(np.column_stack([x, *more]))
        return Sample(wider, self.positions, dict(enumerate(added, x.shape[1]))) if added else self


def prepare(x: Array) -> Sample:
    """Put the columns in an order that their ranks decide, so that position settles no tie.

    Rows are interleaved by the golden ratio, so that the first few stand for a sorted table too.
    """
    x = np.where(np.isfinite(x), x, np.nan)[np.argsort(np.arange(len(x)) * 0.6180339887 % 1)]

    def key(j: int) -> tuple[bytes, bytes]:
        rises = np.packbits(x[1:, j] > x[:-1, j]).tobytes()
        return hashlib.sha256(rises).digest(), x[:, j].tobytes()

    order = np.array(
        sorted(np.flatnonzero(np.isfinite(x).any(axis=0)).tolist(), key=key), dtype=int
    )
    return Sample(np.asfortranarray(x[:, order]) if len(order) else np.zeros((1, 0)), order)
