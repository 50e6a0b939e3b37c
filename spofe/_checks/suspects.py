"""Values at the ends of a column that are not measurements: wild cells and codes for "missing".

A column is given as its distinct values in rising order, and the number of rows that hold each.
"""

import re
from dataclasses import dataclass

import numpy as np

from ..contracts import Array

_CODE = re.compile(r"-?(9+[789]?|9+\.9+|77+|88+|666+)")
_FEWEST_CODED = 3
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


def find_suspects(values: Array, counts: Array) -> Suspects:
    """Peel codes and wild values off both ends, until none is left."""
    codes: list[float] = []
    n_values = len(values)
    while len(values) > 2:
        low, high = _coded(values, counts, 1), _coded(values[::-1], counts[::-1], -1)
        suspect = np.ones(len(values), dtype=bool)
        suspect[low : len(values) - high] = False
        codes += values[suspect].tolist()
        if not suspect.any():
            suspect = _wild(values, counts)
        if not suspect.any():
            break
        values, counts = values[~suspect], counts[~suspect]
    return Suspects(float(values[0]), float(values[-1]), tuple(codes), len(values) < n_values)


def _quantiles(values: Array, counts: Array, shares: list[float]) -> Array:
    return values[np.searchsorted(np.cumsum(counts), np.multiply(shares, counts.sum()))]


def _coded(values: Array, counts: Array, direction: int) -> int:
    """Count the first few values, from one end, that repeat, stand apart and look like codes."""
    for size in range(1, min(4, len(values) - 1)):
        outer, rest, held = values[:size], values[size:], counts[:size].sum()
        gap, inside = abs(rest[0] - outer[-1]), min(10, len(rest) - 1)
        steps = gap / (abs(rest[inside] - rest[0]) / inside)
        if held < _FEWEST_CODED or steps <= 1.5:
            continue
        negative = direction == 1 and outer[-1] < 0 <= rest[0] and (outer % 1 == 0).all()
        if negative or (steps > 3 and all(_CODE.fullmatch(f"{value:.15g}") for value in outer)):
            return size
        if size == 1 and inside == 10 and steps > 3:
            quartiles = _quantiles(rest, counts[1:], [0.25, 0.75])
            span = abs(rest[-1] - rest[0])
            far = span if outer[0] < 0 and outer[0] % 10 == 0 else 5 * span
            rare_zero = outer[0] == 0 and held <= 0.1 * counts.sum()
            if gap > (np.ptp(quartiles) if rare_zero else far) > 0:
                return 1
    return 0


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
