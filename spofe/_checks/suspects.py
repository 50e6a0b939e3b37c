"""Values at the ends of a column that are not measurements: wild cells and codes for "missing".

A column is given as its distinct values in rising order, and the number of rows that hold each.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..contracts import Array

_CODE = re.compile(r"-?(9+[789]?|9+\.9+|77+|88+|666+)")
_FEWEST_CODED = 3
# A code that could be a price or a cap lies this many times the others' span beyond them. Among a
# few uneven values, such as a list of prices, or without the look of a code, it lies further.
_BEYOND, _FAR_BEYOND, _BEYOND_A_LIST = 2.5, 5, 10
# So many values at an end show how closely a column's values lie.
_INSIDE = 10
# Wild cells are few, and lie at least this many times as far from the median as any other.
_MOST_WILD, _LEAST_RATIO = 0.02, 3.0
# The chance that a Pareto tail is called wild, and the fewest and most rows that give its index.
_LEVEL, _TAIL = 1e-4, (30, 200)
# No tail is taken to fall faster than this power, however neatly it ends.
_STEEPEST = 8.0


@dataclass(frozen=True)
class Suspects:
    """The range of a column's trusted values, and the codes among the values outside it."""

    low: float
    high: float
    codes: tuple[float, ...] = ()
    #: Whether any value is outside the range.
    found: bool = False
    #: Values inside the range that could be codes, but could as well be measurements.
    doubtful: tuple[float, ...] = ()


def find_suspects(values: Array, counts: Array) -> Suspects:
    """Peel codes and wild values off both ends, until none is left."""
    codes: list[float] = []
    n_values = len(values)
    while len(values) > 2:
        low, high = _coded(values, counts, _is_code)
        suspect = np.ones(len(values), dtype=bool)
        suspect[low : len(values) - high] = False
        codes += values[suspect].tolist()
        if not suspect.any():
            # None at all, and a total loss, are what many rows can truly hold.
            natural = np.isin(values, (0, -1)) & (counts >= _FEWEST_CODED)
            suspect = _wild(values, counts) & ~natural
        if not suspect.any():
            break
        values, counts = values[~suspect], counts[~suspect]
    low, high = _coded(values, counts, _could_be_code)
    doubtful = (*values[:low].tolist(), *values[len(values) - high :].tolist())
    return Suspects(
        float(values[0]), float(values[-1]), tuple(codes), len(values) < n_values, doubtful
    )


def without_codes(column: Array) -> tuple[Array, tuple[float, ...]]:
    """Put NaN in place of a column's codes, and return those too."""
    values, counts = np.unique(column[np.isfinite(column)], return_counts=True)
    codes = find_suspects(values, counts.astype(float)).codes if len(values) else ()
    return np.where(np.isin(column, codes), np.nan, column), codes


def _quantiles(values: Array, counts: Array, shares: list[float]) -> Array:
    return values[np.searchsorted(np.cumsum(counts), np.multiply(shares, counts.sum()))]


@dataclass(frozen=True)
class _End:
    """A few `outer` values at one end of a column, and the `rest`, both from that end inwards."""

    outer: Array
    rest: Array
    #: The share of the rows that hold the outer values.
    share: float

    @property
    def gap(self) -> float:
        return float(abs(self.rest[0] - self.outer[-1]))

    @property
    def span(self) -> float:
        return float(abs(self.rest[-1] - self.rest[0]))

    @property
    def steps(self) -> float:
        """The gap, in the usual distances between the nearest values."""
        inside = min(_INSIDE, len(self.rest) - 1)
        return float(self.gap * inside / abs(self.rest[inside] - self.rest[0]))

    @property
    def spelt_as_codes(self) -> bool:
        return all(_CODE.fullmatch(f"{value:.15g}") for value in self.outer)

    @property
    def whole(self) -> bool:
        return bool((self.rest % 1 == 0).all())

    @property
    def listed(self) -> bool:
        """Whether the rest is a few uneven values, such as doses, and no scale or count."""
        return len(self.rest) <= _INSIDE and not (self.whole and self.span < len(self.rest))


def _coded(values: Array, counts: Array, rule: Callable[[_End], bool]) -> tuple[int, int]:
    """Count the few values at each end that repeat, stand apart and pass a `rule`."""

    def at(values: Array, counts: Array) -> int:
        for size in range(1, min(4, len(values) - 1)):
            rest = values[size:]
            # Codes at the other end must not pass for the column's range.
            while len(rest) > 2 and abs(rest[-1]) > 9 and _CODE.fullmatch(f"{rest[-1]:.15g}"):
                rest = rest[:-1]
            end = _End(values[:size], rest, counts[:size].sum() / counts.sum())
            if counts[:size].sum() >= _FEWEST_CODED and end.steps > 1.5 and rule(end):
                return size
        return 0

    return at(values, counts), at(values[::-1], counts[::-1])


def _is_code(end: _End) -> bool:
    """Say whether no ordinary measurement would give these values."""
    outer, rest, size = end.outer, end.rest, len(end.outer)
    if outer[-1] < 0 <= rest[0] and (outer % 1 == 0).all():
        two_sided = np.array_equal(-outer[::-1], rest[:size]) and 2 * size >= len(rest)
        if two_sided or _is_total_loss(end):
            return False
        return not end.listed or end.spelt_as_codes
    if end.steps <= 3:
        return False
    if end.spelt_as_codes:
        if (outer <= -99).all() and outer[-1] < rest[0]:
            return True
        if end.listed:
            return end.gap >= _BEYOND_A_LIST * end.span
        on_a_scale = end.whole and (size > 1 or abs(outer[0]) < 10)
        return end.gap >= (1 if on_a_scale else _BEYOND) * end.span
    if size > 1 or len(rest) <= _INSIDE or outer[0] == 0 or _is_total_loss(end):
        return False
    round_negative = outer[0] < 0 and outer[0] % 10 == 0
    return end.gap > (1 if round_negative else _FAR_BEYOND) * end.span


def _is_total_loss(end: _End) -> bool:
    """Recognise a return of -1, or of -100%, below returns that come near to 0."""
    loss = -end.outer[0]
    near = len(end.outer) == 1 and -loss < end.rest[0] < loss and end.rest[0] < end.rest[-1]
    return bool(near and ((loss == 1 and not end.whole) or (loss == 100 and end.rest[0] < 0)))


def _could_be_code(end: _End) -> bool:
    """Say whether the user should look: at a heap of nines or a few zeros, well apart."""
    if end.steps <= 3 or end.listed:
        return False
    if end.outer.tolist() == [0]:
        return len(end.rest) > _INSIDE and end.share <= 0.1 and end.gap > end.span / 4
    return end.spelt_as_codes and end.gap > end.span / 10


def _wild(values: Array, counts: Array) -> np.ndarray:
    """Mark the values beyond a gap that the tail below it cannot explain.

    Let d_1 >= d_2 >= ... be the distances from the median. In a Pareto tail of index a, the
    spacings k log(d_k / d_(k+1)) are independent exponentials of mean 1 / a (Rényi). With Hill's
    estimate h of that mean from the next m, a spacing E has the p-value (1 + E / (m h))^-m. Heavy
    tails thus excuse wide gaps. Repeats above the gap count once, as they may be one unit's.
    """
    distances, n = np.abs(values / 2 - _quantiles(values, counts, [0.5]) / 2), counts.sum()
    order = np.argsort(-distances)[: (distances > 0).sum()]
    d, held = distances[order], counts[order]
    # Values on a grid, such as counts, might have lain anywhere up to its next point.
    grid = np.diff(values / 2).min()
    few = np.cumsum(held)[:-1] <= min(max(_FEWEST_CODED, _MOST_WILD * n), n / 5)
    for k in np.flatnonzero(few & (d[:-1] > _LEAST_RATIO * (d[1:] + grid)))[::-1] + 1:
        last = k + np.searchsorted(np.cumsum(held[k:]), np.clip(n / 50, *_TAIL))
        last = min(max(last, k + 10 * (len(d) > 20)), len(d) - 1)
        m = held[k : last + 1].sum()
        hill = (held[k:last] @ np.log(d[k:last] / d[last]) + k * np.log(d[k] / d[last])) / m
        spacing = k * np.log(d[k - 1] / (d[k] + grid))
        if (1 + spacing / (m * max(hill, 1 / _STEEPEST))) ** -m < _LEVEL:
            return distances > d[k]
    return np.zeros(len(values), dtype=bool)
